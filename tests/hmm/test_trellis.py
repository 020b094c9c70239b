"""The trellis against a sum over every path, spelled out from the units and not from the graph."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import logsumexp

from recognizer.hmm import topology, trellis
from recognizer.hmm.graph import Competitors, Network, Parts
from tests.hmm import known

SLOTS = {
    "one unit": [[[1]]],
    "optional silence": [[[0], []], [[1]], [[0], []]],
    "alternatives": [[[1], [2, 0]], [[2], []]],
    "a repeated unit": [[[0, 0], [0]], [[], [2]]],
}
BOUNDS = np.array([0, 5, 8, 12])


def random_unit(rng, states):
    allowed = (rng.random((states + 1,) * 2) < 0.5) | np.eye(states + 1, k=1, dtype=bool)
    allowed[-1, 0], allowed[-1, -1] = True, False
    np.fill_diagonal(allowed[:-1], True)
    unit = allowed * rng.uniform(0.1, 1, allowed.shape)
    return unit / unit.sum(axis=1, keepdims=True)


def parts_of(units):
    return Parts(units, np.arange(sum(len(unit) - 1 for unit in units)))


def graph_of(unit):
    return parts_of([unit]).join(known.chain(0))


def walks(units, run, frames):
    """Every way to spend the frames in a run of units: its states, its transitions (unit, from, to)."""
    if not run:
        yield from [([], [])] * (frames == 0)
        return
    unit, first = run[0], sum(len(unit) - 1 for unit in units[: run[0]])
    for length in range(1, frames + 1):
        for states in product(range(len(units[unit]) - 1), repeat=length):
            moves = [(unit, *move) for move in pairwise([-1, *states, -1])]
            if all(units[unit][i, j] for _, i, j in moves):
                for later, later_moves in walks(units, run[1:], frames - length):
                    yield [first + state for state in states] + later, moves + later_moves


def every_path(units, slots, scores):
    prior = -sum(np.log(len(slot)) for slot in slots)
    for choice in product(*slots):
        for states, moves in walks(units, [unit for run in choice for unit in run], len(scores)):
            transitions = sum(np.log(units[unit][i, j]) for unit, i, j in moves)
            yield prior + transitions + scores[np.arange(len(scores)), states].sum(), states, moves


@pytest.fixture(scope="module", params=product(SLOTS, range(3)), ids=str)
def case(request):
    slots, rng = SLOTS[request.param[0]], np.random.default_rng(request.param[1])
    units = [random_unit(rng, states) for states in (2, 3, 2)]
    scores = rng.normal(0, 2, (BOUNDS[-1], 7))
    paths = [list(every_path(units, slots, scores[start:end])) for start, end in pairwise(BOUNDS)]
    return units, parts_of(units).join(Network.sequence(slots)), scores, paths


@pytest.fixture(params=["compiled", "uncompiled"])
def either_kernel(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(trellis, "SHORT_JOB", 0)
    else:
        monkeypatch.setattr(trellis, "_is_short", lambda frames: True)


def test_the_likelihood_is_the_sum_over_all_paths(case, either_kernel):
    _, graph, scores, paths = case
    expected = [logsumexp([score for score, *_ in sequence]) for sequence in paths]
    np.testing.assert_allclose(trellis.likelihoods(graph, scores, BOUNDS), expected)


def test_viterbi_finds_the_best_of_all_paths(case, either_kernel):
    _, graph, scores, paths = case
    best = [max(sequence) for sequence in paths]
    totals, path = trellis.best_paths(graph, scores, BOUNDS)
    np.testing.assert_allclose(totals, [score for score, *_ in best])
    np.testing.assert_allclose(trellis.likelihoods(graph, scores, BOUNDS, viterbi=True), totals)
    assert graph.density[path].tolist() == [state for _, states, _ in best for state in states]


@pytest.mark.parametrize("viterbi", [False, True])
def test_posteriors_and_transition_counts_are_those_of_all_paths(case, viterbi):
    units, graph, scores, paths = case
    gamma, uses = np.zeros_like(scores), [np.zeros_like(unit) for unit in units]
    for start, sequence in zip(BOUNDS, paths, strict=False):
        counted = [max(sequence)] if viterbi else sequence
        total = logsumexp([score for score, *_ in counted])
        for score, states, moves in counted:
            gamma[start + np.arange(len(states)), states] += np.exp(score - total)
            for unit, i, j in moves:
                uses[unit][i, j] += np.exp(score - total)

    found, parts = trellis.posteriors(graph, scores, BOUNDS, viterbi=viterbi), parts_of(units)
    np.testing.assert_allclose(found.states, gamma, atol=1e-9)
    counts = np.bincount(graph.factors.ravel(), np.repeat(found.counts, 2), parts.first[-1])
    for unit, expected in enumerate(uses):
        own = counts[parts.first[unit] : parts.first[unit + 1]]
        np.testing.assert_allclose(parts.matrix(unit, own), expected, atol=1e-9)


def test_alpha_times_beta_gives_the_posteriors(case, either_kernel):
    _, graph, scores, _ = case
    joint = trellis.forward(graph, scores, BOUNDS) + trellis.backward(graph, scores, BOUNDS)
    found = trellis.posteriors(graph, scores, BOUNDS)
    gamma = np.exp(joint - np.repeat(found.totals, np.diff(BOUNDS))[:, None])
    np.testing.assert_allclose(gamma @ np.eye(7)[graph.density], found.states, atol=1e-9)


@pytest.mark.parametrize("viterbi", [False, True])
def test_rivals_score_each_network_as_it_scores_alone(viterbi):
    rng = np.random.default_rng(0)
    parts, scores = parts_of([topology.left_to_right(n) for n in (1, 3, 2)]), rng.normal(size=(12, 6))
    networks = [Network.sequence(slots) for slots in SLOTS.values()]
    rivals = Competitors.of(parts, networks)
    alone = [trellis.likelihoods(parts.join(n), scores, BOUNDS, viterbi=viterbi) for n in networks]
    alpha = trellis.forward(rivals.graph, scores, BOUNDS, viterbi=viterbi)
    np.testing.assert_allclose(rivals.totals(alpha[BOUNDS[1:] - 1], viterbi=viterbi).T, alone)
    assert rivals.shortest_path == 3


def test_a_very_long_sequence_does_not_underflow():
    frames, stay = 200_000, topology.SELF_LOOP
    scores, bounds = np.full((frames, 2), -300.0), np.array([0, frames])
    found = trellis.posteriors(graph_of(topology.left_to_right(2)), scores, bounds)
    one_path = -300 * frames + (frames - 2) * np.log(stay) + 2 * np.log(1 - stay)
    assert found.totals[0] == pytest.approx(one_path + np.log(frames - 1), abs=0.01)
    np.testing.assert_allclose(found.states[:, 1], np.linspace(0, 1, frames), atol=1e-3)


def test_a_path_must_end_in_the_last_state_however_badly_it_fits(either_kernel):
    graph, scores = graph_of(topology.left_to_right(3)), np.tile([0, -2000.0, -5000], (6, 1))
    bounds = np.array([0, 6])
    assert trellis.best_paths(graph, scores, bounds)[1].tolist() == [0, 0, 0, 0, 1, 2]
    assert -7010 < trellis.likelihoods(graph, scores, bounds)[0] < -7000
    np.testing.assert_allclose(trellis.posteriors(graph, scores, bounds).states[-2:], np.eye(3)[1:])


@pytest.mark.parametrize(("jump", "fewest"), [(1, 7), (2, 4), (3, 3), (6, 2)])
def test_the_largest_jump_sets_the_shortest_sequence_that_fits(jump, fewest):
    graph = graph_of(topology.left_to_right(7, jump))
    found = trellis.posteriors(
        graph, np.zeros((2 * fewest - 1, 7)), np.array([0, fewest - 1, 2 * fewest - 1])
    )
    assert graph.shortest_path == fewest
    assert np.isfinite(found.totals).tolist() == [False, True]
    np.testing.assert_allclose(found.states.sum(axis=1), [0] * (fewest - 1) + [1] * fewest)
