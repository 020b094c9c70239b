"""Connected words: the N best paths of one clip through a graph of words, and the alignment of one of them.

A loop of the whole vocabulary and a grammar differ only in their graph.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.features.front_end import Analysis, FrontEnd
from recognizer.hmm import trellis
from recognizer.hmm.beam import BEAM
from recognizer.matchers.acoustic_model import SILENCE
from recognizer.matchers.base import Alignment, Matches
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.n_best import Path
from recognizer.matchers.search import Search
from recognizer.rejection.evidence import Clips, Joined

# A frame's loudness is 1 at the clip's peak. It is 0 this share of the way down to the noise floor, or:
QUIET_SHARE, QUIET_DB = 0.7, 30.0  # this far under the peak, whichever comes first
# Sound beside a string counts as speech by how near it comes to the words' level, which is this quantile of
# their frames. It counts for nothing halfway down to the noise floor, or SPEECH_RANGE_DB under that level.
SPEECH_QUANTILE, SPEECH_RANGE_DB = 0.8, 20.0
UNIT_MS, MOST_UNITS = 100.0, 3.0  # that speech is counted in such units, up to about a word's worth
# In noise, a loud sound need not be the speaker's. So it counts for nothing where the clip's peak is this
# many dB over its noise floor, and in full only from the second figure on.
CONTRAST_RANGE_DB = 25.0, 40.0


class ConnectedWords:
    """The search of one clip, which `analysis` holds. A word costs no insertion penalty."""

    def __init__(self, front_end: FrontEnd, matcher: HmmMatcher, search: Search, analysis: Analysis) -> None:
        self._front_end, self._matcher, self._analysis = front_end, matcher, analysis
        acoustics, depth = matcher.acoustics, np.clip(QUIET_SHARE * analysis.contrast.item(), 1, QUIET_DB)
        self._scores = acoustics.scores(analysis.batch)
        self._searched = self._scores.copy()
        loudness = (1 + analysis.level / depth).clip(0, 1)
        self._searched[:, SILENCE] += acoustics.filler.bonus_between_words(loudness)
        self._frames = np.arange(len(self._scores))  # they are repeated, if no sentence is short enough
        while not (best := next(paths := search.n_best(self._searched[self._frames], BEAM, 0.0), None)):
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
        batch = Batch.of([self._analysis.batch.frames[frames]])
        alignment = Alignment(batch, by_word.frames, by_word.frames >= hmm.offsets[1], self._scores[frames])
        return Aligned(self._front_end, self._matcher, self._analysis, alignment, edges)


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
        """The `edges` as times in a sound that lasts `most` seconds."""
        return (self._analysis.starts[0] + self._front_end.seconds(self.edges)).clip(0, most)

    def as_clip(self, scores: Sequence[float]) -> Clips:
        """The whole path as one match, for the verifier. `scores` are its own, and then its competitors'."""
        found = Matches(np.array([scores]), self.edges[[0, -1], [0, 1]][None], self.alignment)
        joined = Joined(np.array([self._worst_word()]), np.array([self._wholeness()]))
        batch, _, inside, _, contrast, _ = self._analysis
        return Clips(self._matcher, batch, inside, found, contrast, self._front_end.frame_ms, joined=joined)

    def _worst_word(self) -> float:
        own, best, _ = self._matcher.frame_fit(self.alignment)
        stretch = len(own) // len(self._analysis.level)
        return -np.log1p(max((best - own)[first:end].mean() for first, end in stretch * self.edges))

    def _wholeness(self) -> float:
        level, contrast = self._analysis.level, self._analysis.contrast.item()
        first, end = self.edges[0, 0], self.edges[-1, 1]
        spoken = np.quantile(level[first:end].clip(-2 * QUIET_DB), SPEECH_QUANTILE)
        depth = np.clip((contrast + spoken) / 2, 1, SPEECH_RANGE_DB)
        beside = (1 + (np.r_[level[:first], level[end:]] - spoken) / depth).clip(0, 1)
        units = min(np.square(beside).sum() * self._front_end.frame_ms / UNIT_MS, MOST_UNITS)
        return -np.log1p(units) * np.interp(contrast, CONTRAST_RANGE_DB, (0, 1))
