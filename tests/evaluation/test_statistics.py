import numpy as np
import pytest
from scipy import stats

from recognizer.evaluation.statistics import calibration_error, mcnemar, wilson_interval


@pytest.mark.parametrize(("correct", "total"), [(0, 5), (1, 1), (81, 263), (299, 300), (300, 300)])
def test_the_interval_is_scipys(correct, total):
    expected = stats.binomtest(correct, total).proportion_ci(method="wilson")
    assert wilson_interval(correct, total) == pytest.approx(tuple(expected), abs=1e-6)


@pytest.mark.parametrize(("wins", "losses"), [(0, 1), (3, 3), (2, 11), (700, 800)])
def test_mcnemar_is_the_sign_test_of_the_disagreements(wins, losses):
    counts = [wins, losses, 40, 7]
    one, other = np.repeat([True, False, True, False], counts), np.repeat([False, True, True, False], counts)
    assert mcnemar(one, other) == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)


def test_calibration_error_finds_a_planted_gap():
    rng = np.random.default_rng(0)
    confidence = rng.uniform(0.2, 1, 50_000)
    for gap in (0, 0.2):
        right = rng.random(len(confidence)) < confidence - gap
        assert calibration_error(confidence, right) == pytest.approx(gap, abs=0.01)
