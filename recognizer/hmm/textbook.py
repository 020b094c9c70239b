"""The public `HMM`: the model (A, B, pi) of Rabiner 1989, on the recognizer's own trellis. See docs/hmm.md.

Unlike in the recognizer's own training, no floor holds its probabilities off zero.
"""

import json
from collections.abc import Iterable
from copy import copy
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from recognizer.compute.batch import Batch
from recognizer.errors import RecognizerError
from recognizer.files import FilePath, FileType, is_output, write_output
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.hmm.observations import OtherDensity, Quantiser, Symbols, Vectors
from recognizer.hmm.probability import log
from recognizer.hmm.user_arrays import distributions, normalised, numbers, whole

End = Literal["any", "last"]
Density = Symbols | Vectors | OtherDensity

VERSION = 1  # of the saved file
HMM_FILE = FileType("a saved HMM", rb'(?:\xef\xbb\xbf)?\s*{\s*"recognizer.HMM"')
K_MEANS_PASSES = 20  # at most, for each size of mixture
SETTLED = 1e-7  # nats per observation: by default, `fit` stops after a pass that gains less
MOST_PASSES = 1000


class HMM:
    """A hidden Markov model over the symbols 0..M-1 or, from `HMM.gaussian`, over numbers or vectors.

    `A[i, j]` is the probability of moving from state i to j, `B[j, k]` that of symbol k in state j,
    and `pi[i]` that of starting in state i. For S independent streams of symbols, `B` is (N, S, M).
    A path may `end` in "any" state, or only in the "last". A model never changes: `fit` returns a new one.
    """

    def __init__(self, A: ArrayLike, B: ArrayLike, pi: ArrayLike, *, end: End = "any") -> None:
        self._set_chain(A, pi, end)
        self._density: Density = Symbols(B, len(self.A))

    @classmethod
    def gaussian(
        cls,
        A: ArrayLike,
        means: ArrayLike,
        covariances: ArrayLike,
        pi: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        end: End = "any",
    ) -> Self:
        """One Gaussian in each of N states. `means` is (N,) for numbers, or (N, D) for vectors.

        `covariances` holds variances, in the shape of `means`, or full matrices, (N, D, D).
        With `weights` (N, K), each state is a mixture, and both have K as their second axis.
        """
        model = cls.__new__(cls)
        model._set_chain(A, pi, end)
        model._density = Vectors(means, covariances, len(model.A), weights)
        return model

    @classmethod
    def left_to_right(
        cls, sequences: Iterable[ArrayLike], states: int, *, symbols: int | None = None, mixtures: int = 1
    ) -> Self:
        """A start for `fit`, by segmental k-means. It begins in its first state, and ends in its last.

        The sequences are of so many `symbols`, if that is given. Otherwise each state gets `mixtures`
        Gaussians with diagonal covariances.
        """
        listed, chain = _listed(sequences), np.eye(whole("states", states, least=1))
        first = np.atleast_1d(numbers("sequences[0]", listed[0]))
        if whole("mixtures", mixtures, least=1) > 1 and symbols is not None:
            raise RecognizerError("give symbols or mixtures, not both")
        moves, shape = normalised(chain + np.eye(states, k=1), chain), (states, *first.shape[1:2])
        if symbols is None:
            means = np.broadcast_to(first.mean(axis=0) if first.ndim < 3 and len(first) else 0, shape)
            model = cls.gaussian(moves, means, np.ones(shape), chain[0], end="last")
        else:
            model = cls(
                moves,
                np.full((*shape, whole("symbols", symbols, least=1)), 1 / symbols),
                chain[0],
                end="last",
            )
        if (batch := model._read(listed)).lengths.min() < states:
            raise RecognizerError(f"sequences[{batch.lengths.argmin()}] is too short to pass {states} states")
        model = model._k_means(batch, np.concatenate([np.arange(n) * states // n for n in batch.lengths]))
        while (
            isinstance(density := model._density, Vectors)
            and (size := density.gaussian.components) < mixtures
        ):
            model._density = density.split(min(2 * size, mixtures))
            model = model._k_means(batch, trellis.best_paths(*model._trellis(batch))[1])
        return model

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """The model in a file that `save` wrote."""
        try:
            content = Path(path).read_bytes()
            if not is_output(path, HMM_FILE):
                raise ValueError("it was not written by HMM.save; `recognizer.load` reads a trained model")
            if (fields := json.loads(content)).pop("recognizer.HMM") != VERSION:
                raise ValueError("it is from a newer release")
            if "codebook" not in fields:
                return cls(**fields) if "B" in fields else cls.gaussian(**fields)
            quantiser = Quantiser(*(numbers(name, fields.pop(name)) for name in Quantiser._fields))
            return cls._of(Symbols(fields.pop("B"), len(fields["A"]), quantiser), **fields)
        except OSError as error:
            raise RecognizerError(f"{path}: cannot be read: {error.strerror}") from None
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise RecognizerError(f"{path}: is not a valid HMM: {error}") from None

    @classmethod
    def _of(cls, density: Density, A: ArrayLike, pi: ArrayLike, end: End) -> Self:
        model = cls.__new__(cls)
        model._set_chain(A, pi, end)
        model._density = density
        return model

    @property
    def A(self) -> np.ndarray:
        return self._moves

    @property
    def pi(self) -> np.ndarray:
        return self._start

    @property
    def B(self) -> np.ndarray | None:
        return self._density.table if isinstance(self._density, Symbols) else None

    @property
    def means(self) -> np.ndarray | None:
        return self._density.means if isinstance(self._density, Vectors) else None

    @property
    def covariances(self) -> np.ndarray | None:
        return self._density.covariances if isinstance(self._density, Vectors) else None

    @property
    def weights(self) -> np.ndarray | None:
        return self._density.weights if isinstance(self._density, Vectors) else None

    @property
    def end(self) -> End:
        return self._end

    def symbols(self, frames: ArrayLike) -> np.ndarray:
        """For a word of a discrete model: the nearest codeword to each frame, in each stream."""
        if not (isinstance(self._density, Symbols) and self._density.quantiser):
            raise RecognizerError("this HMM has no codebook; those of a discrete model's words have")
        return self._density.read(frames, "frames")

    def score(self, sequence: ArrayLike) -> float:
        """Problem 1: log P(O), by the forward pass. It is -inf for a sequence that cannot happen."""
        return float(trellis.likelihoods(*self._trellis(self._batch(sequence)))[0])

    def posteriors(self, sequence: ArrayLike) -> np.ndarray:
        """gamma, shape (T, N): the probability of each state at each time, given the whole sequence."""
        found = trellis.posteriors(*self._trellis(self._batch(sequence)))
        _check_possible(found.totals)
        return found.states

    def best_path(self, sequence: ArrayLike) -> tuple[np.ndarray, float]:
        """Problem 2: the likeliest states Q, by Viterbi, and log P(O, Q)."""
        totals, path = trellis.best_paths(*self._trellis(self._batch(sequence)))
        _check_possible(totals)
        return path, float(totals[0])

    def fit(self, sequences: Iterable[ArrayLike], *, passes: int | None = None) -> Self:
        """Problem 3: a new model, after `passes` of Baum-Welch from this one, or when the score settles."""
        batch, model, previous = self._read(_listed(sequences)), self, -np.inf
        for _ in range(MOST_PASSES if passes is None else whole("passes", passes, least=0)):
            model, likelihood = model._reestimated(batch)
            if passes is None and likelihood - previous < SETTLED * len(batch.frames):
                break
            previous = likelihood
        return model

    def sample(self, length: int, *, seed: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """A random sequence, and the states that made it. It may stop in any state, whatever `end` is."""
        rng = np.random.default_rng(None if seed is None else whole("seed", seed, least=0))
        states = np.empty(whole("length", length, least=1), int)
        thresholds = np.vstack([self.A, self.pi]).cumsum(axis=1)
        state = -1  # the row of pi
        for t, chance in enumerate(rng.random(length)):
            row = thresholds[state]
            state = states[t] = int(row.searchsorted(chance * row[-1], side="right"))
        return self._density.draw(states, rng), states

    def save(self, path: FilePath) -> None:
        """Write the parameters as JSON, atomically. It replaces only a saved HMM or an empty file."""
        arrays = {"A": self.A, "pi": self.pi} | self._density.fields()
        fields: dict[str, Any] = {"recognizer.HMM": VERSION, "end": self.end}
        fields |= {name: array.tolist() for name, array in arrays.items()}
        write_output(path, HMM_FILE, f"{json.dumps(fields)}\n".encode())

    def __repr__(self) -> str:
        return f"<HMM of {len(self.A)} states, {self._density}>"

    def _set_chain(self, A: ArrayLike, pi: ArrayLike, end: End) -> None:
        if not isinstance(end, str) or end not in ("any", "last"):
            raise RecognizerError(f'end must be "any" or "last", not {end!r}')
        self._moves, self._start, self._end = distributions("A", A, 2), distributions("pi", pi, 1), end
        states = len(self.A)
        if self.A.shape != (states, states):
            raise RecognizerError(f"A must be square, not of shape {self.A.shape}")
        if len(self.pi) != states:
            raise RecognizerError(
                f"pi must have {states} entries, as A has {states} states, not {len(self.pi)}"
            )

    def _batch(self, sequence: ArrayLike) -> Batch:
        return Batch.of([self._density.read(sequence, "sequence")])

    def _read(self, sequences: list[ArrayLike]) -> Batch:
        return Batch.of([self._density.read(one, f"sequences[{i}]") for i, one in enumerate(sequences)])

    def _trellis(self, batch: Batch) -> tuple[Graph, np.ndarray, np.ndarray]:
        states, (target, source) = np.arange(len(self.A)), np.nonzero(self.A.T)
        arcs = source.copy(), target.copy(), np.log(self.A[source, target])  # copies are contiguous
        final = log(1.0 * ((states == states[-1]) | (self.end == "any")))
        graph = Graph(states, 0 * states, log(self.pi), final, *arcs, np.empty((0, 2), int))
        return graph, self._density.score(batch), batch.bounds

    def _reestimated(self, batch: Batch) -> tuple[Self, float]:
        """One pass (eqs. 40, 109-110), and the log-likelihood before it."""
        graph, scores, bounds = self._trellis(batch)
        found = trellis.posteriors(graph, scores, bounds)
        _check_possible(found.totals)
        moves = np.zeros(self.A.shape)
        moves[graph.source, graph.target] = found.counts[: len(graph.source)]
        model = copy(self)
        starts = found.states[bounds[:-1]].sum(axis=0)
        model._set_chain(normalised(moves, self.A), normalised(starts, self.pi), self.end)
        model._density = self._density.reestimated(batch, found.states)
        return model, float(found.totals.sum())

    def _k_means(self, batch: Batch, path: np.ndarray) -> Self:
        """Estimate each state from its frames on `path`, cut again by Viterbi, and so on until that settles.

        Each symbol and each move that is allowed counts once more, since `fit` could never raise a zero.
        """
        model, states, previous = copy(self), np.eye(len(self.A)), -np.inf
        for _ in range(K_MEANS_PASSES):
            moves = 1.0 * (self.A > 0)
            within = np.delete(np.arange(len(path)), batch.bounds[1:] - 1)
            np.add.at(moves, (path[within], path[within + 1]), 1)
            model._set_chain(normalised(moves, self.A), self.pi, self.end)
            if isinstance(density := model._density, Symbols):
                model._density = density.reestimated(batch, states[path], least_count=1)
            else:
                model._density = density.reestimated(batch, states[path])
            totals, path = trellis.best_paths(*model._trellis(batch))
            if totals.sum() - previous < SETTLED * len(path):
                break
            previous = totals.sum()
        return model


def _check_possible(totals: np.ndarray) -> None:
    if not np.isfinite(totals).all():
        name = "the sequence" if len(totals) == 1 else f"sequences[{np.isfinite(totals).argmin()}]"
        raise RecognizerError(f"{name} has probability 0 under this model")


def _listed(sequences: Iterable[ArrayLike]) -> list[ArrayLike]:
    if not isinstance(sequences, Iterable) or not (listed := list(sequences)):
        raise RecognizerError("a list of one or more sequences is needed")
    return listed
