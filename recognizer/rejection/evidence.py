"""The evidence that the best word is the one that was said, which the `Verifier` weighs.

A model file names the evidence that it weighs. So never change a released measure: add one with a new name.
"""

from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.matchers.base import Matcher, Matches, margins
from recognizer.rejection.rivals import Rivals
from recognizer.rejection.spelling import Spelt
from recognizer.rejection.state_averages import Visits, worst_runs

WORST_STATES = 3  # the run of states that `worst_states` averages over
WORST_MS = 160.0  # the run of frames that `worst_frames` averages over: about two phones


class Evidence(NamedTuple):
    """Each field has a number for each clip; higher favours the word. `FrameFit` defines the fits."""

    worst_states: np.ndarray  # the fit of the worst states in a row: low if a sound of the word is missing
    worst_frames: np.ndarray  # the fit of the worst frames in a row: low if a sound is added or replaced
    worst_ratio: np.ndarray  # as `worst_states`, but beside the filler model, so that the voice counts less
    mean_fit: np.ndarray
    clarity: np.ndarray  # how far the best state of any word beats the filler model: low for noise
    closeness: np.ndarray  # how near the word comes to a free loop over all states: low for another word
    alone: np.ndarray  # closeness for the silence around the word: low if more than the word was said
    tempo: np.ndarray  # the mean of log(a state's duration / its usual one), capped at 0: low if hurried
    brevity: np.ndarray  # minus the log of the word's usual seconds: a long phrase has more near phrases
    lead: np.ndarray  # log(1 + the word's lead in score over the second-best word)
    over_rivals: np.ndarray  # the word's lead over its nearest counter-example or near word; see `Rivals`
    worst_word: np.ndarray  # for these four, see `Joined`
    wholeness: np.ndarray
    worst_token: np.ndarray
    explained: np.ndarray
    agreement: np.ndarray  # for these eight, see `Spelt`
    mean_agreement: np.ndarray
    firm_agreement: np.ndarray
    closing: np.ndarray
    certainty: np.ndarray
    text_ratio: np.ndarray
    ratio_share: np.ndarray
    one_word: np.ndarray


class Joined(NamedTuple):
    """The part of `Evidence` that only a string of words has, with a number for each clip."""

    worst_word: np.ndarray  # the least `closeness` of any one word: low if another was said in its place
    wholeness: np.ndarray  # minus the log of the speech before and after the string: low if more was said
    # These two are 0 with no spelling check. A token's *surprise* is minus its log-probability.
    worst_token: np.ndarray  # minus log(1 + the greatest surprise)
    # As `wholeness`, with the sound between the words too, and only as far as the decoder is surprised
    # there. So a knock, a chime or an "uh" counts for little, and "do not" or "and a half" for much.
    explained: np.ndarray


class Clips(NamedTuple):
    """Some clips, and what a matcher found in them."""

    matcher: Matcher
    batch: Batch
    inside: np.ndarray  # (frames,) whether a frame lies between the endpoints
    found: Matches
    contrast: np.ndarray  # (clips,) dB of the peak over the noise floor
    frame_ms: float
    spelt: Spelt | None = None
    joined: Joined | None = None

    @property
    def words(self) -> list[str]:
        return [self.matcher.words[best] for best in self.found.scores.argmax(axis=1)]

    @property
    def has_spelling(self) -> np.ndarray:
        """For each clip, whether its best word has a spelling check."""
        return ~np.isnan((self.spelt or Spelt.absent(len(self.batch))).text_ratio)

    def with_context(self) -> list[np.ndarray]:
        """The frames of each best word, with up to as many frames of speech again on each side.

        The context matters because a rival may be a longer phrase that contains the word.
        """
        found = []
        for frames, inside, (first, end) in zip(
            self.batch, self.batch.split(self.inside), self.found.spans, strict=True
        ):
            length, times = max(end - first, 1), np.arange(len(frames))
            near = (first - length <= times) & (times < end + length)
            found.append(frames[near & inside if (near & inside).any() else near])
        return found


def evidence(clips: Clips, rivals: Rivals | None) -> Evidence:
    batch, path, spoken, _ = alignment = clips.found.alignment
    own, best, filler = clips.matcher.frame_fit(alignment)
    visits, run = Visits.of(batch, path, spoken), max(round(WORST_MS / clips.frame_ms), 1)
    lengths, usual = batch.sums(spoken.astype(int)), clips.matcher.mean_durations[path]
    leads = map(rivals.lead, clips.words, clips.with_context()) if rivals else [np.inf] * len(batch)
    return Evidence(
        worst_states=worst_runs(visits.means(own), WORST_STATES),
        worst_frames=worst_runs(Batch(own[spoken], np.cumsum([0, *lengths])), run),
        worst_ratio=worst_runs(visits.means(own - filler), WORST_STATES),
        mean_fit=batch.sums(own * spoken) / lengths,
        clarity=visits.mean(best - filler),
        closeness=-np.log1p(visits.mean(best - own)),
        alone=-np.log1p(batch.sums((best - own) * ~spoken) / lengths),
        tempo=visits.mean(np.log(visits.durations / usual).clip(max=0)),
        brevity=-np.log(batch.sums(spoken * usual / visits.durations) * clips.frame_ms / 1000),
        lead=np.log1p(margins(clips.found.scores)),
        over_rivals=np.fromiter(leads, float),
        **(clips.joined or Joined(*np.full((len(Joined._fields), len(batch)), np.nan)))._asdict(),
        **(clips.spelt or Spelt.absent(len(batch)))._asdict(),
    )
