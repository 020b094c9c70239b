"""Mixtures of any density whose logarithm is linear in some terms of the frame.

For such a density, scoring is one matrix product, coefficients x terms, and the sufficient statistics
are another, posteriors x terms. A subclass supplies the terms, the coefficients and the estimate.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from recognizer.compute.aligned import aligned_zeros
from recognizer.compute.batch import Batch
from recognizer.compute.lanes import padded_size
from recognizer.hmm.emissions import paths
from recognizer.hmm.emissions.base import Accumulator, Emission
from recognizer.hmm.emissions.components import mixed, summed
from recognizer.hmm.probability import check_distributions, floored

WEIGHT_FLOOR = 1e-4
LEAST_FRAMES = 1e-3  # a component that saw fewer keeps its parameters
SCORES_AT_ONCE = 200_000  # component scores held while decoding, so that they stay in the cache
TRANSPOSED_FRAMES = 1000  # whose terms are transposed at once, for the same reason


@dataclass(frozen=True)
class Mixture(Emission):
    """`weights` is (states, components), and the fields named in PER_COMPONENT begin with those axes."""

    weights: np.ndarray
    PER_COMPONENT: ClassVar[tuple[str, ...]]

    def check(self) -> None:
        check_distributions("mixture weights", self.weights)
        if any(getattr(self, name).shape[:2] != self.weights.shape for name in self.PER_COMPONENT):
            raise ValueError("the parts of a mixture differ in shape")
        with np.errstate(all="ignore"):
            if not np.isfinite(self._single_precision).all():
                raise ValueError("a density is degenerate")

    @property
    def states(self) -> int:
        return self.weights.shape[0]

    @property
    def components(self) -> int:
        return self.weights.shape[1]

    @abstractmethod
    def terms(self, batch: Batch) -> np.ndarray:
        """Shape (terms, frames). The first term is the constant 1."""

    def own_terms(self, batch: Batch) -> Callable[[np.ndarray], np.ndarray | None]:
        """A function from some states to further terms that differ by state: (states, terms, frames)."""
        return lambda states: None

    @abstractmethod
    def natural_parameters(self) -> np.ndarray:
        """Shape (states, components, terms): a component's log-density is these times the terms."""

    @abstractmethod
    def estimate(self, statistics: np.ndarray) -> dict[str, np.ndarray]:
        """The PER_COMPONENT fields from each component's summed terms."""

    @abstractmethod
    def nudge(self, direction: np.ndarray) -> Self:
        """Move each component a little, by `direction` (components,) of -1, 0 or 1."""

    @cached_property
    def _coefficients(self) -> np.ndarray:
        coefficients = self.natural_parameters().astype(float)
        coefficients[..., 0] += np.log(self.weights)
        return coefficients

    @cached_property
    def _single_precision(self) -> np.ndarray:
        return self._coefficients.astype(np.float32)

    def coefficients(self, dtype: Any) -> np.ndarray:
        return self._single_precision if dtype == np.float32 else self._coefficients

    def expect(self, batch: Batch, states: np.ndarray) -> tuple[np.ndarray, Accumulator]:
        terms = self.terms(batch)
        return expect_mixture(self.coefficients(terms.dtype)[states], terms, self.own_terms(batch)(states))

    def expect_along(
        self, batch: Batch, states: np.ndarray, chosen: np.ndarray
    ) -> tuple[np.ndarray, Accumulator]:
        """`expect` for only a few of `states` at each frame: those at the places `chosen` (frames, paths).

        Scores and weights have the shape of `chosen`. It is not for densities with `own_terms`.
        """
        terms = self.padded_terms(batch)
        return paths.expect(self.coefficients(terms.dtype)[states], terms, chosen)

    def padded_terms(self, batch: Batch) -> np.ndarray:
        """Shape (frames, terms), with zeros that fill each row to whole lanes."""
        blocks = [self.terms(block).T for block in batch.blocks(TRANSPOSED_FRAMES)]
        size = blocks[0].shape[1]
        terms = aligned_zeros(len(batch.frames), padded_size(size), dtype=blocks[0].dtype)
        np.concatenate(blocks, out=terms[:, :size])
        return terms

    def score(self, batch: Batch, states: np.ndarray | None = None) -> np.ndarray:
        """Takes a few states at a time, so that frames x all components is never held."""
        states = np.arange(self.states) if states is None else states
        terms, own_terms = self.terms(batch), self.own_terms(batch)
        coefficients = self.coefficients(terms.dtype)
        scores = np.empty((len(states), terms.shape[1]), terms.dtype)
        step = max(1, SCORES_AT_ONCE // (self.components * terms.shape[1]))
        for first in range(0, len(states), step):
            some = states[first : first + step]
            scores[first : first + step] = expect_mixture(coefficients[some], terms, own_terms(some))[0].T
        return scores.T

    def update(self, statistics: np.ndarray) -> Self:
        counts = statistics[..., 0]
        fed = counts > LEAST_FRAMES
        fields = self.estimate(statistics * fed[..., None])
        for name, value in fields.items():
            kept = ~self.informed(name, fed)
            value[kept] = getattr(self, name)[kept]
        weights = floored(counts + 1e-100 * self.weights, WEIGHT_FLOOR)
        return replace(self, weights=weights, **fields)

    def informed(self, field: str, fed: np.ndarray) -> np.ndarray:
        """The components whose `field` can be estimated, if those marked in `fed` saw frames."""
        return fed

    def expected_likelihood(self, statistics: np.ndarray) -> float:
        return float((self._coefficients * statistics).sum())

    def split(self, components: int) -> Self:
        """Grow to at most twice the components, by splitting each state's heaviest ones."""
        new = components - self.components
        order = np.argsort(-self.weights, axis=1, kind="stable")
        parents = np.arange(self.states)[:, None], np.c_[order, order[:, :new]]
        direction = np.repeat([-1, 0, 1], [new, self.components - new, new])
        fields = {name: getattr(self, name)[parents] for name in self.PER_COMPONENT}
        weights = self.weights[parents] / (1 + np.abs(direction))
        return replace(self, weights=weights, **fields).nudge(direction)

    def draw_component(self, state: int, rng: "np.random.Generator") -> int:
        return int(np.searchsorted(np.cumsum(self.weights[state, :-1]), rng.random()))


def expect_mixture(
    coefficients: np.ndarray, terms: np.ndarray, own_terms: np.ndarray | None = None
) -> tuple[np.ndarray, Accumulator]:
    """`Emission.expect` for `coefficients` (states, components, terms). Rabiner 1989, eqs. 49, 52-54."""
    states, components, _ = coefficients.shape
    shared = coefficients[..., : len(terms)].reshape(states * components, -1)
    shares = (shared @ terms).reshape(states, components, -1)
    if own_terms is not None:
        shares += coefficients[..., len(terms) :] @ own_terms
    scores, totals = mixed(shares)

    def accumulate(gamma: np.ndarray) -> np.ndarray:
        weights = gamma.T.astype(terms.dtype, order="C") / totals
        sums = [summed(terms, shares, weights)]
        if own_terms is not None:
            sums.append((shares * weights[:, None]) @ own_terms.swapaxes(1, 2))
        return np.concatenate(sums, axis=-1, dtype=float)

    return scores.T, accumulate


def averages(statistics: np.ndarray) -> np.ndarray:
    """Summed terms divided by their count, which is the first of them."""
    return statistics / np.maximum(statistics[..., :1], 1e-100)
