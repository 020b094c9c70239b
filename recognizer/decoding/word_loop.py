"""Finding the word boundaries in a string: a Viterbi search through a loop of the whole vocabulary."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.audio.sound import Sound
from recognizer.features.front_end import Analysis, FrontEnd
from recognizer.grammar.word_graph import WordGraph
from recognizer.hmm import trellis
from recognizer.hmm.beam import BEAM
from recognizer.matchers.acoustic_model import SILENCE
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.n_best import Path

PEAK_REACH_MS = 200.0  # a frame's gain is set by the loudest frame within this time of it
MAX_GAIN_DB = 12.0  # with more gain, a breath would pass for a word


class WordLoop:
    """`penalties` are word insertion penalties to try. A frame of a one-state pause costs `pause_cost`.

    Both are in nats.
    """

    def __init__(
        self, front_end: FrontEnd, matcher: HmmMatcher, penalties: Sequence[float], pause_cost: float = 0.0
    ) -> None:
        self._front_end, self._matcher = front_end, matcher
        self._penalties, self._pause_cost = penalties, pause_cost
        self._search = matcher.search.redirected(WordGraph.loop(len(matcher.words)))

    def levelled(self, sound: Sound) -> Analysis:
        """Analyse a sound with automatic gain control.

        Cepstra are measured against the peak of the whole clip, so a quiet word would pass for a pause.
        """
        spectrogram = self._front_end.spectrogram(sound)
        energy, reach = spectrogram.power.sum(axis=1) + 1e-20, round(PEAK_REACH_MS / self._front_end.hop_ms)
        peaks = sliding_window_view(np.pad(energy, reach, "edge"), 2 * reach + 1).max(axis=1)
        gain = np.minimum(energy.max() / peaks, 10 ** (MAX_GAIN_DB / 10))
        return self._front_end.analyse([spectrogram._replace(power=spectrogram.power * gain[:, None])])

    def boundaries(self, analysis: Analysis) -> Iterator[np.ndarray]:
        """For each penalty, the times in seconds of the boundaries between the words of one sound."""
        scores = self._matcher.acoustics.scores(analysis.batch)
        scores[:, SILENCE] -= self._pause_cost
        for penalty in self._penalties:
            string = next(self._search.n_best(scores, BEAM, penalty), Path(0, ())).spans
            # A word's frames begin with the pause before it. Half of that goes to the word before.
            pauses = [self._leading_pause(scores[first:end], word) for word, first, end in string[1:]]
            frames = np.array([first for _, first, _ in string[1:]]) + np.array(pauses) / 2
            yield analysis.starts[0] + self._front_end.seconds(frames)

    def _leading_pause(self, scores: np.ndarray, word: int) -> int:
        """The number of frames before a word begins."""
        graph = self._matcher.hmm.graph(self._matcher.network(word))
        path = trellis.best_paths(graph, scores, np.array([0, len(scores)]))[1]
        return int((graph.density[path] >= self._matcher.hmm.offsets[SILENCE + 1]).argmax())
