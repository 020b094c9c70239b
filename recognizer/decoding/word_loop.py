"""The search for any words in any order, with models that were trained on single words.

A word in a string is shorter than one said alone, and fits its model worse. Each kind of front end needs its
own remedies for that.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.audio.sound import Sound
from recognizer.decoding.connected import ConnectedWords
from recognizer.features.front_end import Analysis, FrontEnd
from recognizer.grammar.word_graph import WordGraph
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.search import Search

# For cepstra:
WORD_PENALTY = 60.0  # nats for each word, or one would be read as several
PEAK_REACH_MS = 200.0  # a frame's gain is set by the loudest frame within this time of it
MAX_GAIN_DB = 12.0  # with more gain, a breath would pass for a word
# For a network's frames, on which the filler model or a neighbour would swallow a hasty word:
FILLER_COST = 3.0  # nats for each frame of the filler model
# The nats that each word earns per state of the shortest word. With 3, words are made up. The spelling check
# finds a lost word by itself, and with a high bonus its list would fill with made-up ones.
STATE_BONUS, CHECKED_STATE_BONUS = 2.0, 0.5
SKIP_ODDS = 0.3  # of skipping a state, against going on to the next


class CepstralLoop:
    def __init__(self, front_end: FrontEnd, matcher: HmmMatcher) -> None:
        self._front_end, self._matcher = front_end, matcher
        self._search = matcher.search.redirected(WordGraph.loop(len(matcher.words)))

    def searched(self, sound: Sound) -> ConnectedWords:
        return ConnectedWords(
            self._front_end, self._matcher, self._search, self._levelled(sound), WORD_PENALTY
        )

    def spans(self, sound: Sound, words: Sequence[int]) -> np.ndarray:
        """The start and the end of each of these words, in seconds."""
        search = Search.of(self._matcher.hmm, self._matcher.spellings(), WordGraph.any_of([words]))
        forced = ConnectedWords(self._front_end, self._matcher, search, self._levelled(sound))
        return forced.aligned(next(forced.paths)).seconds(sound.seconds)

    def _levelled(self, sound: Sound) -> Analysis:
        """Analyse a sound with automatic gain control.

        Cepstra are measured against the peak of the whole clip, so a quiet word would pass for a pause.
        """
        spectrogram = self._front_end.spectrogram(sound)
        energy, reach = spectrogram.power.sum(axis=1) + 1e-20, round(PEAK_REACH_MS / self._front_end.hop_ms)
        peaks = sliding_window_view(np.pad(energy, reach, "edge"), 2 * reach + 1).max(axis=1)
        gain = np.minimum(energy.max() / peaks, 10 ** (MAX_GAIN_DB / 10))
        return self._front_end.analyse([spectrogram._replace(power=spectrogram.power * gain[:, None])])


class NetworkLoop:
    def __init__(self, front_end: FrontEnd, matcher: HmmMatcher, is_checked: bool) -> None:
        pause, *words = matcher.hmm.units
        hmm = replace(matcher.hmm, units=(pause, *map(_with_skips, words)))
        self._front_end, self._matcher = front_end, matcher.with_acoustics(hmm=hmm)
        self._search = Search.of(hmm, matcher.spellings(), WordGraph.double_loop(len(matcher.words)))
        self._penalty = -(CHECKED_STATE_BONUS if is_checked else STATE_BONUS) * np.diff(hmm.offsets[1:]).min()

    def searched(self, sound: Sound) -> ConnectedWords:
        analysis = self._front_end.of_sentence(sound)
        return ConnectedWords(
            self._front_end, self._matcher, self._search, analysis, self._penalty, FILLER_COST
        )


def _with_skips(unit: np.ndarray) -> np.ndarray:
    """A unit's transitions, in which each move to the next state may go one further. So may the entry."""
    onward, entry = np.diag(unit, 1)[:-1], np.roll(unit[-1], 1)
    more = np.diag(onward, 2)
    more[-1, :-1] = entry[:-1]
    return (unit := unit + SKIP_ODDS * more) / unit.sum(axis=1, keepdims=True)
