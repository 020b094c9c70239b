"""From a clip to the word in it, or to no word."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, product
from typing import Any, ClassVar

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.first_pass import FirstPass
from recognizer.decoding.result import Alternative, Result, Segment
from recognizer.decoding.second_stream import MAX_PENALTY, SecondStream
from recognizer.errors import RecognizerError
from recognizer.features.front_end import Analysis, FrontEnd
from recognizer.grammar.grammar import MOST_SPELLINGS
from recognizer.matchers.base import Matcher, margins
from recognizer.rejection.evidence import Clips
from recognizer.rejection.sentence_spelling import SentenceSpelling
from recognizer.rejection.spelling import UNCHECKED_CONFIDENCE, Spelling
from recognizer.rejection.threshold import checked_threshold
from recognizer.rejection.verifier import MIN_CONTRAST_DB, Verifier, Verifies
from recognizer.rejection.weights import fitted_weights

BLOCK_FRAMES = 1500  # matched at once
DEFAULT_TOP = 3  # alternatives in a result, unless more are asked for
# From some clips and the highest confidence that the spelling check could give each: whether it might pass.
CouldPass = Callable[[Clips, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Decoder:
    """The parts of a model that recognise a clip.

    With no `verifier`, every answer has the confidence 1, unless the sound's level never rises.
    """

    HEARS_SENTENCES: ClassVar[bool] = False

    front_end: FrontEnd
    matcher: Matcher
    verifier: Verifies | None
    second: SecondStream | None = None
    first_pass: FirstPass | None = None  # with none, only the words that pauses set apart are found
    spelling: Spelling | None = None
    sentence_spelling: SentenceSpelling | None = None  # the check of several words in a row

    @property
    def stream_weights(self) -> dict[str, Any]:
        """The model's `StreamRules`, as stored; if it has none, those fitted for its kind of first pass."""
        name = self.first_pass.stream_weights if self.first_pass else "pauses"
        return (self.verifier and self.verifier.in_streams) or fitted_weights()["streams"][name]

    @property
    def threshold(self) -> float:
        return self.verifier.threshold if self.verifier else 0.0

    def results(
        self,
        sounds: Sequence[Sound],
        *,
        top: int = DEFAULT_TOP,
        threshold: float | None = None,
        penalties: np.ndarray | None = None,
    ) -> list[Result]:
        """Recognise many clips at once, which is faster than one by one.

        `penalties` (sounds, words) are subtracted from the scores, in place of the second stream's.
        """
        threshold = self.threshold if threshold is None else checked_threshold(threshold)
        if isinstance(top, bool) or not isinstance(top, int | np.integer) or top < 1:
            raise RecognizerError(f"top must be a whole number, 1 or more, not {top!r}")
        found = (results for results, _ in self._examined(sounds, top, penalties))
        return [result.at(threshold) for result in chain.from_iterable(found)]

    def examined(self, sound: Sound, could_pass: CouldPass | None = None) -> tuple[Result, Clips]:
        """The best word, however low its confidence, and the match that the confidence is computed from.

        Its spelling is checked only if it `could_pass`: by default, if it could reach UNCHECKED_CONFIDENCE.
        """
        [([result], clips)] = self._examined([sound], DEFAULT_TOP, None, could_pass)
        return result, clips

    def _examined(
        self,
        sounds: Sequence[Sound],
        top: int,
        penalties: np.ndarray | None,
        could_pass: CouldPass | None = None,
    ) -> Iterator[tuple[list[Result], Clips]]:
        """The results before any threshold, and their matches, for one block of sounds at a time."""
        for these, block in self.front_end(sounds).blocks(BLOCK_FRAMES):
            own = None if penalties is None else penalties[these]
            clips = self._clips(block, sounds[these], own, could_pass)
            confidences, results = self._confidences(clips), []
            for index, level in enumerate(block.batch.split(block.level)):
                ranked = self._ranked(clips.found.scores[index], top)
                frames = self.front_end.word_span(clips.found.spans[index], level, block.contrast[index])
                times = block.starts[index] + self.front_end.seconds(frames)
                start, end = np.clip(times, 0, sounds[these.start + index].seconds).tolist()
                results.append(Result(ranked[0].word, confidences[index].item(), start, end, ranked))
            yield results, clips

    def align(self, sound: Sound, word: str) -> list[Segment]:
        """Where the states of a word, or its phones, lie in a sound."""
        analysis = self.front_end([sound])
        variant, segments = self.matcher.as_said(word, analysis.batch), []
        for label, *span in self.matcher.align(analysis.batch.frames, variant):
            times = np.clip(analysis.starts[0] + self.front_end.seconds(np.array(span)), 0, sound.seconds)
            segments.append(Segment(label, *times.tolist()))
        return segments

    def spellings(self, text: str) -> list[tuple[int, ...]]:
        """The ways to say a text in the matcher's words; none if it has another."""
        return (
            list(islice(product(*map(self.matcher.named, text.split())), MOST_SPELLINGS))
            if text.split()
            else []
        )

    def warm_up(self) -> None:
        """Load now what the first clip would have to wait for, besides what loading the model did."""

    def clips(self, sounds: Sequence[Sound]) -> Clips:
        """Match some sounds, and return all that their confidences are computed from."""
        return self._clips(self.front_end(sounds), sounds, None, None)

    def _clips(
        self,
        analysis: Analysis,
        sounds: Sequence[Sound],
        penalties: np.ndarray | None,
        could_pass: CouldPass | None,
    ) -> Clips:
        """Match with `penalties`, or else with those of the second stream. Then check the spelling."""
        batch = analysis.batch
        found = self.matcher.match(batch, penalties)
        if penalties is None:
            penalties = np.zeros_like(found.scores)
            close = np.flatnonzero(margins(found.scores) < MAX_PENALTY)
            if self.second and self.second.weight and len(close):
                penalties[close] = self.second.penalties([sounds[index] for index in close.tolist()])
                found = self.matcher.match(batch, penalties)
        clips = Clips(self.matcher, batch, analysis.inside, found, analysis.contrast, self.front_end.frame_ms)
        if not self.spelling:
            return clips
        clips = clips._replace(spelt=self.spelling.before_the_check(clips.words))
        if not (wanted := self._worth_checking(clips, could_pass)).any():
            return clips
        more, spelt = self.spelling.rescored(self.matcher.words, found.scores, analysis.vectors, wanted)
        return clips._replace(found=self.matcher.match(batch, penalties + more), spelt=spelt)

    def _confidences(self, clips: Clips) -> np.ndarray:
        return self.verifier.confidence(clips) if self.verifier else 1.0 * (clips.contrast > MIN_CONTRAST_DB)

    def _worth_checking(self, clips: Clips, could_pass: CouldPass | None) -> np.ndarray:
        if not isinstance(self.verifier, Verifier):
            return np.ones(len(clips.batch), bool)
        highest = self.verifier.highest_confidence(clips)
        return (
            could_pass(clips, highest) if could_pass else highest >= min(self.threshold, UNCHECKED_CONFIDENCE)
        )

    def _ranked(self, scores: np.ndarray, top: int) -> tuple[Alternative, ...]:
        alive = np.flatnonzero(scores > -np.inf)
        best: dict[str, float] = {}  # a word that is said in two ways has two models
        for word in alive[np.argsort(-scores[alive], kind="stable")]:
            best.setdefault(self.matcher.words[word], float(scores[word]))
            if len(best) == top:
                break
        return tuple(map(Alternative._make, best.items()))
