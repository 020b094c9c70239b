import numpy as np
import pytest
from scipy.stats import norm

from recognizer.hmm import tying

FLOOR = np.full(2, 1e-3)
# Of a neighbour 0 to 4: is it 0, is it 1, and is it one of 0, 1 and 4?
QUESTIONS = tying.Questions(
    np.ones(3, int), np.array([[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [1, 1, 0, 0, 1]], bool)
)
CONTEXTS = np.array([[tree, neighbour] for tree in range(2) for neighbour in range(4)])


def moments_of(frames):
    return np.r_[len(frames), frames.sum(axis=0), np.square(frames).sum(axis=0)]


def around(*means):
    rng = np.random.default_rng(0)
    return np.array([moments_of(rng.normal(mean, 1, (100, 2))) for mean in means])


def grown(least_gain=20, least_frames=10):
    """The neighbours 0 and 1 colour tree 0. None colours tree 1."""
    moments = around(4, 4, 0, 0, 1, 1, 1, 1)
    return tying.grow(CONTEXTS, moments, QUESTIONS, FLOOR, least_gain=least_gain, least_frames=least_frames)


def test_contexts_that_sound_alike_are_tied():
    states = grown().states(CONTEXTS)
    assert sorted(set(states)) == [0, 1, 2]
    assert states[0] == states[1] != states[2] == states[3]
    assert len(set(states[4:])) == 1


def test_a_context_never_heard_gets_the_state_of_its_class():
    unheard, classmate = grown().states(np.array([[0, 4], [0, 0]]))
    assert unheard == classmate


@pytest.mark.parametrize("demand", [{"least_gain": 1e4}, {"least_frames": 201}])
def test_a_split_must_gain_enough_and_starve_no_side(demand):
    assert grown(**demand).states(CONTEXTS).tolist() == tying.Forest.stumps(2).states(CONTEXTS).tolist()


@pytest.mark.parametrize("floor", [1e-3, 9.0])
def test_the_likelihood_of_moments_is_that_of_their_frames(floor):
    frames = np.random.default_rng(0).normal(3, 2, (50, 2))
    direct = norm.logpdf(frames, frames.mean(axis=0), np.sqrt(frames.var(axis=0).clip(floor))).sum()
    constant = frames.size * np.log(2 * np.pi) / 2
    assert tying.likelihood(moments_of(frames), np.full(2, floor)) == pytest.approx(direct + constant)


def test_clusters_join_the_nearest():
    groups = {tuple(np.flatnonzero(flags)) for flags in tying.clusters(around(0, 10, 1, 12), FLOOR)}
    assert groups == {(0,), (1,), (2,), (3,), (0, 2), (1, 3)}


def test_a_cycle_is_refused():
    grown().check()
    with pytest.raises(ValueError, match="cycle"):
        tying.Forest(np.array([1]), np.zeros((1, 2), bool), np.array([0])).check()
