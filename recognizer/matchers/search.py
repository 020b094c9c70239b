"""The likeliest paths through any graph of words, by beam search. A pause may lie at every node."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from recognizer.compute.batch import Batch, ranges
from recognizer.grammar.word_graph import WordGraph
from recognizer.hmm.beam import Ends, TokenPassing
from recognizer.hmm.model import Hmm
from recognizer.matchers.n_best import Lattice, Path, n_best


class Spellings(NamedTuple):
    """A lexicon: each of `runs` is a sequence of units that spells the word with the index `words[i]`."""

    runs: Batch
    words: np.ndarray  # ascending


@dataclass(frozen=True)
class Search:
    """`scores` are an acoustic model's for one sequence, shape (frames, states). `beam` counts states."""

    graph: WordGraph
    arcs: np.ndarray  # the arc of the graph that each run of `tokens` spells, ascending
    tokens: TokenPassing

    @classmethod
    def of(cls, hmm: Hmm, spellings: Spellings, graph: WordGraph) -> "Search":
        first, end = (np.searchsorted(spellings.words, graph.words, side) for side in ("left", "right"))
        arcs, runs = ranges(first, end - first)
        return cls(graph, arcs, TokenPassing.of(hmm, spellings.runs.take(runs), graph.source[arcs]))

    def redirected(self, graph: WordGraph) -> Self:
        """The search of a graph whose arcs differ only in where they lead. Nothing need be built again."""
        return replace(self, graph=graph)

    def totals(self, scores: np.ndarray, beam: int) -> np.ndarray:
        """For each arc, the log-likelihood of the best sentence that ends with it; -inf if there is none."""
        firsts = np.searchsorted(self.arcs, np.arange(len(self.graph.words)))
        return np.maximum.reduceat(self._ends(scores, beam, 0.0, lattice=False).totals, firsts)

    def n_best(self, scores: np.ndarray, beam: int, penalty: float) -> Iterator[Path]:
        """The sentences that fit the frames, the likeliest first, with a word insertion `penalty` in nats."""
        ends, equal = self._ends(scores, beam, penalty, lattice=True), self.tokens.equal_runs
        ending, first, last = ends.ended.T
        rows, runs = ranges(equal.bounds[ending], equal.lengths[ending])
        lattice = Lattice(self.arcs[equal.frames[runs]], first[rows], last[rows], ends.leaving[rows])
        return n_best(self.graph, lattice, ends.score, ends.closing)

    def _ends(self, scores: np.ndarray, beam: int, penalty: float, lattice: bool) -> Ends:
        return self.tokens.run(scores, self.graph.target[self.arcs], self.graph.final, beam, penalty, lattice)
