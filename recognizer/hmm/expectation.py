"""The E-step for the tokens of one graph: their expected statistics, counts and log-likelihood."""

import numpy as np

from recognizer.compute.aligned import aligned_zeros
from recognizer.compute.batch import Batch
from recognizer.compute.jit import Kernel
from recognizer.compute.parallel import Sums
from recognizer.hmm import trellis
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.emissions.diagonal import Room, add_statistics, write_coefficients, write_scores
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.graph import Arrays, Graph
from recognizer.hmm.trellis import add_posteriors

BLOCK = 2500  # frames whose component scores are held at once; they should stay in the cache
LOOP_BLOCK = 10_000  # frames whose statistics the compiled loop adds up, in single precision


def expected(emission: Emission, states: np.ndarray, graph: Graph, tokens: Batch, viterbi: bool) -> Sums:
    """The graph's densities are the emission's `states`."""
    if isinstance(emission, Gaussian) and emission.suits_loops(tokens):
        return Sums.of(
            _in_one_loop(emission, states, graph, some, viterbi) for some in tokens.blocks(LOOP_BLOCK)
        )
    return Sums.of(_in_steps(emission, states, graph, some, viterbi) for some in tokens.blocks(BLOCK))


def _in_steps(emission: Emission, states: np.ndarray, graph: Graph, tokens: Batch, viterbi: bool) -> Sums:
    scores, accumulate = emission.expect(tokens, states)
    totals, gamma, counts = trellis.posteriors(graph, scores, tokens.bounds, viterbi=viterbi)
    return Sums(emission=accumulate(gamma), arcs=counts, likelihood=totals.sum(), frames=len(scores))


def _in_one_loop(emission: Gaussian, states: np.ndarray, graph: Graph, tokens: Batch, viterbi: bool) -> Sums:
    """The same steps, token by token. They never need the interpreter, so threads do not wait for it."""
    coefficients, longest = emission.coefficients(np.float32), tokens.lengths.max()
    room = Room.of(coefficients, len(states), longest, keeps_shares=True)
    scores, gamma = np.empty((longest, len(states)), np.float32), aligned_zeros(longest, len(states))
    sums = aligned_zeros(len(states), emission.components, room.terms.shape[1])
    found = totals, counts, _ = np.empty(len(tokens)), trellis.counts_for(graph), sums
    rooms = room, trellis.room_for(graph, tokens.bounds), scores, gamma
    _expect((coefficients, states), graph.arrays, (tokens.frames, tokens.bounds), viterbi, rooms, found)
    statistics = sums[..., : coefficients.shape[2]].astype(float)
    return Sums(emission=statistics, arcs=counts, likelihood=totals.sum(), frames=len(tokens.frames))


@Kernel
def _expect(
    densities: Arrays, graph: Arrays, tokens: Arrays, viterbi: bool, rooms: tuple, found: Arrays
) -> None:
    (frames, bounds), (room, alpha, scores, gamma), (totals, counts, sums) = tokens, rooms, found
    write_coefficients(densities[0], densities[1], room[0])
    for token in range(len(totals)):
        own = frames[bounds[token] : bounds[token + 1]]
        write_scores(own, room, scores)
        totals[token] = add_posteriors(graph, scores[: len(own)], viterbi, alpha, gamma, counts)
        add_statistics(gamma[: len(own)], room, sums)
