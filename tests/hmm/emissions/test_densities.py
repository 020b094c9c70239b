"""What every density must do."""

from dataclasses import replace

import numpy as np
import pytest

from recognizer.compute.batch import Batch
from recognizer.hmm.emissions import mixture
from tests.hmm import known

every_density = pytest.mark.parametrize("make", known.DENSITIES.values(), ids=known.DENSITIES)


@every_density
@pytest.mark.parametrize("viterbi", [False, True], ids=["baum-welch", "viterbi"])
def test_no_em_step_lowers_the_likelihood(make, viterbi):
    rng = np.random.default_rng(0)
    batch = known.tokens(known.word(make(rng, 3), stay=0.8), 25, rng)
    hmm, curve = known.baum_welch(known.word(make(rng, 3)), batch, 12, viterbi)
    assert np.diff(curve).min() > -1e-7
    assert curve[-1] > curve[0] + 0.05
    hmm.check()
    hmm.emission.check()


@pytest.mark.parametrize("make", known.GAUSSIANS.values(), ids=known.GAUSSIANS)
def test_floors_hold_after_every_step_and_the_likelihood_still_rises(make):
    rng = np.random.default_rng(1)
    batch = known.noise(rng, 5, 6, 7)
    batch.frames[:, 0] = 1  # a constant feature, and too few frames for the others
    floor = np.array([0.2, 0.1, 0.05])
    hmm, curve = known.word(replace(make(rng, 3, 3), floor=floor)), []
    for _ in range(8):
        hmm, (likelihood,) = known.baum_welch(hmm, batch, 1)
        curve.append(likelihood)
        emission = hmm.emission
        covariances = emission.variances if emission.full else emission.variances[..., None] * np.eye(3)
        assert np.linalg.eigvalsh(covariances - np.diag(floor)).min() == pytest.approx(0, abs=1e-9)
        assert emission.weights.min() >= mixture.WEIGHT_FLOOR
        np.testing.assert_allclose(emission.weights.sum(axis=1), 1)
    assert np.diff(curve).min() > -1e-4  # the ridge on B costs this much at most


@every_density
def test_statistics_in_pieces_equal_those_taken_at_once(make):
    rng = np.random.default_rng(2)
    hmm = known.word(make(rng, 3))
    batch = known.tokens(hmm, 6, rng)
    pieces = sum(known.statistics(hmm, Batch.of([token])) for token in batch)
    assert pieces.dtype == np.float64
    np.testing.assert_allclose(pieces, known.statistics(hmm, batch), atol=1e-9)


@every_density
def test_scores_are_the_same_by_every_route(make, monkeypatch):
    rng = np.random.default_rng(3)
    emission = make(rng, 4)
    batch = known.tokens(known.word(emission), 3, rng)
    scores, some = emission.score(batch), np.array([3, 1])
    np.testing.assert_allclose(emission.expect(batch, some)[0], scores[:, some])
    single = Batch(batch.frames.astype(np.float32), batch.bounds)
    np.testing.assert_allclose(emission.score(single), scores, rtol=1e-4, atol=1e-3)
    monkeypatch.setattr(mixture, "SCORES_AT_ONCE", 1)
    np.testing.assert_allclose(emission.score(batch), scores)


@pytest.mark.parametrize("name", [name for name in known.DENSITIES if "tied" not in name])
def test_a_state_that_saw_nothing_keeps_its_density(name):
    rng = np.random.default_rng(4)
    hmm = known.word(known.DENSITIES[name](rng, 3))
    batch = known.tokens(hmm, 10, rng)
    statistics = known.statistics(hmm, batch)
    statistics[1] = 0
    before, after = hmm.emission.score(batch), hmm.emission.update(statistics).score(batch)
    np.testing.assert_allclose(after[:, 1], before[:, 1])
    assert not np.allclose(after[:, 0], before[:, 0])


@pytest.mark.parametrize("name", [name for name in known.DENSITIES if name != "discrete"])
def test_the_auxiliary_function_of_one_component_is_the_weighted_score(name):
    rng = np.random.default_rng(5)
    emission = known.DENSITIES[name](rng, 3, 1)
    batch = known.tokens(known.word(emission), 3, rng)
    gamma = known.distributions(rng, len(batch.frames), 3)
    scores, accumulate = emission.expect(batch, np.arange(3))
    assert emission.expected_likelihood(accumulate(gamma)) == pytest.approx((gamma * scores).sum())


@pytest.mark.parametrize("name", ["gmm, diagonal", "gmm, full", "buried", "ar"])
def test_splitting_halves_the_heaviest_component_and_barely_changes_the_density(name):
    rng = np.random.default_rng(6)
    emission = known.DENSITIES[name](rng, 1)
    batch = known.tokens(known.word(emission), 30, rng)
    grown = emission.split(3)
    light, heavy = np.sort(emission.weights[0])
    np.testing.assert_allclose(grown.weights[0], [heavy / 2, light, heavy / 2])
    assert not np.allclose(*grown.natural_parameters()[0, [0, 2]])
    assert np.abs(grown.score(batch) - emission.score(batch)).mean() < 0.1
