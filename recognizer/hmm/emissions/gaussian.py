"""Gaussian mixtures, with diagonal or full covariance (Rabiner 1989, eqs. 49-54)."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from recognizer.compute.aligned import aligned_zeros
from recognizer.compute.batch import Batch
from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import WIDEST, padded_size
from recognizer.hmm.emissions import diagonal
from recognizer.hmm.emissions.base import AT_FLOOR
from recognizer.hmm.emissions.components import is_large
from recognizer.hmm.emissions.mixture import Mixture, averages

SPLIT = 0.2  # standard deviations by which the halves of a split component move apart


@dataclass(frozen=True)
class Gaussian(Mixture):
    """`means` is (states, components, features). `variances` has the same shape, or one more axis if full.

    No direction of any covariance has less variance than `floor` (features,) gives it.
    All components of the states with the same number in `ties` (states,) share one covariance.
    """

    means: np.ndarray
    variances: np.ndarray
    floor: np.ndarray
    ties: np.ndarray | None = None
    PER_COMPONENT: ClassVar[tuple[str, ...]] = ("means", "variances")

    @classmethod
    def flat(cls, states: int, mean: np.ndarray, variance: np.ndarray, floor: float, full: bool) -> Self:
        """Every state has the one Gaussian of all the data. `floor` is a share of its variance."""
        spread = np.diag(variance) if full else variance
        return cls(
            weights=np.ones((states, 1)),
            means=np.tile(mean, (states, 1, 1)),
            variances=np.broadcast_to(spread, (states, 1, *spread.shape)).copy(),
            floor=floor * variance,
        )

    @property
    def full(self) -> bool:
        return self.variances.ndim == 4

    @property
    def parameters(self) -> int:
        size = len(self.floor)
        covariances = self.weights.size if self.ties is None else len(np.unique(self.ties))
        per_covariance = size * (size + 1) // 2 if self.full else size
        return self.weights.size - self.states + self.means.size + covariances * per_covariance

    def suits_loops(self, batch: Batch) -> bool:
        """Whether the loops of `diagonal` can score these frames. A subclass has other terms."""
        is_plain = type(self) is Gaussian and not self.full
        return is_plain and batch.frames.dtype == np.float32 and batch.frames.shape[1:] == self.floor.shape

    def score(self, batch: Batch, states: np.ndarray | None = None) -> np.ndarray:
        states = np.arange(self.states)[slice(None) if states is None else states]
        fills_lanes = 2 * len(states) > WIDEST
        if fills_lanes and is_large(len(batch.frames), batch.frames.dtype) and self.suits_loops(batch):
            return diagonal.scores(self.coefficients(np.float32), states, batch.frames)
        return super().score(batch, states)

    def padded_terms(self, batch: Batch) -> np.ndarray:
        if not self.suits_loops(batch):
            return super().padded_terms(batch)
        terms = aligned_zeros(len(batch.frames), padded_size(1 + 2 * len(self.floor)))
        _write_terms(batch.frames, terms)
        return terms

    def terms(self, batch: Batch) -> np.ndarray:
        """1, x, and x squared; or, if full, the upper triangle of x x'."""
        size = len(self.floor)
        if not self.full:  # laid out frame by frame, since transposing takes longer than squaring
            terms = np.empty((1 + 2 * size, len(batch.frames)), batch.frames.dtype, order="F")
            if is_large(len(batch.frames), terms.dtype) and batch.frames.shape[1] == size:
                _write_terms(batch.frames, terms.T)
            else:
                x = batch.frames.T
                terms[0], terms[1 : 1 + size], terms[1 + size :] = 1, x, np.square(x)
            return terms
        terms = np.empty((1 + size + size * (size + 1) // 2, len(batch.frames)), batch.frames.dtype)
        terms[0], x, products = 1, terms[1 : 1 + size], terms[1 + size :]
        x[:] = batch.frames.T
        for i, row in enumerate(np.split(products, np.cumsum(np.arange(size, 1, -1)))):
            np.multiply(x[i], x[i:], out=row)
        return terms

    def natural_parameters(self) -> np.ndarray:
        means, variances = self.means.astype(float), self.variances.astype(float)
        if self.full:
            i, j = np.triu_indices(len(self.floor))
            precision = np.linalg.inv(variances)
            linear = (precision @ means[..., None])[..., 0]
            quadratic = precision[..., i, j] * np.where(i == j, -0.5, -1)
            log_volume = log_determinant(2 * np.pi * variances)
        else:
            linear, quadratic = means / variances, -0.5 / variances
            log_volume = np.log(2 * np.pi * variances).sum(axis=-1)
        constant = -0.5 * (log_volume + (linear * means).sum(axis=-1))
        return np.concatenate([constant[..., None], linear, quadratic], axis=-1)

    def expected_terms(self) -> np.ndarray:
        """The statistics of one frame that would give each component back."""
        if self.full:
            i, j = np.triu_indices(len(self.floor))
            products = self.variances[..., i, j] + self.means[..., i] * self.means[..., j]
        else:
            products = self.variances + self.means**2
        return np.concatenate([np.ones((*self.weights.shape, 1)), self.means, products], axis=-1)

    def moments(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means and covariances in the statistics, with no floor and no ties."""
        size = len(self.floor)
        _, means, products = np.split(averages(statistics), [1, 1 + size], axis=-1)
        if self.full:
            return means, symmetric(products, size) - means[..., :, None] * means[..., None, :]
        return means, products - means**2

    def estimate(self, statistics: np.ndarray) -> dict[str, np.ndarray]:
        means, variances = self.moments(statistics)
        if self.ties is not None:
            variances = pooled(variances, statistics[..., 0], self.ties)
        return {"means": means, "variances": self.floored(variances)}

    def informed(self, field: str, fed: np.ndarray) -> np.ndarray:
        if self.ties is None or field == "means":
            return fed
        return np.broadcast_to(np.isin(self.ties, self.ties[fed.any(axis=1)])[:, None], fed.shape)

    def floored(self, variances: np.ndarray) -> np.ndarray:
        return floor_covariances(variances, self.least) if self.full else np.maximum(variances, self.least)

    @property
    def least(self) -> np.ndarray:
        """The floor of each component, in a shape that broadcasts against `means`."""
        return self.floor

    @property
    def floored_share(self) -> float:
        if self.full:
            return float((np.linalg.eigvalsh(self.variances / _outer_root(self.least)) < AT_FLOOR).mean())
        return float((self.variances < AT_FLOOR * self.least).mean())

    def interpolated(self, statistics: np.ndarray, own: float) -> Self:
        """The general model has the same means, and one covariance tied over all states."""
        free = self.update(statistics)
        tied = pooled(free.variances, statistics[..., 0], np.zeros(self.states, int))
        return replace(free, variances=own * free.variances + (1 - own) * tied)

    def sample_means(self, statistics: np.ndarray) -> np.ndarray:
        """The likeliest `means` if all else stays as it is."""
        return averages(statistics)[..., 1 : 1 + len(self.floor)]

    def damped(self, pull: np.ndarray, damping: np.ndarray) -> Self:
        """Subtracted statistics can make a variance negative. The damping is twice what stops that."""
        standing = self.expected_terms()
        while True:
            _, variances = self.moments(pull + damping / 2 * standing)
            collapsed = (np.linalg.eigvalsh(variances) if self.full else variances).min(axis=-1) <= 0
            if not collapsed.any():
                return replace(self, **self.estimate(pull + damping * standing))
            damping = np.where(collapsed[..., None], 1.5 * damping + 1, damping)

    def nudge(self, direction: np.ndarray) -> Self:
        variances = np.einsum("smii->smi", self.variances) if self.full else self.variances
        return replace(self, means=self.means + SPLIT * direction[:, None] * np.sqrt(variances))

    def draw(self, state: int, past: list[np.ndarray], rng: "np.random.Generator") -> np.ndarray:
        component, noise = self.draw_component(state, rng), rng.standard_normal(len(self.floor))
        spread = self.variances[state, component]
        deviation = np.linalg.cholesky(spread) @ noise if self.full else np.sqrt(spread) * noise
        return self.mean_after(state, component, past) + deviation

    def mean_after(self, state: int, component: int, past: list[np.ndarray]) -> np.ndarray:
        return self.means[state, component]


_write_terms = Kernel(diagonal.write_terms)


def symmetric(triangles: np.ndarray, size: int) -> np.ndarray:
    """Symmetric matrices from their upper triangles, which lie along the last axis."""
    i, j = np.triu_indices(size)
    matrices = np.empty((*triangles.shape[:-1], size, size))
    matrices[..., i, j] = matrices[..., j, i] = triangles
    return matrices


def log_determinant(covariances: np.ndarray) -> np.ndarray:
    return 2 * np.log(np.einsum("...ii->...i", np.linalg.cholesky(covariances))).sum(axis=-1)


def floor_covariances(covariances: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The likeliest covariances that exceed diag(floor): scale by the floor and lift eigenvalues to 1."""
    scale = _outer_root(floor)
    values, vectors = np.linalg.eigh(covariances / scale)
    return (vectors * np.maximum(values, 1)[..., None, :]) @ vectors.swapaxes(-1, -2) * scale


def _outer_root(floor: np.ndarray) -> np.ndarray:
    return np.sqrt(floor[..., :, None] * floor[..., None, :])


def pooled(values: np.ndarray, counts: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """Each component's value replaced by the count-weighted mean over all components of its state's tie."""
    weights = counts.reshape(counts.shape + (1,) * (values.ndim - 2))
    sums, totals = np.zeros((ties.max() + 1, *values.shape[2:])), np.bincount(ties, counts.sum(axis=1))
    np.add.at(sums, ties, (weights * values).sum(axis=1))
    means = (sums.T / np.maximum(totals, 1e-100)).T
    return np.repeat(means[ties][:, None], values.shape[1], axis=1)
