"""Matrix products of a few rows with large weights.

BLAS repacks the weights for each product. For a few rows, that takes longer than multiplying them does.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from recognizer.compute.calling import address
from recognizer.compute.jit import Kernel

FEW_ROWS = 256  # with more, BLAS is as fast
CACHE_LINE = 64  # bytes; rows that begin on one are read faster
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


def aligned_zeros(*shape: int, dtype: Any = np.float32) -> np.ndarray:
    """An array that begins on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.frombuffer(bytearray(size + CACHE_LINE), np.uint8)  # `np.zeros` would swap the GIL
    return room[-address(room) % CACHE_LINE :][:size].view(dtype).reshape(shape)


def aligned(array: np.ndarray) -> np.ndarray:
    copy = aligned_zeros(*array.shape, dtype=array.dtype)
    copy[:] = array
    return copy


def product(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """x @ weights.T. A compiled loop checks no bounds, so NumPy is left to refuse a wrong shape."""
    if len(x) > FEW_ROWS or x.shape[1:] != weights.shape[1:] or not is_long_job():
        return x @ weights.T
    _multiply(aligned(x), weights, y := np.empty((len(x), len(weights)), x.dtype))
    return y


def write_product(x: np.ndarray, weights: np.ndarray, y: np.ndarray) -> None:
    """y = x @ weights.T, for use in a kernel. `x` may have more columns than the weights."""
    (outputs, size), rows, zero = weights.shape, len(y), y.dtype.type(0)
    for a in range(0, outputs, 4):  # four outputs and three rows share each number that is loaded
        b, c, d = min(a + 1, outputs - 1), min(a + 2, outputs - 1), min(a + 3, outputs - 1)
        for t in range(0, rows, 3):
            u, v = min(t + 1, rows - 1), min(t + 2, rows - 1)
            ta = tb = tc = td = ua = ub = uc = ud = va = vb = vc = vd = zero
            for i in range(size):
                wa, wb, wc, wd = weights[a, i], weights[b, i], weights[c, i], weights[d, i]
                xt, xu, xv = x[t, i], x[u, i], x[v, i]
                ta, tb, tc, td = ta + xt * wa, tb + xt * wb, tc + xt * wc, td + xt * wd
                ua, ub, uc, ud = ua + xu * wa, ub + xu * wb, uc + xu * wc, ud + xu * wd
                va, vb, vc, vd = va + xv * wa, vb + xv * wb, vc + xv * wc, vd + xv * wd
            y[t, a], y[t, b], y[t, c], y[t, d] = ta, tb, tc, td
            y[u, a], y[u, b], y[u, c], y[u, d] = ua, ub, uc, ud
            y[v, a], y[v, b], y[v, c], y[v, d] = va, vb, vc, vd


_multiply = Kernel(write_product)
