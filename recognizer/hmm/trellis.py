"""Forward, backward, state posteriors and Viterbi, in the log domain, for a batch of sequences.

`scores[t, graph.density[j]]` is log b_j(O_t), and `bounds` cuts the rows into sequences.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.compute.quick_functions import NEGLIGIBLE, log_add
from recognizer.hmm.graph import Graph

SHORT_JOB = 1000  # frames; fewer take less time in NumPy than loading a compiled loop does

Arrays = tuple[np.ndarray, ...]  # the scores and the graph, as the compiled loops take them


class Posteriors(NamedTuple):
    totals: np.ndarray  # (sequences,) log-likelihoods; -inf where no path fits
    states: np.ndarray  # the shape of `scores`: gamma_t(j), summed over states that share a column
    counts: np.ndarray  # expected uses of the arcs, then of the initial and the final weights


def forward(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool = False) -> np.ndarray:
    """log alpha_t(j), shape (frames, states); with `viterbi`, log delta. Rabiner 1989, eqs. 19-20, 33."""
    if len(scores) < SHORT_JOB and not _forward.compiled:
        return forward_uncompiled(graph, scores, bounds, viterbi=viterbi)
    return _alpha(_arrays(graph, scores), bounds, graph, viterbi)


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
    walk = _backtrack.source if len(delta) < SHORT_JOB and not _forward.compiled else _backtrack
    path = np.empty(len(delta), np.int64)
    walk(delta, graph.first_arc, graph.source, graph.weight, bounds, last_states, path)
    return path


def posteriors(graph: Graph, scores: np.ndarray, bounds: np.ndarray, *, viterbi: bool = False) -> Posteriors:
    """gamma and the summed xi (eqs. 27, 37). With `viterbi`, the best path takes all the probability."""
    arrays = _arrays(graph, scores)
    alpha = _alpha(arrays, bounds, graph, viterbi)
    endings = alpha[bounds[1:] - 1] + graph.final
    totals = (np.maximum if viterbi else np.logaddexp).reduce(endings, axis=1)
    fits = np.isfinite(totals)
    last = np.zeros_like(endings)
    if viterbi:
        last[fits, endings[fits].argmax(axis=1)] = 1
    else:
        last[fits] = np.exp(endings[fits] - totals[fits, None])
    states, arcs, first = found = np.zeros(scores.shape), np.zeros(len(graph.source)), np.zeros(last.shape[1])
    _smooth(arrays, bounds, alpha, last, viterbi, np.zeros((2, len(first))), found)
    return Posteriors(totals, states, np.concatenate([arcs, first, last.sum(axis=0)]))


def _arrays(graph: Graph, scores: np.ndarray) -> Arrays:
    scores = np.ascontiguousarray(scores, np.promote_types(scores.dtype, np.float32))
    return scores, graph.density, graph.first_arc, graph.source, graph.weight


def _alpha(arrays: Arrays, bounds: np.ndarray, graph: Graph, viterbi: bool) -> np.ndarray:
    alpha = np.empty((len(arrays[0]), len(graph.density)))
    _forward(arrays, bounds, graph.initial, viterbi, alpha)
    return alpha


@Kernel
def _forward(
    arrays: Arrays, bounds: np.ndarray, initial: np.ndarray, viterbi: bool, alpha: np.ndarray
) -> None:
    scores, density, first_arc, source, weight = arrays
    for sequence in range(len(bounds) - 1):
        start = bounds[sequence]
        for j in range(len(density)):
            alpha[start, j] = initial[j] + scores[start, density[j]]
        for t in range(start + 1, bounds[sequence + 1]):
            before, now, score = alpha[t - 1], alpha[t], scores[t]
            for j in range(len(density)):
                # Unsigned indices spare the test for negative ones in the hottest loop of all.
                first, end, total = np.uint64(first_arc[j]), np.uint64(first_arc[j + 1]), -np.inf
                for arc in range(first, end):
                    arriving = before[np.uint64(source[arc])] + weight[arc]
                    total = max(total, arriving) if viterbi or arc == first else log_add(total, arriving)
                now[j] = total + score[np.uint64(density[j])]


@Kernel
def _smooth(
    arrays: Arrays,
    bounds: np.ndarray,
    alpha: np.ndarray,
    last: np.ndarray,
    viterbi: bool,
    zeros: np.ndarray,
    found: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Hand gamma_t(j) back along the arcs into j, in proportion to what each gave to alpha_t(j).

    This equals alpha * beta / P(O), and lets the many states with no posterior mass be skipped. It is added
    to `found`: the posteriors of the densities, of the arcs, and of the first states.
    """
    scores, density, first_arc, source, weight = arrays
    (states, arcs, first), gamma, earlier = found, zeros[0], zeros[1]
    least = np.exp(NEGLIGIBLE)
    for sequence in range(len(bounds) - 1):
        for j in range(len(density)):
            gamma[j] = last[sequence, j]
        for t in range(bounds[sequence + 1] - 1, bounds[sequence] - 1, -1):
            for j in range(len(density)):
                mass, gamma[j] = gamma[j], 0.0
                if mass < least:
                    continue
                states[t, density[j]] += mass
                if t == bounds[sequence]:
                    first[j] += mass
                    continue
                arrived = alpha[t, j] - scores[t, density[j]]
                for arc in range(first_arc[j], first_arc[j + 1]):
                    share = alpha[t - 1, source[arc]] + weight[arc] - arrived
                    if share > (-1e-7 if viterbi else NEGLIGIBLE):
                        xi = mass if viterbi else mass * np.exp(share)
                        arcs[arc] += xi
                        earlier[source[arc]] += xi
                        if viterbi:
                            break
            gamma, earlier = earlier, gamma


@Kernel
def _backtrack(
    delta: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    weight: np.ndarray,
    bounds: np.ndarray,
    last_states: np.ndarray,
    path: np.ndarray,
) -> None:
    for sequence in range(len(bounds) - 1):
        path[bounds[sequence + 1] - 1] = last_states[sequence]
        for t in range(bounds[sequence + 1] - 1, bounds[sequence], -1):
            best, path[t - 1] = -np.inf, path[t]
            for arc in range(first_arc[path[t]], first_arc[path[t] + 1]):
                score = delta[t - 1, source[arc]] + weight[arc]
                if score > best:
                    best, path[t - 1] = score, source[arc]
