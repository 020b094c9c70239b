"""Mixtures along paths that are already known, where a matrix product would score every state in vain."""

import numpy as np

from recognizer.compute.aligned import aligned_zeros
from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import add_scaled, lane_count, lane_sum, load, multiply_add, zero_lanes
from recognizer.hmm.emissions.base import Accumulator
from recognizer.hmm.emissions.components import mixed


def expect(coefficients: np.ndarray, terms: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, Accumulator]:
    """`Emission.expect` for only the `states` (frames, paths).

    `coefficients` is (states, components, terms), and `terms` is (frames, terms) with its rows padded.
    """
    size = coefficients.shape[2]
    padded = aligned_zeros(*coefficients.shape[:2], terms.shape[1], dtype=terms.dtype)
    padded[..., :size] = coefficients
    shares = np.empty((coefficients.shape[1], *states.shape), terms.dtype)
    _components(padded, terms, states, shares)
    scores, total = (part.reshape(states.shape) for part in mixed(shares.reshape(1, len(shares), -1)))

    def accumulate(weights: np.ndarray) -> np.ndarray:
        sums = aligned_zeros(*padded.shape, dtype=terms.dtype)
        _add(sums, terms, states, shares, (weights / total).astype(terms.dtype))
        return sums[..., :size].astype(float)

    return scores.astype(float), accumulate


@Kernel
def _components(coefficients: np.ndarray, terms: np.ndarray, states: np.ndarray, found: np.ndarray) -> None:
    """Write the weighted log-density of each component to `found` (components, frames, paths)."""
    count = coefficients.shape[1]
    for t in range(len(states)):
        for path, state in enumerate(states[t]):
            own = coefficients[state]
            for a in range(0, count, 4):  # four components share each term that is loaded
                b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
                ya = yb = yc = yd = zero_lanes(terms)
                for i in range(0, terms.shape[1], lane_count()):
                    x = load(terms[t], i)
                    ya, yb = multiply_add(ya, x, load(own[a], i)), multiply_add(yb, x, load(own[b], i))
                    yc, yd = multiply_add(yc, x, load(own[c], i)), multiply_add(yd, x, load(own[d], i))
                found[a, t, path], found[b, t, path] = lane_sum(ya), lane_sum(yb)
                found[c, t, path], found[d, t, path] = lane_sum(yc), lane_sum(yd)


@Kernel
def _add(
    sums: np.ndarray, terms: np.ndarray, states: np.ndarray, shares: np.ndarray, weights: np.ndarray
) -> None:
    for t in range(len(states)):
        for path, state in enumerate(states[t]):
            if weights[t, path] == 0:
                continue
            for component in range(len(shares)):
                add_scaled(sums[state, component], weights[t, path] * shares[component, t, path], terms[t])
