"""Where in an endless run of frames a word may have been said: a Viterbi pass that may start at any frame."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np


class Candidate(NamedTuple):
    first: int  # frames since the stream began
    end: int
    score: float  # the sum of its frames' scores


class Spotter:
    """Word w is the chain of states `chains[w]`. A path whose frames sum to less than 0 starts anew.

    No state lasts over `patience` frames, so no word goes on for ever. A word ends where its sum peaks.
    """

    def __init__(self, chains: Sequence[np.ndarray], patience: int, wait: int) -> None:
        self._states, self._patience, self._wait = np.concatenate(chains), patience, wait
        self._last = np.cumsum([len(chain) for chain in chains]) - 1
        self._first = np.append(0, self._last[:-1] + 1)
        # For the best path into each state: its score, its first frame, and the frame at which it got there.
        self._paths = np.zeros((3, len(self._states)))
        self._paths[0] = -np.inf
        self._frame = 0
        self._endings = np.zeros(len(chains))  # the scores of the words that ended with the last frame
        self.pending: Candidate | None = None

    def feed(self, scores: np.ndarray) -> Iterator[Candidate]:
        """`scores` is (frames, states). A word is given once `wait` later frames have not bettered it."""
        paths, moved = self._paths, np.empty_like(self._paths)
        for gains in scores[:, self._states]:
            now = self._frame
            moved[:2, 1:], moved[2] = paths[:2, :-1], now
            moved[0, self._first], moved[1, self._first] = 0, now
            np.copyto(paths, moved, where=(moved[0] > paths[0]) | (paths[2] <= now - self._patience))
            paths[0] += gains
            self._frame += 1
            endings = paths[0, self._last]
            rising = np.where(endings > self._endings, endings, 0)  # one that falls has had its peak
            word, self._endings = int(rising.argmax()), endings.clip(0)
            if rising[word] > (self.pending.score if self.pending else 0):
                self.pending = Candidate(int(paths[1, self._last[word]]), now + 1, float(rising[word]))
            elif self.pending and self._frame - self.pending.end >= self._wait:
                yield self.pending
                self.pending = None
