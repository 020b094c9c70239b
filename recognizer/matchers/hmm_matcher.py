"""A matcher built on HMMs: an acoustic model, and a lexicon that spells each word in its units."""

import threading
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.grammar.word_graph import WordGraph
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph, Network
from recognizer.hmm.model import Hmm
from recognizer.matchers.acoustic_model import SILENCE, AcousticModel
from recognizer.matchers.base import Alignment, FrameFit, Matcher, Matches
from recognizer.matchers.search import Search, Spellings

PAUSE: Sequence[Sequence[int]] = [[SILENCE], []]  # an optional silence, as a slot of `Network.sequence`
_BUILDING = threading.Lock()  # without it, from Python 3.12 on, each thread would build its own search tree


@dataclass(frozen=True)
class HmmMatcher(Matcher):
    acoustics: AcousticModel

    @abstractmethod
    def network(self, word: int) -> Network:
        """A word with optional silence before and after it."""

    @abstractmethod
    def spellings(self) -> Spellings: ...

    @property
    def hmm(self) -> Hmm:
        return self.acoustics.hmm

    @property
    def parameters(self) -> int:
        return self.hmm.parameters

    @property
    def mean_durations(self) -> np.ndarray:
        return self.acoustics.mean_durations

    @property
    def search(self) -> Search:
        """The search for one word."""
        with _BUILDING:
            return self._search

    def with_acoustics(self, **changes: Any) -> Self:
        return replace(self, acoustics=replace(self.acoustics, **changes))

    def frame_fit(self, alignment: Alignment) -> FrameFit:
        return self.acoustics.filler.frame_fit(alignment)

    def states(self, word: int) -> np.ndarray:
        """The emission states of a word's first spelling, in order."""
        return np.concatenate([self.hmm.states(unit) for unit in self._units(word)])

    def own_graph(self, word: int) -> Graph:
        """Those states alone: with no silence around them, and no explicit durations."""
        return replace(self.hmm, durations=()).graph(Network.sequence([[self._units(word)]]))

    def _units(self, word: int) -> list[int]:
        runs, words = self.spellings()
        return [unit for unit in runs.take(np.searchsorted(words, [word])).frames.tolist() if unit != SILENCE]

    def best_path(self, frames: np.ndarray, word: int) -> tuple[Graph, np.ndarray, np.ndarray]:
        """A word's graph, the Viterbi path through it, and the frame at which each step of that begins."""
        graph = self.hmm.graph(self.network(word))
        batch = Batch.of([frames]).stretched(graph.shortest_path)
        path = trellis.best_paths(graph, self.acoustics.scores(batch), batch.bounds)[1]
        return graph, path, np.arange(len(path) + 1) * len(frames) // len(path)

    def _matches(
        self, totals: np.ndarray, batch: Batch, scores: np.ndarray, path: np.ndarray, lengths: np.ndarray
    ) -> Matches:
        """`path` has the state of each frame. `lengths` are those of the sequences before any stretching."""
        spoken = np.flatnonzero(self.acoustics.spoken[path])
        at = np.searchsorted(spoken, batch.bounds)
        spans = np.c_[spoken[at[:-1]], spoken[at[1:] - 1] + 1] - batch.bounds[:-1, None]
        alignment = Alignment(batch, path, path >= self.hmm.offsets[1], scores)
        return Matches(totals, spans * lengths[:, None] // batch.lengths[:, None], alignment)

    @cached_property
    def _search(self) -> Search:
        return Search.of(self.hmm, self.spellings(), WordGraph.one_of(len(self.words)))


def runs(labels: np.ndarray) -> list[tuple[int, int]]:
    """The start and the end of each run of equal labels."""
    cuts = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return list(pairwise(cuts))
