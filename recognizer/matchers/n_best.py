"""The N best sentences in a word lattice, by the tree-trellis search of Soong and Huang (1991).

It is an A* search that grows sentences backwards from the last frame. The forward pass has scored the best
way into every node at every frame, so the heuristic is exact, and whole sentences come out in order. A
hypothesis stands for all the segmentations of its words, so no sentence comes twice.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from recognizer.grammar.word_graph import WordGraph


class WordSpan(NamedTuple):
    """A word on a path. Its frames include the pause before it."""

    word: int
    first: int
    end: int


class Path(NamedTuple):
    score: float
    spans: tuple[WordSpan, ...]

    @property
    def words(self) -> tuple[int, ...]:
        return tuple(span.word for span in self.spans)


class Lattice(NamedTuple):
    """A row for each time that the forward pass reached the end of a word."""

    arc: np.ndarray
    first: np.ndarray  # the word's first frame
    last: np.ndarray
    score: np.ndarray  # of the best path up to the word's end


class _Suffix(NamedTuple):
    """The last words of a sentence. `rows` are the places in the lattice where the first of them may lie."""

    rows: np.ndarray
    totals: np.ndarray  # for each row, the score of the best whole path that ends with these words
    rest: "_Suffix | None"


def n_best(graph: WordGraph, lattice: Lattice, forward: np.ndarray, closing: np.ndarray) -> Iterator[Path]:
    """`forward` (frames, nodes) scores the best way into a node, and `closing` (frames,) the final pause."""
    targets, ties, heap = graph.target[lattice.arc], count(), list[tuple[float, int, _Suffix]]()
    order = np.lexsort((lattice.arc, lattice.first == 0, targets))
    arriving = np.searchsorted(targets[order], np.arange(len(graph.final) + 1))

    def extend(node: int, backward: np.ndarray, rest: _Suffix | None) -> None:
        """Put each word that leads to `node` before `rest`. `backward[t]` scores the frames after t."""
        rows = order[arriving[node] : arriving[node + 1]]
        rows = rows[backward[lattice.last[rows]] > -np.inf]
        totals = lattice.score[rows] + backward[lattice.last[rows]]
        # In a loop, a word that begins the sentence is another hypothesis than the same word after others.
        kinds = 2 * lattice.arc[rows] + (lattice.first[rows] == 0)
        starts = np.flatnonzero(np.diff(kinds, prepend=-1))
        bests, ends = np.maximum.reduceat(totals, starts), [*starts[1:].tolist(), len(rows)]
        for best, start, end in zip(bests.tolist(), starts.tolist(), ends, strict=False):
            heappush(heap, (-best, next(ties), _Suffix(rows[start:end], totals[start:end], rest)))

    for node in np.flatnonzero(graph.final).tolist():
        extend(node, closing, None)
    while heap:
        cost, _, suffix = heappop(heap)
        before, node = lattice.first[suffix.rows] - 1, graph.source[lattice.arc[suffix.rows[0]]]
        if before[0] < 0:
            yield Path(-cost, tuple(_spans(graph, lattice, suffix)))
            continue
        backward = np.full(len(closing), -np.inf)
        np.maximum.at(backward, before, suffix.totals - forward[before, node])
        extend(node, backward, suffix)


def _spans(graph: WordGraph, lattice: Lattice, suffix: _Suffix | None) -> Iterator[WordSpan]:
    end = 0
    while suffix:
        row = suffix.rows[np.where(lattice.first[suffix.rows] == end, suffix.totals, -np.inf).argmax()]
        yield WordSpan(int(graph.words[lattice.arc[row]]), end, end := int(lattice.last[row]) + 1)
        suffix = suffix.rest
