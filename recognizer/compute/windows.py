"""Minima and maxima over a sliding window."""

import numpy as np


def running(extreme: np.ufunc, values: np.ndarray, size: int) -> np.ndarray:
    """The `extreme`, such as `np.maximum`, of each window of `size` rows. The result is `size - 1` shorter.

    Two windows that overlap make a longer one, so the length doubles at each step.
    """
    covered = 1
    while covered < size:
        step = min(covered, size - covered)
        values, covered = extreme(values[:-step], values[step:]), covered + step
    return values


def around(extreme: np.ufunc, values: np.ndarray, reach: int) -> np.ndarray:
    """The `extreme` of each value and the `reach` values on each side of it, with zeros beyond the ends."""
    edge = np.zeros(reach, values.dtype)
    return running(extreme, np.concatenate([edge, values, edge]), 2 * reach + 1)
