"""The word sequences that a recognizer may hear, as a finite-state grammar (Rabiner 1989, section VII)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class WordGraph:
    """Arc i says `words[i]`, an index into a vocabulary, and leads from node `source[i]` to `target[i]`.

    A sentence is a path of one or more arcs, from node 0 to a node that is `final`.
    """

    words: np.ndarray
    source: np.ndarray
    target: np.ndarray
    final: np.ndarray  # (nodes,)

    @classmethod
    def one_of(cls, count: int) -> "WordGraph":
        """An isolated word, which is the smallest grammar."""
        return cls(np.arange(count), np.zeros(count, int), np.ones(count, int), np.array([False, True]))

    @classmethod
    def loop(cls, count: int) -> "WordGraph":
        """Any words, in any order."""
        return cls(np.arange(count), np.zeros(count, int), np.zeros(count, int), np.array([True]))

    @classmethod
    def double_loop(cls, count: int) -> "WordGraph":
        """As `loop`, but the words take turns between two nodes.

        A lattice keeps one start for each end of an arc. So only this graph's holds both "1" and "1 1".
        """
        source, words = np.divmod(np.arange(2 * count), count)
        return cls(words, source, 1 - source, np.array([True, True]))

    @classmethod
    def any_of(cls, sentences: Sequence[Sequence[int]]) -> "WordGraph":
        """Just these sentences, side by side."""
        words, ends = np.concatenate(sentences), np.cumsum(list(map(len, sentences)))
        arcs = np.arange(len(words))
        return cls(
            words, np.where(np.isin(arcs, ends), 0, arcs), arcs + 1, np.isin(np.arange(ends[-1] + 1), ends)
        )

    def check(self) -> None:
        arcs = np.stack([self.words, self.source, self.target])
        if arcs.ndim != 2 or arcs.dtype.kind != "i" or self.final.dtype != bool or not self.final.any():
            raise ValueError("an array of its graph has the wrong type or shape")
        if arcs[1:].min() < 0 or arcs[1:].max() >= len(self.final):
            raise ValueError("an arc of its graph leads nowhere")

    @cached_property
    def leaving(self) -> list[list[int]]:
        """The arcs out of each node."""
        arcs: list[list[int]] = [[] for _ in self.final]
        for arc, node in enumerate(self.source.tolist()):
            arcs[node].append(arc)
        return arcs

    def count_sentences(self) -> int:
        """Of a deterministic graph whose arcs all lead to later nodes."""
        onward = [int(final) for final in self.final]
        for node in reversed(range(len(onward))):
            onward[node] += sum(onward[target] for target in self.target[self.leaving[node]].tolist())
        return onward[0]
