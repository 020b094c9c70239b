import numpy as np
import pytest

from recognizer.compute.windows import around, running

VALUES = np.random.default_rng(0).normal(size=(50, 3))


@pytest.mark.parametrize("size", [1, 2, 7, 32, 50])
def test_a_running_minimum_is_that_of_each_window(size):
    wanted = [VALUES[first : first + size].min(axis=0) for first in range(len(VALUES) - size + 1)]
    np.testing.assert_array_equal(running(np.minimum, VALUES, size), wanted)


def test_a_centred_window_sees_zeros_beyond_the_ends():
    assert around(np.minimum, np.array([3, 4, 5, 6, 7]), 1).tolist() == [0, 3, 4, 5, 0]
    assert not len(around(np.maximum, np.zeros(0), 4))
