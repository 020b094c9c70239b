"""Keyword spotting in an endless run of frames: a Viterbi search whose paths may start at any frame."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from recognizer.compute.jit import Kernel


class Candidate(NamedTuple):
    first: int  # its first frame, counted from the start of the stream
    end: int  # the frame after its last
    score: float  # the sum of its frames' scores


class Spotter:
    """Word w is the chain of states `chains[w]`. In its first state, a path with a negative sum restarts.

    No state lasts over `max_duration` frames, so no word goes on for ever. A word ends where its sum peaks.
    """

    def __init__(self, chains: Sequence[np.ndarray], max_duration: int, wait: int) -> None:
        self._states, self._max_duration, self._wait = np.concatenate(chains), max_duration, wait
        self._bounds = np.cumsum([0, *map(len, chains)])
        # For the best path into each state: its score, its first frame, and when it entered the state.
        self._paths = np.zeros((3, len(self._states)))
        self._paths[0] = -np.inf
        self._frame = 0
        self.pending: Candidate | None = None

    def feed(self, scores: np.ndarray) -> Iterator[Candidate]:
        """`scores` is (frames, states). A word is yielded once `wait` more frames bring no better one."""
        gains = scores.take(self._states, axis=1).astype(float)
        endings = np.zeros((len(gains), 2))
        _advance(self._paths, gains, self._bounds, self._frame, self._max_duration, endings)
        for score, first in endings.tolist():
            self._frame += 1
            if score > (self.pending.score if self.pending else 0):
                self.pending = Candidate(int(first), self._frame, score)
            elif self.pending and self._frame - self.pending.end >= self._wait:
                yield self.pending
                self.pending = None


@Kernel
def _advance(
    paths: np.ndarray,
    gains: np.ndarray,
    bounds: np.ndarray,
    frame: int,
    max_duration: int,
    endings: np.ndarray,
) -> None:
    """Advance `paths` in place by one Viterbi step for each row of `gains`, the frames' scores.

    Each row of `endings` gets the score and first frame of the best word that ends there with a rising score.
    """
    scores, firsts, entered = paths[0], paths[1], paths[2]
    for row in range(len(gains)):
        now = frame + row
        for word in range(len(bounds) - 1):
            start, last = bounds[word], bounds[word + 1] - 1
            before = scores[last]
            for state in range(last, start - 1, -1):
                score, first = (scores[state - 1], firsts[state - 1]) if state > start else (0.0, now)
                if score > scores[state] or entered[state] <= now - max_duration:
                    scores[state], firsts[state], entered[state] = score, first, now
                scores[state] += gains[row, state]
            if scores[last] > max(before, endings[row, 0]):
                endings[row, 0], endings[row, 1] = scores[last], firsts[last]
