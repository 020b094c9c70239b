import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.compute.quick_functions import exp32, log32, log_add


@Kernel
def applied(x, exps, logs):
    for i in range(len(x)):
        exps[i], logs[i] = exp32(-x[i]), log32(x[i])


def test_exp_and_log_agree_with_numpy():
    x = np.geomspace(1e-6, 87, 100_000, dtype=np.float32)
    applied(x, *(found := np.empty((2, len(x)), np.float32)))
    np.testing.assert_allclose(found[0], np.exp(-x.astype(float)), rtol=5e-6)
    np.testing.assert_allclose(found[1], np.log(x.astype(float)), rtol=3e-7, atol=2e-7)


def test_log_add_agrees_with_numpy_and_keeps_infinities():
    pairs = [
        *np.random.default_rng(0).normal(0, 10, (3000, 2)).tolist(),
        (0, 0),
        (-np.inf, 2),
        (-np.inf, -np.inf),
    ]
    np.testing.assert_allclose(
        [log_add(*pair) for pair in pairs], np.logaddexp(*np.transpose(pairs)), 0, 2e-11
    )
