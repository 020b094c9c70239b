"""Joining units into the one sparse graph that the trellis walks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import ranges

OUTSIDE = -1  # as the source of an edge, the start; as its target, the end
Arrays = tuple[np.ndarray, ...]


class Network(NamedTuple):
    """Node i is a copy of unit `units[i]`. `edges` (n, 2) join nodes and emit nothing.

    They are the null arcs of Rabiner 1989, Fig. 8; `weights` holds their log-probabilities.
    """

    units: np.ndarray
    edges: np.ndarray
    weights: np.ndarray

    @classmethod
    def sequence(cls, slots: Sequence[Sequence[Sequence[int]]]) -> "Network":
        """Slots in a row. Each is a choice between equally likely runs of units; an empty run skips it."""
        units: list[int] = []
        edges: list[tuple[int, int, float]] = []
        loose_ends = [(OUTSIDE, 0.0)]
        for slot in slots:
            reached = []
            for run in slot:
                ends = [(node, weight - np.log(len(slot))) for node, weight in loose_ends]
                for unit in run:
                    edges += [(node, len(units), weight) for node, weight in ends]
                    ends = [(len(units), 0.0)]
                    units.append(unit)
                reached += ends
            loose_ends = reached
        edges += [(node, OUTSIDE, weight) for node, weight in loose_ends if node != OUTSIDE]
        return cls(np.array(units), np.array([edge[:2] for edge in edges]), np.array([e[2] for e in edges]))

    @classmethod
    def union(cls, networks: Sequence["Network"]) -> "Network":
        """The networks side by side, their nodes numbered end to end."""
        offsets = np.cumsum([0, *(len(network.units) for network in networks)])
        edges = [np.where(n.edges == OUTSIDE, OUTSIDE, n.edges + offsets[i]) for i, n in enumerate(networks)]
        units, _, weights = zip(*networks, strict=True)
        return cls(np.concatenate(units), np.concatenate(edges), np.concatenate(weights))


@dataclass(frozen=True)
class Graph:
    """States and the arcs that exist between them. All weights are log-probabilities."""

    density: np.ndarray  # (states,) the emission state that scores each one
    node: np.ndarray  # (states,) the network node that it belongs to
    initial: np.ndarray  # (states,)
    final: np.ndarray  # (states,)
    source: np.ndarray  # (arcs,)
    target: np.ndarray  # (arcs,) ascending
    weight: np.ndarray  # (arcs,)
    # For the arcs, then the initial and the final weights: the two transitions whose product each is.
    factors: np.ndarray

    @cached_property
    def first_arc(self) -> np.ndarray:
        """The arcs into state j are first_arc[j]:first_arc[j + 1]."""
        return np.searchsorted(self.target, np.arange(len(self.density) + 1))

    @property
    def arrays(self) -> Arrays:
        """As the compiled loops take it."""
        return self.density, self.first_arc, self.source, self.weight, self.initial, self.final

    @property
    def matrix(self) -> np.ndarray:
        """The probability of moving from each state to each."""
        moves = np.zeros((len(self.density),) * 2)
        np.add.at(moves, (self.source, self.target), np.exp(self.weight))
        return moves

    def frames_to_end(self) -> np.ndarray:
        """The fewest frames of a path that ends in each state; infinite where none does."""
        fewest, changed = np.where(self.initial > -np.inf, 1, np.inf).tolist(), True
        arcs = list(zip(self.source.tolist(), self.target.tolist(), strict=True))
        while changed:  # most arcs lead to later states, so the first sweep finds nearly all
            changed = False
            for source, target in arcs:
                if fewest[source] + 1 < fewest[target]:
                    fewest[target], changed = fewest[source] + 1, True
        return np.where(self.final > -np.inf, fewest, np.inf)

    @cached_property
    def shortest_path(self) -> int:
        return int(self.frames_to_end().min())

    def compact(self) -> tuple[np.ndarray, "Graph"]:
        """The emission states in use, and this graph for scores of those alone."""
        states, columns = np.unique(self.density, return_inverse=True)
        return states, replace(self, density=columns)

    def reversed(self) -> "Graph":
        """The graph of the same paths, walked from their ends. It cannot be trained."""
        order = np.argsort(self.source, kind="stable")
        arcs = self.target[order], self.source[order], self.weight[order]
        return Graph(self.density, self.node, self.final, self.initial, *arcs, self.factors[:0])


class Parts:
    """Every transition of every unit in one flat list, so that joining needs no loop over nodes."""

    def __init__(self, chains: Sequence[np.ndarray], density: np.ndarray) -> None:
        # A last unit with one state, one entry and one exit stands for OUTSIDE.
        chains = [*chains, np.array([[0.0, 1.0], [1.0, 0.0]])]
        cells = [np.nonzero(chain) for chain in chains]
        self.density = density
        self.sizes = np.array([len(chain) - 1 for chain in chains])
        self.first = np.cumsum([0, *(len(rows) for rows, _ in cells)])
        self.row, self.column = (np.concatenate(axis) for axis in zip(*cells, strict=True))
        self.log = np.log(np.concatenate([c[at] for c, at in zip(chains, cells, strict=True)]), dtype=float)
        unit = np.repeat(np.arange(len(chains)), np.diff(self.first))
        enters, leaves = self.row == self.sizes[unit], self.column == self.sizes[unit]
        self.entries, self.exits, self.inner = (
            (np.flatnonzero(kind), np.searchsorted(unit[kind], np.arange(len(chains) + 1)))
            for kind in (enters, leaves, ~enters & ~leaves)
        )

    def matrix(self, unit: int, values: np.ndarray) -> np.ndarray:
        """A unit's part of the flat list, back in the shape of its chain."""
        span = slice(self.first[unit], self.first[unit + 1])
        matrix = np.zeros((self.sizes[unit] + 1,) * 2)
        matrix[self.row[span], self.column[span]] = values
        return matrix

    def join(self, network: Network) -> Graph:
        certain = len(self.log) - 1
        node, state = ranges((np.cumsum(self.sizes) - self.sizes)[network.units], self.sizes[network.units])
        outside = len(node)
        base = np.cumsum(np.append(0, self.sizes[network.units]))  # base[OUTSIDE] is `outside`
        units = np.append(network.units, len(self.sizes) - 1)

        # An edge becomes an arc from each exit of one unit to each entry of the next.
        edge, leaving = _select(self.exits, units[network.edges[:, 0]])
        pair, entering = _select(self.entries, units[network.edges[edge, 1]])
        edge, leaving = edge[pair], leaving[pair]
        owner, inner = _select(self.inner, network.units)
        source = np.append(base[network.edges[edge, 0]] + self.row[leaving], base[owner] + self.row[inner])
        target = np.append(
            base[network.edges[edge, 1]] + self.column[entering], base[owner] + self.column[inner]
        )
        factors = np.c_[np.append(leaving, inner), np.append(entering, np.full(len(inner), certain))]
        weight = self.log[factors].sum(axis=1)
        weight[: len(edge)] += network.weights[edge]

        ends, end_factors = np.full((2, outside), -np.inf), np.full((2, outside, 2), certain)
        for side, (here, there) in enumerate([(target, source), (source, target)]):
            at = there == outside
            np.logaddexp.at(ends[side], here[at], weight[at])
            end_factors[side, here[at]] = factors[at]
        arcs = np.flatnonzero((source != outside) & (target != outside))
        arcs = arcs[np.argsort(target[arcs], kind="stable")]
        factors = np.concatenate([factors[arcs], *end_factors])
        return Graph(
            self.density[state], node, ends[0], ends[1], source[arcs], target[arcs], weight[arcs], factors
        )


def _select(table: tuple[np.ndarray, np.ndarray], units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The transitions that `table` lists for each of `units`, and which of them each came from."""
    transitions, first = table
    owner, position = ranges(first[units], first[units + 1] - first[units])
    return owner, transitions[position]


class Competitors(NamedTuple):
    """Networks side by side in one graph, so that one pass of the trellis scores them all."""

    graph: Graph
    first: np.ndarray  # network i has the states first[i]:first[i + 1]
    shortest_path: int  # the fewest frames with which every network has a path

    @classmethod
    def of(cls, parts: Parts, networks: Sequence[Network]) -> "Competitors":
        graph = parts.join(Network.union(networks))
        first = np.searchsorted(graph.node, np.cumsum([0, *(len(network.units) for network in networks)]))
        return cls(graph, first, int(np.minimum.reduceat(graph.frames_to_end(), first[:-1]).max()))

    def totals(self, last_alpha: np.ndarray, *, viterbi: bool) -> np.ndarray:
        """Each network's log-likelihood, shape (sequences, networks), from alpha at the last frames."""
        combine = np.maximum if viterbi else np.logaddexp
        return combine.reduceat(last_alpha + self.graph.final, self.first[:-1], axis=1)
