"""Matrix products of some rows with the large weights of a network.

BLAS repacks the weights for each product. For a few rows, that takes longer than multiplying them does.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from recognizer.compute.aligned import aligned_empty
from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import WIDEST
from recognizer.compute.panels import multiply, panel_count, read_panels, write_panels

FEW_ROWS = 256  # with more, BLAS may be faster, unless the processor has the widest lanes
ROWS_AT_ONCE = 6 * WIDEST  # whose panels stay in the cache while the weights pass
_is_long_job = ContextVar("is_long_job", default=False)


@contextmanager
def long_job() -> Iterator[None]:
    """In this block, this thread has enough work for a network to repay loading compiled loops."""
    token = _is_long_job.set(True)
    try:
        yield
    finally:
        _is_long_job.reset(token)


def is_long_job() -> bool:
    return _is_long_job.get()


def product(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """x @ weights.T. A compiled loop checks no bounds, so NumPy is left to refuse a wrong shape."""
    agrees = x.shape[1:] == weights.shape[1:] and x.dtype == weights.dtype
    if not (agrees and is_long_job() and _suits_loop(len(x))):
        return x @ weights.T
    count, y = panel_count(min(len(x), ROWS_AT_ONCE)), np.empty((len(x), len(weights)), x.dtype)
    given, found = (aligned_empty(count, size, WIDEST, dtype=x.dtype) for size in weights.shape[::-1])
    _product(x, weights, given, found, y)
    return y


def _suits_loop(rows: int) -> bool:
    from recognizer.compute.machine_code import has_widest_lanes  # slow to import

    return rows <= FEW_ROWS or has_widest_lanes()


@Kernel
def _product(x: np.ndarray, weights: np.ndarray, given: np.ndarray, found: np.ndarray, y: np.ndarray) -> None:
    """A row of `x` is a lane, so the weights are read as they lie."""
    for first in range(0, len(x), ROWS_AT_ONCE):
        some = x[first : first + ROWS_AT_ONCE]
        write_panels(some, given[: panel_count(len(some))])
        multiply(weights, given[: panel_count(len(some))], found)
        read_panels(found, y[first : first + ROWS_AT_ONCE])
