"""Viterbi beam search by token passing, through a graph whose edges are runs of units.

The runs that leave one node of that graph share a prefix tree, whose root is an optional pause.
The pause after the last run is the same for all of them, so it is scored once, backwards from the last frame.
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
SHORT_JOB = 200_000  # frames x states; fewer take less time in Python than loading a compiled loop may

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
    def of(cls, hmm: Hmm, tree: PrefixTree, last_nodes: np.ndarray) -> "Arcs":
        """After the states comes a start for each root of the tree, whose arcs are the initial weights."""
        network, roots = tree.network(closing_pause=False), (tree.parents == OUTSIDE).sum()
        base = np.append(0, np.cumsum(hmm.parts.sizes[network.units]))
        density, ending = np.empty((2, base[-1]), np.uint32)
        first, final = np.zeros(base[-1] + 1 + roots, np.uint32), np.empty(base[-1])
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
            node = nodes[graph.node[entered]]
            root = np.where(node < roots, node, tree.parents[node])
            inner.append((state[graph.target[arcs]].astype(np.uint32), graph.weight[arcs]))
            initial.append((state[entered].astype(np.uint32), graph.initial[entered], root))
        entry, entry_weight, root = map(np.concatenate, zip(*initial, strict=True))
        first[-roots:], order = np.bincount(root), np.argsort(root, kind="stable")
        target, weight = map(np.concatenate, zip(*inner, (entry[order], entry_weight[order]), strict=True))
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


class Ends(NamedTuple):
    """What a search found."""

    closing: np.ndarray  # (frames,) the score of a pause that fills all later frames
    totals: np.ndarray  # (runs,) the best score of a whole path that ends with each; -inf if there is none
    score: np.ndarray  # (frames, nodes) of the best path that reaches a node with a frame
    # The lattice, if one was asked for. It has a row for each token that reached the end of a run:
    ended: (
        np.ndarray
    )  # (tokens, 3) its `Arcs.ending`, the first frame of its run or pause, and the last frame
    leaving: np.ndarray  # (tokens,) its score


@dataclass(frozen=True)
class TokenPassing:
    arcs: Arcs
    sources: np.ndarray  # the node of the graph at each root of the tree
    equal_runs: Batch  # for each `Arcs.ending`, the runs that have it
    pause: Graph

    @classmethod
    def of(cls, hmm: Hmm, runs: Batch, sources: np.ndarray) -> "TokenPassing":
        """Run i leaves the node `sources[i]`. Paths start at node 0."""
        sources, roots = np.unique(sources, return_inverse=True)
        tree = PrefixTree.of(runs, roots)
        last_nodes, counts = np.unique(tree.ends, return_counts=True)
        equal_runs = Batch(np.argsort(tree.ends, kind="stable"), np.append(0, np.cumsum(counts)))
        pause = hmm.graph(Network.sequence([[[PAUSE_UNIT]]]))
        return cls(Arcs.of(hmm, tree, last_nodes), sources, equal_runs, pause)

    def run(
        self,
        scores: np.ndarray,
        targets: np.ndarray,
        final: np.ndarray,
        beam: int,
        penalty: float,
        lattice: bool,
    ) -> Ends:
        """Search, and widen the beam if it loses every path to a node that is `final`.

        Run i leads to the node `targets[i]`. Each run after the first costs `penalty` nats.
        """
        global _steps
        states, frames = len(self.arcs.density), len(scores)
        _steps += frames * min(states, beam)
        room = frames * min(np.isfinite(self.arcs.final).sum(), beam) if lattice else 0
        totals, best = np.full(len(targets), -np.inf), np.full((frames, len(final)), -np.inf)
        ends = Ends(self._closing(scores), totals, best, np.empty((room, 3), np.int32), np.empty(room))
        runs = self.sources, self.equal_runs.frames, self.equal_runs.bounds, targets
        search = _search.source if _steps < SHORT_JOB else _search
        tokens = _tokens(min(beam, states) + len(self.sources)), _tokens(states)
        scratch = *tokens, np.zeros(states, np.uint32), np.empty(states)
        kept = search(scores.astype(float), min(beam, states), float(penalty), runs, self.arcs, ends, scratch)
        totals[~final[targets]] = -np.inf
        if totals.max() > -np.inf or beam >= states:
            return ends._replace(ended=ends.ended[:kept], leaving=ends.leaving[:kept])
        return self.run(scores, targets, final, 4 * beam, penalty, lattice)

    def compile(self) -> None:
        """Load the compiled search now, and use it from now on, so that a live stream never waits for it."""
        global _steps
        _steps += SHORT_JOB
        nowhere, scores = (
            np.zeros(len(self.equal_runs.frames), int),
            np.zeros((1, self.arcs.density.max() + 1)),
        )
        self.run(scores, nowhere, np.ones(self.sources.max() + 1, bool), len(self.arcs.density), 0.0, False)

    def _closing(self, scores: np.ndarray) -> np.ndarray:
        backwards = self.pause.reversed()
        delta = trellis.forward(backwards, scores[::-1], np.array([0, len(scores)]), viterbi=True)
        return np.append((delta + backwards.final).max(axis=1)[-2::-1], 0.0)


def _tokens(count: int) -> tuple[np.ndarray, ...]:
    return np.empty(count, np.uint32), np.empty(count), np.empty(count, np.int32)


def _select(values: np.ndarray, rank: int) -> float:
    """The value with `rank` others under it, by Hoare's algorithm, which reorders the values."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j], i, j = values[j], values[i], i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return values[rank]


@Kernel
def _search(
    scores: np.ndarray,
    beam: int,
    penalty: float,
    runs: tuple[np.ndarray, ...],
    arcs: Arcs,
    ends: Ends,
    scratch: tuple,
) -> int:
    """Token passing. A token is a state, its best score, and the frame at which its run began.

    Returns the number of rows that it has written to the lattice.
    """
    sources, equal_runs, first_run, targets = runs
    first, target, weight, density, final, ending = arcs
    closing, totals, end_score, ended, left = ends
    # `place` has each state's index among the new tokens, if `new_state` agrees.
    (state, score, began), (new_state, new_score, new_began), place, ranked = scratch
    start, alive, kept = len(density), 0, 0
    for t in range(len(scores)):
        for root, node in enumerate(sources):
            entry = end_score[t - 1, node] - penalty if t else -np.inf if node else 0.0
            if entry > -np.inf:
                state[alive], score[alive], began[alive] = start + root, entry, t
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

        for k in range(count):
            ranked[k] = new_score[k]
        least = _select(ranked[:count], count - beam) if count > beam else -np.inf
        # Floored scores often tie at the edge of the beam, and must not crowd out a better token.
        alive, room = 0, beam
        for k in range(count):
            room -= int(new_score[k] > least)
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
                if kept < len(left):
                    ended[kept, 0], ended[kept, 1], ended[kept, 2] = ending[j], new_began[k], t
                    left[kept] = leaving
                    kept += 1
                for at in range(first_run[ending[j]], first_run[ending[j] + 1]):
                    run, node = equal_runs[at], targets[equal_runs[at]]
                    totals[run] = max(totals[run], leaving + closing[t])
                    end_score[t, node] = max(end_score[t, node], leaving)
    return kept
