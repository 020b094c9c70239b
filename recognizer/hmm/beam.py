"""Viterbi beam search through a prefix tree: for one run of units, or, with a loop, for several.

The pause after a run is the same for all of them, so it is scored once, backwards from the last frame.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch, ranges
from recognizer.compute.jit import Kernel
from recognizer.hmm import trellis
from recognizer.hmm.graph import OUTSIDE, Graph, Network
from recognizer.hmm.model import Hmm
from recognizer.hmm.prefix_tree import PAUSE_UNIT, PrefixTree

BEAM = 3000  # states that stay alive at each frame
JOINED_AT_ONCE = 25_000  # nodes joined into a graph at once, which takes ten times the result's memory
SHORT_JOB = 200_000  # frames x states; fewer take less time in Python than loading the compiler does

_steps = 0  # frames x states of this process's searches so far: many short ones make a long job


class Arcs(NamedTuple):
    """A graph as the search walks it. The arcs out of state i are first[i]:first[i + 1]."""

    first: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    density: np.ndarray
    final: np.ndarray
    ending: np.ndarray  # (states,) which of the tree's distinct runs a final state ends

    @classmethod
    def of(cls, hmm: Hmm, network: Network, last_nodes: np.ndarray) -> "Arcs":
        """One more state, the last, is the start: its arcs are the initial weights."""
        base = np.append(0, np.cumsum(hmm.parts.sizes[network.units]))
        density, ending = np.empty((2, base[-1]), np.uint32)
        first, final = np.zeros(base[-1] + 2, np.uint32), np.empty(base[-1])
        inner, initial = [], []
        for begin, end in pairwise([*range(0, len(network.units), JOINED_AT_ONCE), len(network.units)]):
            nodes, part = _onward_from(network, begin, end)
            graph, state = hmm.graph(part), ranges(base[nodes], base[nodes + 1] - base[nodes])[1]
            here, own = slice(base[begin], base[end]), base[end] - base[begin]
            density[here], final[here] = graph.density[:own], graph.final[:own]
            ending[here] = np.searchsorted(last_nodes, nodes[graph.node[:own]])
            first[1:][here] = counts = np.bincount(graph.source, minlength=own)[:own]
            arcs = np.argsort(graph.source, kind="stable")[: counts.sum()]
            entered = np.flatnonzero(graph.initial > -np.inf)
            first[-1] += len(entered)
            inner.append((state[graph.target[arcs]].astype(np.uint32), graph.weight[arcs]))
            initial.append((state[entered].astype(np.uint32), graph.initial[entered]))
        target, weight = map(np.concatenate, zip(*inner, *initial, strict=True))
        return cls(np.cumsum(first, out=first), target, weight, density, final, ending)


def _onward_from(network: Network, begin: int, end: int) -> tuple[np.ndarray, Network]:
    """The nodes begin:end and those that they lead to, which in a tree are later; and their sub-network."""
    source, target = network.edges[:, 0], network.edges[:, 1]
    owner = np.where(source == OUTSIDE, target, source)
    chosen = (begin <= owner) & (owner < end)
    edges = network.edges[chosen]
    nodes = np.union1d(np.arange(begin, end), edges[edges != OUTSIDE])
    renumbered = np.where(edges == OUTSIDE, OUTSIDE, np.searchsorted(nodes, edges))
    return nodes, Network(network.units[nodes], renumbered, network.weights[chosen])


class Found(NamedTuple):
    totals: np.ndarray  # (endings,) the best score of each, with the closing pause
    # For each frame, the best run that ends there:
    score: np.ndarray
    ending: np.ndarray
    began: np.ndarray  # its first frame, or that of the pause before it


@dataclass(frozen=True)
class Search:
    """`scores` are those of one sequence, shape (frames, emission states). `beam` counts states."""

    arcs: Arcs
    endings: np.ndarray  # (runs,) equal runs have the same one
    pause: Graph

    @classmethod
    def of(cls, hmm: Hmm, runs: Batch) -> "Search":
        tree = PrefixTree.of(runs)
        last_nodes, endings = np.unique(tree.ends, return_inverse=True)
        arcs = Arcs.of(hmm, tree.network(closing_pause=False), last_nodes)
        return cls(arcs, endings, hmm.graph(Network.sequence([[[PAUSE_UNIT]]])))

    def totals(self, scores: np.ndarray, beam: int) -> np.ndarray:
        """Each run's log-likelihood between optional pauses; -inf if it was pruned or does not fit."""
        return self._run(scores, self._closing(scores), beam, -np.inf).totals[self.endings]

    def string(self, scores: np.ndarray, beam: int, penalty: float) -> list[tuple[int, int, int]]:
        """The likeliest string of runs, each at the cost `penalty`: (run, first frame, end frame).

        A run's frames include the pause before it. The list is empty if no run fits.
        """
        closing = self._closing(scores)
        found = self._run(scores, closing, beam, -penalty)
        end = int((found.score + closing).argmax()) + 1 if found.totals.max() > -np.inf else 0
        string = []
        while end:
            began = int(found.began[end - 1])
            string.append((int((self.endings == found.ending[end - 1]).argmax()), began, end))
            end = began
        return string[::-1]

    def _closing(self, scores: np.ndarray) -> np.ndarray:
        """For each frame, the score of a pause that fills all later ones."""
        backwards = self.pause.reversed()
        delta = trellis.forward(backwards, scores[::-1], np.array([0, len(scores)]), viterbi=True)
        return np.append((delta + backwards.final).max(axis=1)[-2::-1], 0.0)

    def _run(self, scores: np.ndarray, closing: np.ndarray, beam: int, loop_weight: float) -> Found:
        """Search, and widen the beam if it loses every path to an end.

        `loop_weight` is the log-probability of starting another run after one ends; -inf allows only one.
        """
        global _steps
        states, frames = len(self.arcs.density), len(scores)
        _steps += frames * min(states, beam)
        totals = np.full(self.endings.max() + 1, -np.inf)
        found = Found(totals, np.full(frames, -np.inf), np.zeros(frames, int), np.zeros(frames, int))
        search = _search.source if _steps < SHORT_JOB else _search
        search(
            np.ascontiguousarray(scores, float), closing, min(beam, states), loop_weight, *self.arcs, *found
        )
        return (
            found
            if totals.max() > -np.inf or beam >= states
            else self._run(scores, closing, 4 * beam, loop_weight)
        )


