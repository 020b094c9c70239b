"""Arrays that begin on a cache line, which compiled loops read faster."""

import math
from typing import Any

import numpy as np

from recognizer.compute.calling import address

CACHE_LINE = 64  # bytes


def aligned_empty(*shape: int, dtype: Any = np.float32) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, room.data, -address(room) % CACHE_LINE)


def aligned_zeros(*shape: int, dtype: Any = np.float32) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.frombuffer(bytearray(size + CACHE_LINE), np.uint8)  # `np.zeros` would hand over the GIL
    return np.ndarray(shape, dtype, room.data, -address(room) % CACHE_LINE)


def aligned(array: np.ndarray) -> np.ndarray:
    copy = aligned_empty(*array.shape, dtype=array.dtype)
    copy[:] = array
    return copy
