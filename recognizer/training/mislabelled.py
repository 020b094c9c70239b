"""Which takes are more like another word than like their own."""

from collections.abc import Iterator, Sequence

import numpy as np

from recognizer.training.sketch import distances
from recognizer.training.takes import Take

NEIGHBOURS = 2  # whose distances are averaged, so that two like mistakes do not vouch for each other
SHORTLIST = 5  # of a word's takes, that a suspect is warped against
NEARER = 0.68  # the other word is at most this share as far as the take's own
ODD = 1.6  # and the own word this many times as far as is usual among its takes, and the other's
CLOSE = 4.5  # as near as takes of one voice are; among strangers, the nearest word is often another
MOST_TAKES = 3000  # in a larger corpus, a few wrong labels do no harm
SAMPLE = 10  # takes of a word that show what is usual
BLOCK = 256  # takes compared with all others at once


def mislabelled(takes: Sequence[Take]) -> dict[int, str]:
    """The word that each such take sounds like, by its place."""
    words, labels = np.unique([take.clip.word for take in takes], return_inverse=True)
    if len(words) < 2 or len(takes) > MOST_TAKES:
        return {}
    shapes, found = np.array([take.sketch.shape for take in takes]), {}
    for suspect, label in _suspects(shapes, labels):
        others = np.arange(len(takes)) != suspect
        own, rival = shapes[others & (labels == labels[suspect])], shapes[labels == label]
        mine, theirs = (_warped(shapes[suspect, None], word)[0] for word in (own, rival))
        if theirs < min(NEARER * mine, CLOSE) and mine > ODD * max(_usual(own), _usual(rival)):
            found[suspect] = str(words[label])
    return found


def _suspects(shapes: np.ndarray, labels: np.ndarray) -> Iterator[tuple[int, int]]:
    """Takes that another word is nearer to without any warping, which is quick to tell; and that word."""
    points = shapes.reshape(len(shapes), -1)
    # |x - y|^2 = |x|^2 + (x, 1) . (-2y, |y|^2)
    lengths = np.square(points).sum(axis=1)
    left, right = np.c_[points, np.ones_like(lengths)], np.c_[-2 * points, lengths].T
    for label in np.flatnonzero(np.bincount(labels) > 1):
        fellows = np.flatnonzero(labels == label)
        for rows in np.array_split(fellows, 1 + len(fellows) // BLOCK):
            squared, each = left[rows] @ right, np.arange(len(rows))
            squared[each, rows] = np.inf
            nearest = np.sort(squared[:, fellows], axis=1)[:, : min(NEIGHBOURS, len(fellows) - 1)]
            squared[:, fellows] = np.inf
            others = squared.argmin(axis=1)
            suspect = squared[each, others] + lengths[rows] < NEARER * (nearest.mean(axis=1) + lengths[rows])
            yield from zip(rows[suspect].tolist(), labels[others[suspect]].tolist(), strict=True)


def _warped(shapes: np.ndarray, word: np.ndarray, skip: int = 0) -> np.ndarray:
    """From each shape to its nearest takes of a word, after the `skip` very nearest."""
    nearest = _squared(shapes, word).argsort(axis=1, kind="stable")[:, skip : skip + SHORTLIST]
    found = distances(shapes.repeat(nearest.shape[1], axis=0), word[nearest.ravel()])
    return np.sort(found.reshape(nearest.shape))[:, :NEIGHBOURS].mean(axis=1)


def _usual(word: np.ndarray) -> float:
    """The distance among a word's own takes, of which each is nearest to itself."""
    return float(np.median(_warped(word[:: 1 + len(word) // SAMPLE], word, skip=1))) if len(word) > 1 else 0


def _squared(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    x, y = (shapes.reshape(len(shapes), -1) for shapes in (first, second))
    return np.square(x).sum(axis=1)[:, None] + np.square(y).sum(axis=1) - 2 * x @ y.T
