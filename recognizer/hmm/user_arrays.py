"""Checks of the arrays that a user gives the public `HMM`."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from recognizer.errors import RecognizerError

ROUNDING = 1e-6  # by which a row may miss a sum of 1


def distributions(name: str, values: ArrayLike, *axes: int) -> np.ndarray:
    """A read-only vector of probabilities, or a matrix with one in each row. It has one of `axes`."""
    array = numbers(name, values)
    if array.ndim not in axes or not array.size:
        kind = "vector" if axes == (1,) else "matrix"
        raise RecognizerError(f"{name} must be a {kind} of probabilities, not of shape {array.shape}")
    for index, row in enumerate(array.reshape(-1, array.shape[-1])):
        which = name if array.ndim == 1 else f"row {index} of {name}"
        if row.min() < 0:
            raise RecognizerError(f"{which} holds the negative probability {row.min():g}")
        if abs(row.sum() - 1) > ROUNDING:
            raise RecognizerError(f"{which} sums to {row.sum():.7g}, not to 1")
    return numbers(name, array / array.sum(axis=-1, keepdims=True))


def normalised(counts: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Each row of `counts` as a distribution. A row with no counts keeps its value in `before`."""
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=before.copy(), where=totals > 0)


def is_positive_definite(matrix: np.ndarray) -> bool:
    if np.diag(matrix).min() <= 0:
        return False
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    return np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > 1e-12


def sequence_of(name: str, values: ArrayLike, observation: tuple[int, ...]) -> np.ndarray:
    array = numbers(name, values)
    if not array.ndim:
        raise RecognizerError(f"{name} is one number, where a sequence of observations is needed")
    if not len(array):
        raise RecognizerError(f"{name} is empty")
    if array.shape[1:] != observation:
        wanted = f"(T, {observation[0]})" if observation else "(T,)"
        raise RecognizerError(f"{name} must have the shape {wanted}, not {array.shape}")
    return array


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        raise RecognizerError(f"{name} must hold numbers, in rows of equal length") from None
    if not np.isfinite(array).all():
        raise RecognizerError(f"{name} holds NaN or infinity")
    array.flags.writeable = False
    return array


def whole(name: str, value: int, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise RecognizerError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return value
