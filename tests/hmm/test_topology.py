import numpy as np
import pytest

from recognizer.hmm import topology, trellis
from recognizer.hmm.graph import Parts
from recognizer.hmm.model import Hmm
from tests.hmm import known

every_topology = pytest.mark.parametrize(
    "make", [topology.left_to_right, topology.ergodic, topology.parallel]
)


def successors(unit):
    return [np.flatnonzero(row).tolist() for row in unit]


def test_left_to_right():
    assert successors(topology.left_to_right(4, jump=2)) == [[0, 1, 2], [1, 2, 3], [2, 3], [3, 4], [0]]


def test_ergodic():
    assert successors(topology.ergodic(2)) == [[0, 1, 2], [0, 1, 2], [0, 1]]


def test_parallel_paths_part_cross_and_meet():
    assert successors(topology.parallel(6)) == [[0, 1, 2], [1, 3, 4], [2, 3, 4], [3, 5], [4, 5], [5, 6], [0]]


@every_topology
@pytest.mark.parametrize("states", range(1, 8))
def test_every_state_is_used_and_the_probabilities_of_all_lengths_sum_to_one(make, states):
    graph = Parts([make(states)], np.arange(states)).join(known.chain(0))
    scores, bounds = np.zeros((150, states)), np.array([0, 150])
    assert np.exp(trellis.forward(graph, scores, bounds) + graph.final).sum() == pytest.approx(1, abs=1e-3)
    assert trellis.posteriors(graph, scores, bounds).states.any(axis=0).all()


@every_topology
def test_training_neither_adds_a_transition_nor_loses_one(make):
    rng = np.random.default_rng(0)
    hmm, _ = known.baum_welch(
        Hmm((make(6),), known.gaussian(rng, 6)), known.noise(rng, 8, 9), 5, viterbi=True
    )
    assert successors(hmm.units[0]) == successors(make(6))
