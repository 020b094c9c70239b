"""Small tools for discrete distributions and their logarithms."""

import numpy as np

TINY = -45.0  # log of the least share of a sum: products of smaller ones are denormal, and slow


def floored(counts: np.ndarray, floor: float | np.ndarray) -> np.ndarray:
    """The likeliest distribution for `counts` (last axis) that gives every entry at least `floor`.

    Flooring and then renormalising would be neither floored nor likeliest, and EM could then fall.
    """
    floor = np.broadcast_to(floor, counts.shape)
    counts = counts + floor * 1e-200  # a row with no counts becomes uniform
    pinned = np.zeros(counts.shape, bool)
    while True:
        spare = 1 - (floor * pinned).sum(axis=-1, keepdims=True)
        free = np.where(pinned, 0, counts)
        result = np.where(pinned, floor, free / free.sum(axis=-1, keepdims=True) * spare)
        if not (result < floor).any():
            return result
        pinned |= result < floor


def log(probabilities: np.ndarray) -> np.ndarray:
    """The logarithm, with -inf for zero and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def log_sum_exp(values: np.ndarray) -> np.ndarray:
    """log(sum(exp(values))) over the last axis, which must hold a finite value."""
    peak = values.max(axis=-1)
    return peak + np.log(np.exp(values - peak[..., None]).sum(axis=-1))


def check_distributions(name: str, probabilities: np.ndarray) -> None:
    if (probabilities < 0).any() or (np.abs(probabilities.sum(axis=-1) - 1) > 1e-4).any():
        raise ValueError(f"{name} are not probabilities")
