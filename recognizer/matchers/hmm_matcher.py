"""What the recognizers built on HMMs have in common. Unit 0 of their `Hmm` is silence."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.hmm import trellis
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.graph import Graph, Network
from recognizer.hmm.model import Hmm
from recognizer.matchers.base import Alignment, FrameFit, Matcher

SILENCE = 0
PAUSE: Sequence[Sequence[int]] = [[SILENCE], []]  # an optional silence, as a slot of `Network.sequence`


@dataclass(frozen=True)
class HmmMatcher(Matcher):
    """A frame's scores are floored at `tolerance` nats under its best, so that no click can rule a word out.

    `background` is the filler model: one state, which stands for speech in general.
    """

    hmm: Hmm
    tolerance: float
    background: Emission | None = field(default=None, kw_only=True)

    @property
    def parameters(self) -> int:
        return self.hmm.parameters

    @abstractmethod
    def network(self, word: int) -> Network:
        """A word with optional silence before and after it."""

    @abstractmethod
    def spellings(self) -> tuple[Batch, np.ndarray]:
        """The sequences of units that make up the words, and the index of the word that each spells."""

    @cached_property
    def spoken(self) -> np.ndarray:
        """Whether each state lies in a word."""
        return np.arange(self.hmm.offsets[-1]) >= self.hmm.offsets[1]

    def frame_scores(self, batch: Batch) -> np.ndarray:
        """Shape (frames, states)."""
        scores = self.hmm.emission.score(batch)
        floored = np.empty(scores.shape)
        return np.maximum(scores, scores.max(axis=1, keepdims=True) - self.tolerance, out=floored)

    def ratios(self, batch: Batch) -> np.ndarray:
        """The log-likelihood ratio of each state to the filler model, as (frames, states)."""
        assert self.background
        return np.maximum(self.hmm.emission.score(batch) - self.background.score(batch), -self.tolerance)

    def best_path(self, frames: np.ndarray, word: int) -> tuple[Graph, np.ndarray, np.ndarray]:
        """A word's graph, the Viterbi path through it, and the frame at which each step of that begins."""
        graph = self.hmm.graph(self.network(word))
        batch = Batch.of([frames]).stretched(graph.shortest_path)
        path = trellis.best_paths(graph, self.frame_scores(batch), batch.bounds)[1]
        return graph, path, np.arange(len(path) + 1) * len(frames) // len(path)

    def spans(self, batch: Batch, path: np.ndarray) -> np.ndarray:
        """For each sequence's path of emission states, the word's first frame and the one after its last."""
        spoken = np.flatnonzero(self.spoken[path])
        at = np.searchsorted(spoken, batch.bounds)
        return np.c_[spoken[at[:-1]], spoken[at[1:] - 1] + 1] - batch.bounds[:-1, None]

    def alignment(self, batch: Batch, scores: np.ndarray, path: np.ndarray) -> Alignment:
        return Alignment(batch, path, path >= self.hmm.offsets[1], scores)

    def frame_fit(self, alignment: Alignment) -> FrameFit:
        """Log-likelihood ratios to `background`, or if there is none, to an even mixture of all states."""
        best = alignment.scores.max(axis=1)
        filler = best + np.log(np.exp(alignment.scores - best[:, None], dtype=np.float32).mean(axis=1))
        general = self.background.score(alignment.batch)[:, 0] if self.background else filler
        return FrameFit(alignment.own - general, best - general, filler - general)

    @cached_property
    def mean_durations(self) -> np.ndarray:
        return 1 / (1 - np.concatenate([np.diag(unit)[:-1] for unit in self.hmm.units]))


def runs(labels: np.ndarray) -> list[tuple[int, int]]:
    """The start and the end of each run of equal labels."""
    cuts = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return list(pairwise(cuts))
