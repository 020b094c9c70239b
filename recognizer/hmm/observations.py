"""What the states of the public `HMM` emit, symbols or vectors, and the checks of a user's arrays."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from recognizer.compute.batch import Batch
from recognizer.errors import RecognizerError
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.probability import log

ROUNDING = 1e-6  # by which a row may miss a sum of 1
VARIANCE_FLOOR = 1e-6  # of the data's variance; a state that fits one point would have an infinite likelihood


class Symbols:
    def __init__(self, table: ArrayLike, states: int) -> None:
        self.table = distributions("B", table, axes=2)
        if len(self.table) != states:
            raise RecognizerError(f"B must have a row for each of {states} states, not {len(self.table)}")

    def __str__(self) -> str:
        return f"{self.table.shape[1]} symbols"

    def read(self, sequence: ArrayLike, name: str) -> np.ndarray:
        symbols, count = _sequence(name, sequence, ()), self.table.shape[1]
        if len(strange := symbols[~np.isin(symbols, np.arange(count))]):
            raise RecognizerError(f"{name} holds {strange[0]:g}, but the symbols are 0 to {count - 1}")
        return symbols.astype(int)

    def score(self, batch: Batch) -> np.ndarray:
        return log(self.table).T[batch.frames]

    def reestimated(self, batch: Batch, gamma: np.ndarray) -> "Symbols":
        counts = np.array([np.bincount(batch.frames, state, self.table.shape[1]) for state in gamma.T])
        return Symbols(normalised(counts, self.table), len(counts))

    def draw(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        symbols = np.empty_like(states)
        for state, row in enumerate(self.table):
            symbols[states == state] = rng.choice(len(row), (states == state).sum(), p=row)
        return symbols


class Vectors:
    """`means` and `covariances` keep the shapes that the user gave them."""

    def __init__(self, means: ArrayLike, covariances: ArrayLike, states: int) -> None:
        self.means, self.covariances = _numbers("means", means), _numbers("covariances", covariances)
        shape = self.means.shape
        if len(shape) not in (1, 2) or shape[0] != states or not self.means.size:
            raise RecognizerError(f"means must have the shape ({states},) or ({states}, D), not {shape}")
        if self.covariances.shape not in (shape, shape + shape[1:]):
            shapes = " or ".join(map(str, dict.fromkeys([shape, shape + shape[1:]])))
            raise RecognizerError(f"covariances must have the shape {shapes}, not {self.covariances.shape}")
        for state, spread in enumerate(self.covariances):
            if spread.ndim < 2 and spread.min() <= 0:
                raise RecognizerError(f"covariances[{state}] must be positive")
            if spread.ndim == 2 and not _positive_definite(spread):
                raise RecognizerError(f"covariances[{state}] must be symmetric and positive definite")

        # `Gaussian` expands the square, which loses precision far from the origin.
        rows = self.means.reshape(states, 1, -1)
        self.origin = rows.mean(axis=(0, 1))
        spreads = self.covariances[:, None] if len(shape) == 2 else self.covariances.reshape(rows.shape)
        self.gaussian = Gaussian(np.ones((states, 1)), rows - self.origin, spreads, 0 * self.origin)

    def __str__(self) -> str:
        return f"Gaussians of dimension {len(self.origin)}"

    def read(self, sequence: ArrayLike, name: str) -> np.ndarray:
        return _sequence(name, sequence, self.means.shape[1:]).reshape(-1, len(self.origin)) - self.origin

    def score(self, batch: Batch) -> np.ndarray:
        return self.gaussian.score(batch)

    def reestimated(self, batch: Batch, gamma: np.ndarray) -> "Vectors":
        """The origin stays, since `batch` was read with it."""
        variance = batch.frames.var(axis=0)
        start = replace(self.gaussian, floor=VARIANCE_FLOOR * np.where(variance > 0, variance, 1))
        found = start.update(start.expect(batch, np.arange(start.states))[1](gamma))
        means = (found.means + self.origin).reshape(self.means.shape)
        fitted = Vectors(means, found.variances.reshape(self.covariances.shape), start.states)
        fitted.origin, fitted.gaussian = self.origin, found
        return fitted

    def draw(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        vectors = np.array([self.gaussian.draw(state, [], rng) for state in states]) + self.origin
        return vectors.reshape(len(states), *self.means.shape[1:])


def distributions(name: str, values: ArrayLike, axes: int) -> np.ndarray:
    """A read-only vector of probabilities, or a matrix with one in each row."""
    array = _numbers(name, values)
    if array.ndim != axes or not array.size:
        kind = "vector" if axes == 1 else "matrix"
        raise RecognizerError(f"{name} must be a {kind} of probabilities, not of shape {array.shape}")
    for index, row in enumerate(np.atleast_2d(array)):
        which = name if axes == 1 else f"row {index} of {name}"
        if row.min() < 0:
            raise RecognizerError(f"{which} holds the negative probability {row.min():g}")
        if abs(row.sum() - 1) > ROUNDING:
            raise RecognizerError(f"{which} sums to {row.sum():.7g}, not to 1")
    return _numbers(name, array / array.sum(axis=-1, keepdims=True))


def normalised(counts: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Each row of `counts` as a distribution. A row with no counts keeps its value in `before`."""
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=before.copy(), where=totals > 0)


def _positive_definite(matrix: np.ndarray) -> bool:
    if np.diag(matrix).min() <= 0:
        return False
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    return np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > 1e-12


def _sequence(name: str, values: ArrayLike, observation: tuple[int, ...]) -> np.ndarray:
    array = _numbers(name, values)
    if not array.ndim:
        raise RecognizerError(f"{name} is one number, where a sequence of observations is needed")
    if not len(array):
        raise RecognizerError(f"{name} is empty")
    if array.shape[1:] != observation:
        wanted = f"(T, {observation[0]})" if observation else "(T,)"
        raise RecognizerError(f"{name} must have the shape {wanted}, not {array.shape}")
    return array


def _numbers(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        raise RecognizerError(f"{name} must hold numbers, in rows of equal length") from None
    if not np.isfinite(array).all():
        raise RecognizerError(f"{name} holds NaN or infinity")
    array.flags.writeable = False
    return array
