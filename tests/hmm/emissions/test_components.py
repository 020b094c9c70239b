import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from recognizer.hmm.emissions import components


@pytest.mark.parametrize("frames", [components.SHORT_JOB - 1, components.SHORT_JOB + 3])
@pytest.mark.parametrize("count", [1, 5])
def test_short_and_large_jobs_agree_with_scipy(frames, count):
    rng = np.random.default_rng(0)
    logs, terms = rng.normal(-50, 30, (3, count, frames)), rng.normal(size=(7, frames))
    gamma = rng.random((3, frames)) * (rng.random((3, frames)) < 0.3)
    scores, totals = components.mixed(shares := logs.astype(np.float32))
    np.testing.assert_allclose(scores, logsumexp(logs, axis=1), atol=2e-5)
    sums = components.summed(terms.astype(np.float32), shares, gamma.astype(np.float32) / totals)
    np.testing.assert_allclose(sums, (softmax(logs, axis=1) * gamma[:, None]) @ terms.T, atol=2e-4)
