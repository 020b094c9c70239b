"""Discrete densities over the codewords of a vector quantiser (Rabiner 1989, eq. 40)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.quantisation import quantise
from recognizer.hmm.emissions.base import AT_FLOOR, Accumulator, Emission
from recognizer.hmm.probability import check_distributions, floored

FLOOR = 0.01  # of the uniform probability: an unseen codeword is unlikely, not impossible
NEIGHBOURS = 6  # in interpolation, a codeword shares its counts with about this many of the nearest


@dataclass(frozen=True)
class Discrete(Emission):
    """`table[j, s, k]` is b_j(k) for stream s; the streams are independent given the state.

    Frames are multiplied by `scale` (features,) and then quantised by `codebook`, whose mean squared error
    in training, for one feature, was `distortion`. `floor` is a share of the uniform probability.
    """

    table: np.ndarray
    codebook: np.ndarray
    scale: np.ndarray
    floor: float = FLOOR
    distortion: float | None = None

    @classmethod
    def flat(cls, states: int, codebook: np.ndarray, scale: np.ndarray) -> Self:
        return cls(np.full((states, *codebook.shape[:2]), 1 / codebook.shape[1]), codebook, scale)

    def check(self) -> None:
        check_distributions("codeword probabilities", self.table)
        if self.table.shape[1:] != self.codebook.shape[:2] or not self.table.all():
            raise ValueError("the codeword probabilities do not fit the codebook")
        if not 0 < self.floor < 1:
            raise ValueError("the floor of the codeword probabilities is out of range")

    @property
    def states(self) -> int:
        return len(self.table)

    @property
    def parameters(self) -> int:
        return self.table.size - self.table[..., 0].size + self.codebook.size

    @property
    def floored_share(self) -> float:
        return float((self.table < AT_FLOOR * self._least).mean())

    @property
    def _least(self) -> float:
        return self.floor / self.table.shape[2]

    @cached_property
    def _logs(self) -> np.ndarray:
        return np.log(self.table, dtype=float).transpose(1, 2, 0)

    def expect(self, batch: Batch, states: np.ndarray) -> tuple[np.ndarray, Accumulator]:
        codes = quantise(batch.frames * self.scale.astype(batch.frames.dtype), self.codebook)
        scores = np.zeros((len(batch.frames), len(states)))
        for logs, stream in zip(self._logs, codes, strict=True):
            scores += logs[:, states].take(stream, axis=0)

        def accumulate(gamma: np.ndarray) -> np.ndarray:
            frame, state = np.nonzero(gamma)
            mass, size = gamma[frame, state], self.table.shape[2]
            counts = [np.bincount(state * size + stream[frame], mass, len(states) * size) for stream in codes]
            return np.reshape(counts, (len(codes), len(states), size)).swapaxes(0, 1)

        return scores, accumulate

    def update(self, statistics: np.ndarray) -> Self:
        return replace(self, table=floored(statistics + 1e-100 * self.table, self._least))

    def interpolated(self, statistics: np.ndarray, own: float) -> Self:
        """The general model ties each codeword to its neighbours, which share its counts."""
        table = self.update(statistics).table
        general = (table.swapaxes(0, 1) @ self._neighbours).swapaxes(0, 1)
        return self.update(own * table + (1 - own) * general)

    def expected_likelihood(self, statistics: np.ndarray) -> float:
        return float((statistics * np.log(self.table)).sum())

    @cached_property
    def _neighbours(self) -> np.ndarray:
        squares = np.square(self.codebook).sum(axis=2)
        distances = squares[:, :, None] + squares[:, None] - 2 * self.codebook @ self.codebook.swapaxes(1, 2)
        reach = np.sort(distances, axis=2)[..., min(NEIGHBOURS, distances.shape[2] - 1), None]
        kernel = np.exp(-2 * distances.clip(0) / reach.clip(1e-6))
        return kernel / kernel.sum(axis=2, keepdims=True)

    def draw(self, state: int, past: list[np.ndarray], rng: "np.random.Generator") -> np.ndarray:
        codes = (self.table[state, :, :-1].cumsum(axis=1) < rng.random((len(self.codebook), 1))).sum(axis=1)
        return self.codebook[np.arange(len(codes)), codes].ravel() / self.scale
