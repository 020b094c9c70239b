"""From the scores of a mixture's components to those of its states, and back to their statistics.

Large jobs in single precision take compiled loops, which pass over the scores once. The rest stays in NumPy.
"""

import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.compute.quick_functions import exp32, log32
from recognizer.hmm.limits import SHORT_JOB
from recognizer.hmm.probability import TINY

LEAST_WEIGHT = 1e-5  # frames: in a large job, a component that has less of a frame does not learn from it


def is_large(frames: int, dtype: np.dtype) -> bool:
    """Only the job decides, and not what has been loaded, so that the same job always rounds alike."""
    return frames >= SHORT_JOB and dtype == np.float32


def mixed(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn log-densities (states, components, frames) in place into shares, of which the largest is 1.

    Returns the log-density of each mixture and the sum of its shares, both (states, frames).
    """
    if shares.shape[1] == 1:
        scores, shares[:] = shares[:, 0].copy(), 1
        return scores, shares[:, 0]
    if is_large(shares.shape[2], shares.dtype):
        scores, totals = np.empty((2, *shares[:, 0].shape), np.float32)
        _mix(shares, scores, totals)
        return scores, totals
    peak = shares.max(axis=1)
    shares -= peak[:, None]
    totals = np.exp(shares.clip(TINY, 0.0, out=shares), out=shares).sum(axis=1)
    return peak + np.log(totals), totals


def summed(terms: np.ndarray, shares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The `terms` (terms, frames) of each component, summed with its `shares` times `weights`.

    `weights` is (states, frames). Few states have any of a frame, so a large job skips the rest.
    """
    if is_large(terms.shape[1], terms.dtype):
        sums = np.zeros((*shares.shape[:2], len(terms)), np.float32)
        _add_where_likely(sums, terms.T, shares, weights)
        return sums
    weighted = (shares * weights[:, None]).reshape(-1, terms.shape[1])
    return (weighted @ terms.T).reshape(*shares.shape[:2], -1)


def mix(shares: np.ndarray, peak: np.ndarray, total: np.ndarray) -> None:
    """`mixed` for one state and the first columns of `shares`, in a kernel. `peak` becomes the score."""
    for t in range(len(peak)):
        peak[t], total[t] = shares[0, t], 0
    for component in range(1, len(shares)):
        for t in range(len(peak)):
            peak[t] = max(peak[t], shares[component, t])
    for component in range(len(shares)):
        for t in range(len(peak)):
            shares[component, t] = share = exp32(max(shares[component, t] - peak[t], np.float32(TINY)))
            total[t] += share
    for t in range(len(peak)):
        peak[t] += log32(total[t])


@Kernel
def _mix(shares: np.ndarray, scores: np.ndarray, totals: np.ndarray) -> None:
    for state in range(len(shares)):
        mix(shares[state], scores[state], totals[state])


@Kernel
def _add_where_likely(sums: np.ndarray, terms: np.ndarray, shares: np.ndarray, weights: np.ndarray) -> None:
    for state in range(len(shares)):
        for t in range(len(terms)):
            if weights[state, t] > LEAST_WEIGHT:
                for component in range(shares.shape[1]):
                    weight = weights[state, t] * shares[state, component, t]
                    if weight > LEAST_WEIGHT:
                        for i in range(terms.shape[1]):
                            sums[state, component, i] += weight * terms[t, i]
