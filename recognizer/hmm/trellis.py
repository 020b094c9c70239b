"""Forward, backward, state posteriors and Viterbi, in the log domain, for a batch of sequences.

`scores[t, graph.density[j]]` is log b_j(O_t), and `bounds` cuts the rows into sequences.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.compute.quick_functions import NEGLIGIBLE, log_add
from recognizer.hmm.graph import Arrays, Graph
from recognizer.hmm.limits import SHORT_JOB


class Posteriors(NamedTuple):
    totals: np.ndarray  # (sequences,) log-likelihoods; -inf where no path fits
    states: np.ndarray  # the shape of `scores`: gamma_t(j), summed over states that share a column
    counts: np.ndarray  # expected uses of the arcs, then of the initial and the final weights


def forward(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool = False) -> np.ndarray:
    """log alpha_t(j), shape (frames, states); with `viterbi`, log delta. Rabiner 1989, eqs. 19-20, 33."""
    if _is_short(len(scores)):
        return forward_uncompiled(graph, scores, bounds, viterbi=viterbi)
    alpha = np.empty((len(scores), len(graph.density)))
    _forward(graph.arrays, _floats(scores), bounds, viterbi, alpha)
    return alpha


def forward_uncompiled(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool) -> np.ndarray:
    combine = np.maximum if viterbi else np.logaddexp
    entered = np.flatnonzero(np.diff(graph.first_arc))
    alpha = scores[:, graph.density].astype(float, order="C")
    arriving = np.full(len(graph.density), -np.inf)
    for start, end in pairwise(bounds):
        alpha[start] += graph.initial
        for t in range(start + 1, end):
            moves = alpha[t - 1][graph.source] + graph.weight
            arriving[entered] = combine.reduceat(moves, graph.first_arc[entered])
            alpha[t] += arriving
    return alpha


def backward(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool = False) -> np.ndarray:
    """log beta_t(j) (eqs. 24-25): the forward pass with time reversed, less frame t's own score."""
    from_the_end = forward(graph.reversed(), scores[::-1], bounds[-1] - bounds[::-1], viterbi=viterbi)
    return from_the_end[::-1] - scores[:, graph.density]


def likelihoods(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool = False) -> np.ndarray:
    """log P(O) of each sequence, over the paths that end in a final state."""
    endings = forward(graph, scores, bounds, viterbi=viterbi)[bounds[1:] - 1] + graph.final
    return (np.maximum if viterbi else np.logaddexp).reduce(endings, axis=1)