@Kernel
def _search(
    scores: np.ndarray,
    closing: np.ndarray,
    beam: int,
    loop_weight: float,
    first: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    density: np.ndarray,
    final: np.ndarray,
    ending: np.ndarray,
    totals: np.ndarray,
    end_score: np.ndarray,
    end_ending: np.ndarray,
    end_began: np.ndarray,
) -> None:
    """Token passing. A token is a state, its best score, and the frame at which its run began."""
    start = len(density)
    state, score, began = np.empty(beam + 1, np.uint32), np.empty(beam + 1), np.empty(beam + 1, np.int32)
    new_state, new_score, new_began = np.empty(start, np.uint32), np.empty(start), np.empty(start, np.int32)
    place = np.zeros(start, np.uint32)  # each state's index among the new tokens, if `new_state` agrees
    alive, entry = 0, 0.0
    for t in range(len(scores)):
        if entry > -np.inf:
            state[alive], score[alive], began[alive] = start, entry, t
            alive += 1
        count = 0
        for token in range(alive):
            for arc in range(first[state[token]], first[state[token] + 1]):
                j = target[arc]
                k, arriving = place[j], score[token] + weight[arc] + scores[t, density[j]]
                if k >= count or new_state[k] != j:
                    place[j] = count
                    new_state[count], new_score[count], new_began[count] = j, arriving, began[token]
                    count += 1
                elif arriving > new_score[k]:
                    new_score[k], new_began[k] = arriving, began[token]

        least = np.partition(new_score[:count], count - beam)[count - beam] if count > beam else -np.inf
        # Floored scores often tie at the edge of the beam, and must not crowd out a better token.
        alive, room = 0, beam - (new_score[:count] > least).sum()
        for k in range(count):
            if new_score[k] < least or (new_score[k] == least and room == 0):
                continue
            if new_score[k] == least:
                room -= 1
            j = new_state[k]
            state[alive], score[alive], began[alive] = j, new_score[k], new_began[k]
            alive += 1
            if final[j] > -np.inf:
                leaving = new_score[k] + final[j]
                totals[ending[j]] = max(totals[ending[j]], leaving + closing[t])
                if leaving > end_score[t]:
                    end_score[t], end_ending[t], end_began[t] = leaving, ending[j], new_began[k]
        entry = end_score[t] + loop_weight
