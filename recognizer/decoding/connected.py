"""Connected words: the N best paths of one clip through a graph of words, and the alignment of one of them.

A loop of the whole vocabulary and a grammar differ only in their graph.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from recognizer.compute.batch import Batch, ranges
from recognizer.features.front_end import Analysis, FrontEnd
from recognizer.hmm import trellis
from recognizer.hmm.beam import BEAM
from recognizer.matchers.acoustic_model import SILENCE
from recognizer.matchers.base import Alignment, Matches
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.n_best import Path
from recognizer.matchers.search import Search
from recognizer.rejection.evidence import Clips, Joined
from recognizer.rejection.sentence_spelling import Surprise

# Sound beside a string counts as speech by how near it comes to the words' level, which is this quantile of
# their frames. It counts for nothing halfway down to the noise floor, or SPEECH_RANGE_DB under that level.
SPEECH_QUANTILE, SPEECH_RANGE_DB = 0.8, 20.0
UNIT_MS, MOST_UNITS = 100.0, 3.0  # that speech is counted in such units, up to about a word's worth
# In noise, a loud sound need not be the speaker's. So it counts for nothing where the clip's peak is this
# many dB over its noise floor, and in full only from the second figure on.
CONTRAST_RANGE_DB = 25.0, 40.0
# The surprise that counts as doubt before, between and after the words. Between them it is the worst of many.
DOUBT_NATS = 1.0, 2.0, 1.0


class ConnectedWords:
    """The search of one clip, which `analysis` holds.

    Each word after the first costs `penalty` nats, and each frame of a pause costs `pause_cost`.
    """

    def __init__(
        self,
        front_end: FrontEnd,
        matcher: HmmMatcher,
        search: Search,
        analysis: Analysis,
        penalty: float = 0.0,
        pause_cost: float = 0.0,
    ) -> None:
        self._front_end, self._matcher, self.analysis = front_end, matcher, analysis
        self._scores = matcher.acoustics.scores(analysis.batch)
        self._searched, filler = self._scores.copy(), matcher.acoustics.filler
        pause = filler.between_words(self._scores[:, SILENCE], analysis.batch.frames, analysis.level)
        self._searched[:, SILENCE] = pause - pause_cost
        self._frames = np.arange(len(self._scores))  # they are repeated, if no sentence is short enough
        while not (best := next(paths := search.n_best(self._searched[self._frames], BEAM, penalty), None)):
            self._frames = self._frames.repeat(2)
        self.paths: Iterator[Path] = chain([best], paths)  # the best first

    def aligned(self, path: Path) -> "Aligned":
        hmm, frames = self._matcher.hmm, self._frames
        ends, states = [*(span.end for span in path.spans[:-1]), len(frames)], []
        for (word, first, _), end in zip(path.spans, ends, strict=True):
            graph, scores = hmm.graph(self._matcher.network(word)), self._searched[frames[first:end]]
            states.append(graph.density[trellis.best_paths(graph, scores, np.array([0, len(scores)]))[1]])
        by_word = Batch.of(states)
        spoken = [np.flatnonzero(self._matcher.acoustics.spoken[own]) for own in by_word]
        edges = frames[np.array([own[[0, -1]] for own in spoken]) + by_word.bounds[:-1, None]] + [0, 1]
        batch = Batch.of([self.analysis.batch.frames[frames]])
        alignment = Alignment(batch, by_word.frames, by_word.frames >= hmm.offsets[1], self._scores[frames])
        return Aligned(self._front_end, self._matcher, self.analysis, alignment, edges)


class Aligned:
    """A path, frame by frame. `edges` (words, 2) has each word's first frame, and the one after its last."""

    def __init__(
        self,
        front_end: FrontEnd,
        matcher: HmmMatcher,
        analysis: Analysis,
        alignment: Alignment,
        edges: np.ndarray,
    ) -> None:
        self._front_end, self._matcher, self._analysis = front_end, matcher, analysis
        self.alignment, self.edges = alignment, edges

    def seconds(self, most: float) -> np.ndarray:
        """The `edges` as times in a sound that lasts `most` seconds, less any quiet at the two ends."""
        edges, (_, starts, _, level, contrast, _) = self.edges.copy(), self._analysis
        first, last = (self._front_end.word_span(edges[word], level, contrast.item()) for word in (0, -1))
        edges[0, 0], edges[-1, 1] = first[0], last[1]
        return (starts[0] + self._front_end.seconds(edges)).clip(0, most)

    def as_clip(self, scores: Sequence[float], surprise: Surprise | None = None) -> Clips:
        """The whole path as one match, for the verifier. `scores` are its own, and then its competitors'."""
        found = Matches(np.array([scores]), self.edges[[0, -1], [0, 1]][None], self.alignment)
        (before, between, after), doubts = self._other_speech(), np.array(surprise or (0, 0, 0))
        doubted = (1 - np.exp(-doubts / DOUBT_NATS)) @ (before, between, after)
        wholeness, explained = -np.log1p(np.minimum([before + after, doubted], MOST_UNITS))
        joined = Joined(*np.c_[[self._worst_word(), wholeness, -np.log1p(doubts.max()), explained]])
        batch, _, inside, _, contrast, _ = self._analysis
        return Clips(self._matcher, batch, inside, found, contrast, self._front_end.frame_ms, joined=joined)

    def _worst_word(self) -> float:
        own, best, _ = self._matcher.frame_fit(self.alignment)
        stretch = len(own) // len(self._analysis.level)
        return -np.log1p(max((best - own)[first:end].mean() for first, end in stretch * self.edges))

    def _other_speech(self) -> np.ndarray:
        """The units of it before the words, between them, and after them."""
        level, contrast = self._analysis.level, self._analysis.contrast.item()
        first, end = self.edges[0, 0], self.edges[-1, 1]
        spoken = np.quantile(level[first:end].clip(-3 * SPEECH_RANGE_DB), SPEECH_QUANTILE)
        depth = np.clip((contrast + spoken) / 2, 1, SPEECH_RANGE_DB)
        loudness = np.square((1 + (level - spoken) / depth).clip(0, 1))
        loudness[ranges(self.edges[:, 0], np.diff(self.edges)[:, 0])[1]] = 0
        frames = np.array([part.sum() for part in np.split(loudness, [first, end])])
        return frames * self._front_end.frame_ms / UNIT_MS * np.interp(contrast, CONTRAST_RANGE_DB, (0, 1))