def best_paths(graph: Graph, scores: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Viterbi: each sequence's best score, and the graph state of every frame."""
    delta = forward(graph, scores, bounds, viterbi=True)
    endings = delta[bounds[1:] - 1] + graph.final
    return endings.max(axis=1), backtrack(graph, delta, bounds, endings.argmax(axis=1))


def backtrack(graph: Graph, delta: np.ndarray, bounds: np.ndarray, last_states: np.ndarray) -> np.ndarray:
    """The best path into each sequence's given last state (eq. 35)."""
    walk = _backtrack.source if _is_short(len(delta)) else _backtrack
    path = np.empty(len(delta), np.int64)
    walk(graph.arrays, delta, bounds, last_states, path)
    return path


def posteriors(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool = False) -> Posteriors:
    """gamma and the summed xi (eqs. 27, 37). With `viterbi`, the best path takes all the probability."""
    found = Posteriors(np.empty(len(bounds) - 1), np.zeros(scores.shape), counts_for(graph))
    _posteriors(graph.arrays, _floats(scores), bounds, viterbi, room_for(graph, bounds), found)
    return found


def counts_for(graph: Graph) -> np.ndarray:
    return np.zeros(len(graph.source) + 2 * len(graph.density))


def room_for(graph: Graph, bounds: np.ndarray) -> np.ndarray:
    """For alpha of the longest sequence, and for two more rows."""
    return np.empty((np.diff(bounds).max(initial=0) + 2, len(graph.density)))


def _is_short(frames: int) -> bool:
    """Once one loop has been loaded, the next costs little."""
    return frames < SHORT_JOB and not Kernel.is_any_loaded


def _floats(scores: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(scores, np.promote_types(scores.dtype, np.float32))


@Kernel
def _forward(graph: Arrays, scores: np.ndarray, bounds: np.ndarray, viterbi: bool, alpha: np.ndarray) -> None:
    for sequence in range(len(bounds) - 1):
        start, end = bounds[sequence], bounds[sequence + 1]
        write_alpha(graph, scores[start:end], viterbi, alpha[start:])


@Kernel
def _posteriors(
    graph: Arrays, scores: np.ndarray, bounds: np.ndarray, viterbi: bool, room: np.ndarray, found: Posteriors
) -> None:
    totals, states, counts = found
    for sequence in range(len(bounds) - 1):
        start, end = bounds[sequence], bounds[sequence + 1]
        totals[sequence] = add_posteriors(graph, scores[start:end], viterbi, room, states[start:end], counts)


@Kernel
def _backtrack(
    graph: Arrays, delta: np.ndarray, bounds: np.ndarray, last_states: np.ndarray, path: np.ndarray
) -> None:
    for sequence in range(len(bounds) - 1):
        start, end = bounds[sequence], bounds[sequence + 1]
        write_path(graph, delta[start:], last_states[sequence], path[start:end])


# The rest is for kernels, and takes one sequence.


def write_alpha(graph: Arrays, scores: np.ndarray, viterbi: bool, alpha: np.ndarray) -> None:
    density, first_arc, source, weight, initial, _ = graph
    for j in range(len(density)):
        alpha[0, j] = initial[j] + scores[0, density[j]]
    for t in range(1, len(scores)):
        before, now, score = alpha[t - 1], alpha[t], scores[t]
        for j in range(len(density)):
            # Unsigned indices spare the test for negative ones in the hottest loop of all.
            first, end, total = np.uint64(first_arc[j]), np.uint64(first_arc[j + 1]), -np.inf
            for arc in range(first, end):
                arriving = before[np.uint64(source[arc])] + weight[arc]
                total = max(total, arriving) if viterbi or arc == first else log_add(total, arriving)
            now[j] = total + score[np.uint64(density[j])]


def add_posteriors(
    graph: Arrays, scores: np.ndarray, viterbi: bool, room: np.ndarray, states: np.ndarray, counts: np.ndarray
) -> float:
    """Add to the `states` and `counts` of `Posteriors`, and return the log-likelihood.

    gamma_t(j) is handed back along the arcs into j, in proportion to what each gave to alpha_t(j). This
    equals alpha * beta / P(O), and lets the many states with no posterior mass be skipped.
    """
    (density, first_arc, source, weight, _, final), alpha, gamma, earlier = graph, room[2:], room[0], room[1]
    write_alpha(graph, scores, viterbi, alpha)
    total = _write_last_gamma(alpha[len(scores) - 1], final, viterbi, gamma)
    firsts, lasts, least = counts[len(source) :], counts[len(source) + len(density) :], np.exp(NEGLIGIBLE)
    for j in range(len(density)):
        lasts[j] += gamma[j]
        earlier[j] = 0
    for t in range(len(scores) - 1, -1, -1):
        for j in range(len(density)):
            mass, gamma[j] = gamma[j], 0.0
            if mass < least:
                continue
            states[t, density[j]] += mass
            if t == 0:
                firsts[j] += mass
                continue
            arrived = alpha[t, j] - scores[t, density[j]]
            for arc in range(first_arc[j], first_arc[j + 1]):
                share = alpha[t - 1, source[arc]] + weight[arc] - arrived
                if share > (-1e-7 if viterbi else NEGLIGIBLE):
                    xi = mass if viterbi else mass * np.exp(share)
                    counts[arc] += xi
                    earlier[source[arc]] += xi
                    if viterbi:
                        break
        gamma, earlier = earlier, gamma
    return total


def _write_last_gamma(alpha: np.ndarray, final: np.ndarray, viterbi: bool, gamma: np.ndarray) -> float:
    """From alpha at the last frame. Returns the log-likelihood; if no path fits, gamma is 0."""
    best, summed = best_ending(alpha, final, 0, len(final)), 0.0
    peak = alpha[best] + final[best]
    for j in range(len(final)):
        has_mass = peak > -np.inf and (j == best or not viterbi)
        gamma[j] = np.exp(alpha[j] + final[j] - peak) if has_mass else 0.0
        summed += gamma[j]
    for j in range(len(final)):
        gamma[j] /= max(summed, 1.0)
    return peak + np.log(max(summed, 1.0))


def best_ending(delta: np.ndarray, final: np.ndarray, first: int, end: int) -> int:
    """The likeliest last state from `first` to before `end`, given delta at the last frame."""
    best = first
    for j in range(first, end):
        if delta[j] + final[j] > delta[best] + final[best]:
            best = j
    return best


def write_path(graph: Arrays, delta: np.ndarray, last_state: int, path: np.ndarray) -> None:
    _, first_arc, source, weight, _, _ = graph
    path[len(path) - 1] = last_state
    for t in range(len(path) - 1, 0, -1):
        best, path[t - 1] = -np.inf, path[t]
        for arc in range(first_arc[path[t]], first_arc[path[t] + 1]):
            score = delta[t - 1, source[arc]] + weight[arc]
            if score > best:
                best, path[t - 1] = score, source[arc]
