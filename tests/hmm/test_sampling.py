from dataclasses import replace

import numpy as np
import pytest

from recognizer.hmm import topology
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.hmm.sampling import distances, sample
from tests.hmm import known


def test_samples_follow_the_network_and_the_transitions():
    rng = np.random.default_rng(0)
    hmm = Hmm((topology.ergodic(1), topology.left_to_right(2)), known.gaussian(rng, 3, 1))
    batch, path = sample(hmm, Network.sequence([[[0], []], [[1]]]), 1500, rng)
    assert all((np.diff(states) >= 0).all() and states[-1] == 2 for states in batch.split(path))
    np.testing.assert_allclose(
        np.bincount(path) / 1500, np.array([0.5, 1, 1]) / (1 - topology.SELF_LOOP), rtol=0.08
    )
    means = [batch.frames[path == state].mean(axis=0) for state in range(3)]
    np.testing.assert_allclose(means, hmm.emission.means[:, 0], atol=0.1)


@pytest.mark.parametrize("name", ["gmm, full", "buried", "discrete", "ar"])
def test_the_same_seed_gives_the_same_sample(name):
    hmm = known.word(known.DENSITIES[name](np.random.default_rng(1), 2))
    one, same, other = (known.tokens(hmm, 3, np.random.default_rng(seed)).frames for seed in (0, 0, 1))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_the_distance_between_one_state_models_is_their_mean_divergence():
    rng = np.random.default_rng(2)
    emission = known.gaussian(rng, 3, 1, spread=1)
    emission = replace(emission, means=emission.means[[0, 1, 0]], variances=emission.variances[[0, 1, 0]])
    hmm = Hmm((np.array([[0.98, 0.02], [1, 0]]),) * 3, emission)
    (m, n, _), (v, w, _) = emission.means[:, 0], emission.variances[:, 0]
    divergence = (v / w + w / v - 2 + (m - n) ** 2 * (1 / v + 1 / w)).sum() / 4
    found = distances(hmm, [known.chain(unit) for unit in range(3)], 60, rng)
    np.testing.assert_allclose(
        found, divergence * np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]), rtol=0.06, atol=1e-9
    )
    np.testing.assert_array_equal(found, found.T)


def test_models_of_different_lengths_are_a_finite_distance_apart():
    rng = np.random.default_rng(3)
    hmm = Hmm((topology.left_to_right(1), topology.left_to_right(9)), known.gaussian(rng, 10))
    assert 0 < distances(hmm, [known.chain(0), known.chain(1)], 10, rng)[0, 1] < np.inf
