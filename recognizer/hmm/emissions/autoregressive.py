"""Mixtures of Gaussian autoregressive densities (Rabiner 1989, eqs. 55-63).

A frame is the autocorrelation r(0..p) of a stretch of speech, divided by the energy of its own residual.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.levinson import levinson_durbin
from recognizer.hmm.emissions.mixture import Mixture, averages

# The effective frame length K. The paper uses the samples of a hop, 80 or 160, as if they were independent.
# Voices and microphones differ by more than that allows, so this value was chosen on held-out clips.
LENGTH = 48.0
SPLIT = 0.02  # the relative change of bandwidths that sets the halves of a split component apart


@dataclass(frozen=True)
class Autoregressive(Mixture):
    """`filters` (states, components, p + 1) are inverse filters [1, a_1, ..., a_p].

    `length` is the effective frame length K, which scales every score.
    """

    filters: np.ndarray
    length: float
    PER_COMPONENT = ("filters",)

    @classmethod
    def flat(cls, states: int, order: int, length: float = LENGTH) -> Self:
        return cls(np.ones((states, 1)), np.tile(np.eye(1, order + 1), (states, 1, 1)), length)

    @property
    def parameters(self) -> int:
        return self.filters.size - self.states

    def terms(self, batch: Batch) -> np.ndarray:
        # Double precision: the distortion is a small difference of large products.
        return np.concatenate([np.ones((1, len(batch.frames))), batch.frames.T])

    def natural_parameters(self) -> np.ndarray:
        """log f = -(K/2) (log 2 pi + delta), with delta = r_a(0) r(0) + 2 sum r_a(i) r(i): eqs. 56-57."""
        a = self.filters.astype(float)
        size = a.shape[-1]
        r_a = [(a[..., : size - i] * a[..., i:]).sum(axis=-1) * (2 if i else 1) for i in range(size)]
        return -self.length / 2 * np.stack([np.full(a.shape[:2], np.log(2 * np.pi)), *r_a], axis=-1)

    def estimate(self, statistics: np.ndarray) -> dict[str, np.ndarray]:
        """Solve the normal equations of each component's mean autocorrelation (eq. 63a)."""
        return {"filters": levinson_durbin(averages(statistics)[..., 1:])[0]}

    def nudge(self, direction: np.ndarray) -> Self:
        widening = (1 + SPLIT * direction[:, None]) ** np.arange(self.filters.shape[-1])
        return replace(self, filters=self.filters * widening)

    def draw(self, state: int, past: list[np.ndarray], rng: "np.random.Generator") -> np.ndarray:
        """Drive the filter with white noise, and analyse what comes out."""
        from scipy.signal import lfilter

        a = self.filters[state, self.draw_component(state, rng)]
        window = max(round(2.5 * self.length), 4 * len(a))
        samples = lfilter([1], a, rng.standard_normal(2 * window))[window:]
        samples *= np.hamming(window)
        r = np.correlate(samples, samples, "full")[window - 1 :][: len(a)]
        return r / levinson_durbin(r)[1]
