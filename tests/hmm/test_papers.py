"""The worked examples of Rabiner 1989."""

import numpy as np
import pytest

from recognizer.hmm import trellis
from recognizer.hmm.durations import Durations
from recognizer.hmm.graph import Parts
from recognizer.hmm.probability import log
from tests.hmm import known

RAIN, CLOUD, SUN = range(3)
WEATHER = np.array([[0.4, 0.3, 0.3], [0.2, 0.6, 0.2], [0.1, 0.1, 0.8]])


def probability(moves, start, table, symbols):
    """The paper's chains never end. Ours end with probability 1/2 at each step, which is divided out."""
    unit = np.block([[moves / 2, np.full((len(moves), 1), 0.5)], [np.array(start), 0]])
    graph = Parts([unit], np.arange(len(moves))).join(known.chain(0))
    (total,) = trellis.likelihoods(graph, log(table.T[symbols]), np.array([0, len(symbols)]))
    return np.exp(total) * 2 ** len(symbols)


def test_the_eight_days_of_weather():
    days = [SUN, SUN, SUN, RAIN, RAIN, SUN, CLOUD, SUN]
    assert probability(WEATHER, [0, 0, 1], np.eye(3), days) == pytest.approx(1.536e-4)


def test_the_mean_spells_of_weather():
    table = Durations.geometric(np.pad(WEATHER, (0, 1)), "table", 200).table
    np.testing.assert_allclose(table @ np.arange(1, 201), [1.67, 2.5, 5], atol=0.005)


@pytest.mark.parametrize(("stay", "own"), [(0.6, 0.7), (0.2, 13 / 30)])
def test_two_unlike_models_give_a_symbol_the_same_probability_one_step_on(stay, own):
    moves, table = (np.array([[p, 1 - p], [1 - p, p]]) for p in (stay, own))
    assert sum(probability(moves, [1, 0], table, [first, 0]) for first in (0, 1)) == pytest.approx(0.54)
