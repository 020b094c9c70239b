"""The recognizer as a scikit-learn classifier."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from recognizer.api import Recording, as_clip, train
from recognizer.audio.sound import Sound
from recognizer.compute.parallel import cores
from recognizer.corpus.text import normal_word
from recognizer.decoding.many_clips import recognise_each
from recognizer.errors import RecognizerError
from recognizer.features.matrices import Matrices, looks_like_a_matrix
from recognizer.model.model import Audio, Model

Clips = Iterable[Recording | Audio]
LOG_SHARPNESS = (-20.0, 20.0)  # the range in which `probabilities` seeks the log of a softmax's scale
BISECTIONS = 50


@dataclass(kw_only=True, eq=False, repr=False)
class WordClassifier(ClassifierMixin, BaseEstimator):
    """X is a list of clips: paths, pairs `(samples, rate)`, or bare arrays of samples at `rate` Hz.

    With no `rate`, they may all be matrices of your own features, (frames, width).
    It may also be a table with one column of clips, such as a DataFrame. `jobs=-1` is all cores.
    The other parameters are those of `recognizer.train`, and `options` holds any more of them.
    After `fit`, `classes_` has the labels and `model_` the `Model`. `predict` never answers "no word".
    """

    kind: str = "gmm"
    features: str = "mfcc"
    states: int | None = None
    mixtures: int | None = None
    augment: bool = True
    seed: int = 0
    options: Mapping[str, Any] | None = None
    rate: int | None = None
    jobs: int | None = None

    def fit(self, X: Clips, y: "np.typing.ArrayLike") -> Self:
        recordings, labels = self._recordings(X), column_or_1d(y, warn=True)
        if len(recordings) != len(labels):
            raise RecognizerError(f"X has {len(recordings)} clips, but y has {len(labels)} labels")
        check_classification_targets(labels)
        classes, numbers = np.unique(labels, return_inverse=True)
        corpus: dict[str, list[Recording]] = {}
        for number, label in enumerate(classes):
            if _word(label) in corpus:
                raise RecognizerError(f"two labels are spellings of the one word {_word(label)!r}")
            corpus[_word(label)] = [recordings[index] for index in np.flatnonzero(numbers == number)]

        named, more = self.get_params(), {} if self.options is None else self.options
        if not (isinstance(more, Mapping) and all(isinstance(name, str) for name in more)):
            raise RecognizerError(f"options must be a dictionary of options by name, not {more!r}")
        named["jobs"] = self._jobs()
        del named["options"], named["rate"]
        if twice := sorted(named.keys() & more.keys()):
            raise RecognizerError(f"{twice[0]} is a parameter of its own, so it cannot be in `options`")
        self.model_, self.classes_ = train(corpus, **named, **more), classes
        return self

    def predict(self, X: Clips) -> np.ndarray:
        best = self._scores(X)[0].argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: Clips) -> np.ndarray:
        """Shape (clips, classes). The best class gets the model's confidence, and the others the rest."""
        return probabilities(*self._scores(X))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.no_validation = True  # clips are of any length, so there is no number of features to hold
        return tags

    def _jobs(self) -> int | None:
        """As joblib counts: -1 is all cores, and -2 all but one."""
        if self.jobs is None:
            return None
        if isinstance(self.jobs, bool) or not isinstance(self.jobs, Integral) or self.jobs == 0:
            raise RecognizerError(f"jobs must be a number of threads, or -1 for all cores, not {self.jobs!r}")
        return int(self.jobs if self.jobs > 0 else max(cores() + 1 + self.jobs, 1))

    def _scores(self, X: Clips) -> tuple[np.ndarray, np.ndarray]:
        """Each clip's score for each class, and its confidence."""
        check_is_fitted(self)
        model, recordings = self.model_, self._recordings(X)
        columns = {_word(label): column for column, label in enumerate(self.classes_)}
        scores, confidences = np.full((len(recordings), len(columns)), -np.inf), np.empty(len(recordings))
        results = recognise_each(
            range(len(recordings)),
            lambda row: _sound(model, recordings[row], f"X[{row}]"),
            partial(model.results, top=len(model.words)),
            self._jobs(),
        )
        for row, result in enumerate(results):
            if isinstance(result, RecognizerError):
                raise result
            confidences[row] = result.confidence
            for word, score in result.alternatives:
                if word in columns:  # a phone model's lexicon may hold more words
                    scores[row, columns[word]] = score
        return scores, confidences

    def _recordings(self, X: Clips) -> list[Recording]:
        recordings = _rows(X)
        for row, clip in enumerate(recordings):
            is_matrix = self.rate is None and looks_like_a_matrix(clip)
            if not (is_matrix or isinstance(clip, str | os.PathLike | tuple)):
                if self.rate is None:
                    raise RecognizerError(
                        f"X[{row}]: is neither a path nor a pair (samples, rate), so set `rate`"
                    )
                recordings[row] = clip, self.rate
        return recordings


def _sound(model: Model, recording: Recording, name: str) -> Sound:
    if (is_matrix := looks_like_a_matrix(recording)) != isinstance(model.front_end, Matrices):
        raise RecognizerError(
            f"{name}: is {'a' if is_matrix else 'no'} matrix of frames, unlike what `fit` was given"
        )
    return model.matrix(recording, name) if is_matrix else as_clip(recording, "", name).load()


def _rows(X: Any) -> list[Any]:
    """The clips in X. Each row of a table is an array of samples, unless its one column holds clips."""
    if hasattr(X, "columns"):  # a DataFrame, which would yield the names of its columns
        X = np.asarray(X)
    if isinstance(X, str | os.PathLike) or not isinstance(X, Iterable):
        raise RecognizerError("X must be a list of clips; put a single one in a list")
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind in "OU":
        if X.shape[1] == 1:
            return list(X[:, 0])
        if any(isinstance(cell, str | os.PathLike) for cell in X[:1].flat):
            raise RecognizerError(f"X has {X.shape[1]} columns; give only the one that holds the clips")
    return list(X)


def probabilities(scores: np.ndarray, confidences: np.ndarray) -> np.ndarray:
    """A softmax of each row of scores, scaled so that the best class's probability is the confidence.

    A row whose confidence is too low for that comes out nearly flat. Frames are far from independent, so the
    plain softmax of log-likelihoods would be certain even when wrong.
    """
    gaps = np.nan_to_num(scores, neginf=-1e30)
    gaps -= gaps.max(axis=1, keepdims=True)
    low, high = (np.full((len(scores), 1), bound) for bound in LOG_SHARPNESS)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        odds = np.exp(np.exp(middle) * gaps)
        too_flat = odds.sum(axis=1, keepdims=True) * confidences[:, None] > 1
        low, high = np.where(too_flat, middle, low), np.where(too_flat, high, middle)
    return odds / odds.sum(axis=1, keepdims=True)


def _word(label: object) -> str:
    return normal_word(str(label))
