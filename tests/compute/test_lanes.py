import os
import subprocess
import sys

import numpy as np
import pytest

from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import add_scaled, lane_count, lane_sum, load, multiply_add, zero_lanes


def dot_and_add(x, y, out):
    sums = zero_lanes(x)
    for i in range(0, len(x), lane_count()):
        sums = multiply_add(sums, load(x, i), load(y, i))
    out[0] = lane_sum(sums)
    add_scaled(y, 3, x)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("loop", [dot_and_add, Kernel(dot_and_add)], ids=["NumPy", "compiled"])
def test_lanes_mean_the_same_in_numpy_and_in_a_kernel(loop, dtype):
    x, y = np.random.default_rng(0).integers(-9, 9, (2, 48)).astype(dtype)
    expected = x @ y, y + 3 * x
    loop(x, y, out := np.zeros(1))
    assert out[0] == expected[0] and (y == expected[1]).all()


OTHER_WIDTH = """
import sys, pytest
from recognizer.compute import lane_instructions
lane_instructions.COUNT = 24 - lane_instructions.COUNT
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", "-k", "not other_width", *sys.argv[1:]]))
"""


def test_the_loops_are_right_on_a_processor_of_the_other_width(tmp_path):
    files = __file__, "tests/compute/test_products.py", "tests/hmm/test_expectation.py"
    own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", OTHER_WIDTH, *files], env=own, check=True)
