"""Matrix products of a few rows with large weights.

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

FEW_ROWS = 256  # with more, BLAS is as fast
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
    if (
        not 0 < len(x) <= FEW_ROWS
        or x.shape[1:] != weights.shape[1:]
        or x.dtype != weights.dtype
        or not is_long_job()
    ):
        return x @ weights.T
    given, found = (
        aligned_empty(panel_count(len(x)), size, WIDEST, dtype=x.dtype) for size in weights.shape[::-1]
    )
    _product(x, weights, given, found, y := np.empty((len(x), len(weights)), x.dtype))
    return y


@Kernel
def _product(x: np.ndarray, weights: np.ndarray, given: np.ndarray, found: np.ndarray, y: np.ndarray) -> None:
    """A row of `x` is a lane, so the weights are read once, as they lie."""
    write_panels(x, given)
    multiply(weights, given, found)
    read_panels(found, y)
