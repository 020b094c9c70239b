"""Mixtures along paths that are already known, where a matrix product would score every state in vain."""

import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.hmm.emissions.base import Accumulator
from recognizer.hmm.emissions.components import mixed

BLOCK = 1000  # frames whose terms are transposed at once, in the cache
LEAST_SHARE = 1e-4  # of a frame; a component with less does not learn from it


def expect(coefficients: np.ndarray, terms: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, Accumulator]:
    """`Emission.expect` for only the `states` (frames, paths).

    `coefficients` is (states, components, terms), and `terms` is (frames, terms).
    """
    shares = np.empty((coefficients.shape[1], *states.shape), terms.dtype)
    _components(coefficients, terms, states, shares)
    scores, total = (part.reshape(states.shape) for part in mixed(shares.reshape(1, len(shares), -1)))

    def accumulate(weights: np.ndarray) -> np.ndarray:
        sums = np.zeros(coefficients.shape, coefficients.dtype)
        _add(sums, terms, states, shares, (weights / total).astype(terms.dtype))
        return sums.astype(float)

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
                ya = yb = yc = yd = terms.dtype.type(0)
                for i in range(terms.shape[1]):
                    ya += own[a, i] * terms[t, i]
                    yb += own[b, i] * terms[t, i]
                    yc += own[c, i] * terms[t, i]
                    yd += own[d, i] * terms[t, i]
                found[a, t, path], found[b, t, path], found[c, t, path], found[d, t, path] = ya, yb, yc, yd


@Kernel
def _add(
    sums: np.ndarray, terms: np.ndarray, states: np.ndarray, shares: np.ndarray, weights: np.ndarray
) -> None:
    for t in range(len(states)):
        for path, state in enumerate(states[t]):
            if weights[t, path] == 0:
                continue
            for component in range(len(shares)):
                if shares[component, t, path] > LEAST_SHARE:
                    weight = weights[t, path] * shares[component, t, path]
                    for i in range(terms.shape[1]):
                        sums[state, component, i] += weight * terms[t, i]
