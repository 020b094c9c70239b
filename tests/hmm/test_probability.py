import numpy as np
import pytest
from scipy.optimize import minimize

from recognizer.hmm.probability import floored


@pytest.mark.parametrize("counts", [[5, 3, 2, 2], [100, 11.5, 0, 0], [1, 0, 0, 0]])
def test_a_floored_distribution_is_the_constrained_maximum(counts):
    counts = np.array(counts) / sum(counts)
    total = {"type": "eq", "fun": lambda p: p.sum() - 1}
    best = minimize(
        lambda p: -counts @ np.log(p), [0.25] * 4, bounds=[(0.1, 1)] * 4, constraints=total, tol=1e-12
    )
    np.testing.assert_allclose(floored(counts, 0.1), best.x, atol=1e-5)


def test_no_counts_give_the_uniform_distribution_over_what_is_allowed():
    np.testing.assert_allclose(floored(np.zeros(3), np.array([0.1, 0, 0.1])), [0.5, 0, 0.5])
