import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import vonmises_fisher

from recognizer.compute.batch import Batch
from recognizer.hmm.adaptation import DIRECTION_PRIOR, map_directions
from recognizer.hmm.emissions.von_mises_fisher import VonMisesFisher, directions

WIDTH, CONCENTRATION = 5, 20.0
RNG = np.random.default_rng(0)
MEANS = directions(RNG.normal(size=(3, 2, WIDTH)))
WEIGHTS = RNG.dirichlet([5, 5], 3)


def drawn(mean, count):
    return vonmises_fisher(mean, CONCENTRATION).rvs(count, random_state=0)


def statistics(emission, frames):
    """With every frame in every state."""
    _, accumulate = emission.expect(Batch.of([frames]), np.arange(emission.states))
    return accumulate(np.ones((len(frames), emission.states)))


def test_the_scores_are_scipys_less_one_constant():
    frames = directions(RNG.normal(size=(20, WIDTH)))
    each = np.array(
        [[vonmises_fisher(mean, CONCENTRATION).logpdf(frames) for mean in state] for state in MEANS]
    )
    wanted = logsumexp(each, axis=1, b=WEIGHTS[..., None]).T
    assert np.ptp(VonMisesFisher(WEIGHTS, MEANS, CONCENTRATION).score(Batch.of([frames])) - wanted) < 1e-9


def test_splitting_and_em_recover_a_mixture_and_leave_a_fixed_state_alone():
    frames = np.r_[drawn(MEANS[0, 0], 600), drawn(MEANS[0, 1], 1400)]
    emission = VonMisesFisher.flat(2, WIDTH, CONCENTRATION, fixed=1)
    emission = emission.update(statistics(emission, frames)).split(2)
    for _ in range(30):
        emission = emission.update(statistics(emission, frames))
    order = np.argsort(emission.weights[1])
    assert emission.weights[1, order] == pytest.approx([0.3, 0.7], abs=0.02)
    assert (emission.means[1, order] * MEANS[0]).sum(axis=1).min() > 0.995
    assert not emission.means[0].any()


def test_adaptation_goes_halfway_when_the_frames_weigh_as_much_as_the_prior():
    emission = VonMisesFisher(np.ones((1, 1)), MEANS[:1, :1], CONCENTRATION)
    moved = map_directions(emission, statistics(emission, np.tile(MEANS[0, 1], (int(DIRECTION_PRIOR), 1))))
    np.testing.assert_allclose(moved.means[0, 0], directions(MEANS[0].sum(axis=0)))


def test_drawn_frames_lie_about_as_near_to_the_mean_as_scipys():
    emission, mean = VonMisesFisher(np.ones((1, 1)), MEANS[:1, :1], CONCENTRATION), MEANS[0, 0]
    ours = np.array([emission.draw(0, [], RNG) for _ in range(2000)])
    assert (ours @ mean).mean() == pytest.approx((drawn(mean, 2000) @ mean).mean(), abs=0.02)
