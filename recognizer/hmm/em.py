"""Segmental k-means and Baum-Welch: one EM loop, which differs only in how it aligns the frames.

A token is one training sequence. `networks[label]` is the network that the tokens of that label pass through.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from recognizer.compute.batch import Batch, ranges
from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Pool, Shard
from recognizer.hmm import trellis
from recognizer.hmm.emissions.mixture import Mixture
from recognizer.hmm.expectation import BLOCK, expected
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm

SETTLED = 0.01  # nats per frame: a pass that gains less is the last

Report = Callable[[str, float], None]  # called with each pass's name and its log-likelihood per frame


def cut_evenly(pool: Pool, hmm: Hmm, spines: Sequence[np.ndarray]) -> Hmm:
    """The flat start: cut each token evenly into the states `spines[label]`. Pauses train unit 0."""
    sums = pool.sum(_even_statistics, hmm, spines)
    return replace(hmm, emission=hmm.emission.update(hmm.emission_statistics(sums)))


def segmental_k_means(
    pool: Pool, hmm: Hmm, networks: Sequence[Network], *, mixtures: int, passes: int, report: Report
) -> Hmm:
    """Re-cut by Viterbi and re-estimate until the score settles, at most `passes` times.

    Then split the components, as in the LBG form of k-means, and again, until each state has `mixtures`.
    """
    while True:
        hmm = reestimate(pool, hmm, networks, passes=passes, viterbi=True, report=report)
        emission = hmm.emission
        if not isinstance(emission, Mixture) or emission.components >= mixtures:
            return hmm
        hmm = replace(hmm, emission=emission.split(min(2 * emission.components, mixtures)))


def reestimate(
    pool: Pool,
    hmm: Hmm,
    networks: Sequence[Network],
    *,
    passes: int,
    viterbi: bool = False,
    settled: float = SETTLED,
    report: Report = lambda name, likelihood: None,
) -> Hmm:
    """Baum-Welch over all tokens, until a pass gains less than `settled` or `passes` are done."""
    previous = -np.inf
    for _ in range(passes):
        sums = pool.sum(e_step, hmm, networks, viterbi)
        hmm = hmm.update(sums)
        likelihood = float(sums["likelihood"] / sums["frames"])
        report("segmental k-means" if viterbi else "Baum-Welch", likelihood)
        if likelihood - previous < settled:
            break
        previous = likelihood
    return hmm


def e_step(shard: Shard, hmm: Hmm, networks: Sequence[Network], viterbi: bool = False) -> Sums:
    """The expected statistics of a shard's tokens."""
    network = networks[shard.label]
    states, graph = hmm.compact_graph(network)
    totals = expected(hmm.emission, states, graph, shard.batch.stretched(graph.shortest_path), viterbi)
    sums = by_unit(hmm, states, totals.pop("emission"))
    first = hmm.parts.first
    counts = np.bincount(graph.factors.ravel(), np.repeat(totals.pop("arcs"), 2), first[-1])
    for unit in set(network.units.tolist()):
        sums["transitions", unit] = counts[first[unit] : first[unit + 1]]
    return sums.merge(totals)


def alignments(shard: Shard, hmm: Hmm, network: Network) -> Iterator[tuple[Batch, np.ndarray]]:
    """Blocks of a shard's tokens, each with the emission state of every frame on the best path."""
    states, graph = hmm.compact_graph(network)
    for block in shard.batch.stretched(graph.shortest_path).blocks(BLOCK):
        _, path = trellis.best_paths(graph, hmm.emission.score(block, states), block.bounds)
        yield block, states[graph.density[path]]


def by_unit(hmm: Hmm, states: np.ndarray, statistics: np.ndarray) -> Sums:
    """File the statistics of `states` (whole units, ascending) by unit, so that absent ones cost nothing."""
    starts = np.searchsorted(states, hmm.offsets)
    units = np.flatnonzero(starts[1:] > starts[:-1]).tolist()
    return Sums({("emission", unit): statistics[starts[unit] : starts[unit + 1]] for unit in units})


def _even_statistics(shard: Shard, hmm: Hmm, spines: Sequence[np.ndarray]) -> Sums:
    spine, batch, inside = spines[shard.label], shard.batch, shard.pauses < 0
    counts = batch.sums(inside.astype(int))
    token, place = ranges(0 * counts, counts)
    path = shard.pauses.astype(int)
    path[inside] = spine[place * len(spine) // counts[token]]
    states = np.union1d(hmm.states(0), spine)
    _, accumulate = hmm.emission.expect(batch, states)
    return by_unit(hmm, states, accumulate((path[:, None] == states).astype(float)))
