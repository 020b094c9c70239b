"""What the states of the public `HMM` emit: symbols, vectors, or frames under another density of a model."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from recognizer.compute.batch import Batch
from recognizer.compute.quantisation import quantise
from recognizer.errors import RecognizerError
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.probability import log
from recognizer.hmm.user_arrays import distributions, is_positive_definite, normalised, numbers, sequence_of

VARIANCE_FLOOR = 1e-6  # of the data's variance; a state that fits one point would have an infinite likelihood


class Quantiser(NamedTuple):
    """Frames times `scale` (features,) go to the nearest of `codebook` (streams, codewords, width)."""

    codebook: np.ndarray
    scale: np.ndarray


class Symbols:
    """`table` is (states, symbols), or (states, streams, symbols) for independent streams."""

    def __init__(self, table: ArrayLike, states: int, quantiser: Quantiser | None = None) -> None:
        self.table, self.quantiser = distributions("B", table, 2, 3), quantiser
        if len(self.table) != states:
            raise RecognizerError(f"B must have a row for each of {states} states, not {len(self.table)}")
        self._shape, self._count = self.table.shape[1:-1], self.table.shape[-1]  # of one observation
        self._by_stream = self.table.reshape(states, -1, self._count)
        if quantiser and quantiser.codebook.shape != (
            *self._by_stream.shape[1:],
            len(quantiser.scale) / len(self._by_stream[0]),
        ):
            raise RecognizerError("the codebook does not fit B")

    def __str__(self) -> str:
        return f"{self._count} symbols" + "".join(f" in each of {streams} streams" for streams in self._shape)

    def fields(self) -> dict[str, np.ndarray]:
        return {"B": self.table} | (self.quantiser._asdict() if self.quantiser else {})

    def read(self, sequence: ArrayLike, name: str) -> np.ndarray:
        """With a quantiser, the sequence may be of frames too."""
        if self.quantiser and (given := numbers(name, sequence)).ndim == 2 and given.shape[1:] != self._shape:
            frames = sequence_of(name, given, self.quantiser.scale.shape) * self.quantiser.scale
            return quantise(frames, self.quantiser.codebook).T.reshape(-1, *self._shape)
        symbols = sequence_of(name, sequence, self._shape)
        if len(strange := symbols[~np.isin(symbols, np.arange(self._count))]):
            raise RecognizerError(f"{name} holds {strange[0]:g}, but the symbols are 0 to {self._count - 1}")
        return symbols.astype(int)

    def score(self, batch: Batch) -> np.ndarray:
        streams = zip(log(self._by_stream).transpose(1, 2, 0), self._streams(batch), strict=True)
        return np.sum([logs[symbols] for logs, symbols in streams], axis=0)

    def reestimated(self, batch: Batch, gamma: np.ndarray, least_count: float = 0.0) -> "Symbols":
        counts = [[np.bincount(one, state, self._count) for one in self._streams(batch)] for state in gamma.T]
        table = normalised(np.reshape(counts, self.table.shape) + least_count, self.table)
        return Symbols(table, len(table), self.quantiser)

    def draw(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        symbols = np.empty((len(states), self._by_stream.shape[1]), int)
        for state, stream in np.ndindex(self._by_stream.shape[:2]):
            own = states == state
            symbols[own, stream] = rng.choice(self._count, own.sum(), p=self._by_stream[state, stream])
        return symbols.reshape(-1, *self._shape)

    def _streams(self, batch: Batch) -> np.ndarray:
        return batch.frames.reshape(len(batch.frames), -1).T


class Vectors:
    """The parameters keep the user's shapes. With `weights`, their second axis is the mixture's."""

    def __init__(
        self, means: ArrayLike, covariances: ArrayLike, states: int, weights: ArrayLike | None = None
    ) -> None:
        self.means, self.covariances = numbers("means", means), numbers("covariances", covariances)
        self.weights = None if weights is None else distributions("weights", weights, 2)
        each = (states,) if self.weights is None else (states, self.weights.shape[1])
        shape, self._shape = self.means.shape, self.means.shape[len(each) :]
        if self.weights is not None and len(self.weights) != states:
            raise RecognizerError(f"weights must have a row for each of {states} states")
        if len(self._shape) > 1 or shape[: len(each)] != each or not self.means.size:
            raise RecognizerError(
                f"means must have the shape {each} or ({', '.join(map(str, each))}, D), not {shape}"
            )
        if self.covariances.shape not in (shape, shape + self._shape):
            shapes = " or ".join(map(str, dict.fromkeys([shape, shape + self._shape])))
            raise RecognizerError(f"covariances must have the shape {shapes}, not {self.covariances.shape}")
        for place in np.ndindex(each):
            if (spread := self.covariances[place]).ndim < 2 and spread.min() <= 0:
                raise RecognizerError(f"covariances{list(place)} must be positive")
            if spread.ndim == 2 and not is_positive_definite(spread):
                raise RecognizerError(f"covariances{list(place)} must be symmetric and positive definite")

        # `Gaussian` expands the square, which loses precision far from the origin.
        shares = np.ones((states, 1)) if self.weights is None else self.weights.clip(np.finfo(float).tiny)
        rows = self.means.reshape(*shares.shape, -1)
        self.origin = rows.mean(axis=(0, 1))
        spreads = self.covariances.reshape(rows.shape + self.covariances.shape[len(shape) :])
        self.gaussian = Gaussian(shares, rows - self.origin, spreads, 0 * self.origin)

    def __str__(self) -> str:
        kind = "Gaussians" if self.weights is None else f"mixtures of {self.gaussian.components} Gaussians"
        return f"{kind} of dimension {len(self.origin)}"

    def fields(self) -> dict[str, np.ndarray]:
        mixed = {} if self.weights is None else {"weights": self.weights}
        return {"means": self.means, "covariances": self.covariances} | mixed

    def read(self, sequence: ArrayLike, name: str) -> np.ndarray:
        return sequence_of(name, sequence, self._shape).reshape(-1, len(self.origin)) - self.origin

    def score(self, batch: Batch) -> np.ndarray:
        return self.gaussian.score(batch)

    def reestimated(self, batch: Batch, gamma: np.ndarray) -> "Vectors":
        variance = batch.frames.var(axis=0)
        start = replace(self.gaussian, floor=VARIANCE_FLOOR * np.where(variance > 0, variance, 1))
        statistics = start.expect(batch, np.arange(start.states))[1](gamma)
        weights = normalised(statistics[..., 0], start.weights).clip(np.finfo(float).tiny)
        return self._with(replace(start.update(statistics), weights=weights))

    def split(self, components: int) -> "Vectors":
        return self._with(self.gaussian.split(components))

    def draw(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        vectors = np.array([self.gaussian.draw(state, [], rng) for state in states]) + self.origin
        return vectors.reshape(len(states), *self._shape)

    def _with(self, found: Gaussian) -> "Vectors":
        """The origin stays, since the sequences were read with it."""
        is_mixture = self.weights is not None or found.components > 1
        shape = found.weights.shape[: 1 + is_mixture] + self._shape
        spreads = found.variances.reshape(shape + found.variances.shape[3:])
        fitted = Vectors(
            (found.means + self.origin).reshape(shape),
            spreads,
            found.states,
            found.weights if is_mixture else None,
        )
        fitted.origin, fitted.gaussian = self.origin, found
        return fitted


@dataclass(frozen=True)
class OtherDensity:
    """Some states of a model whose density has no public parameters, such as an autoregressive one."""

    emission: Emission
    states: np.ndarray
    width: int

    def __str__(self) -> str:
        return f"{type(self.emission).__name__} densities of dimension {self.width}"

    def read(self, sequence: ArrayLike, name: str) -> np.ndarray:
        return sequence_of(name, sequence, (self.width,))

    def score(self, batch: Batch) -> np.ndarray:
        return self.emission.score(batch, self.states).astype(float)

    def _refuse(self, *given: Any) -> NoReturn:
        raise RecognizerError(
            f"an HMM with {self} can only score and align; a cepstral gmm or discrete one does more"
        )

    fields = reestimated = draw = _refuse
