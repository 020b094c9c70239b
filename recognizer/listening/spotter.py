"""Where in an endless run of frames a word may have been said: a Viterbi pass that may start at any frame."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np


class Candidate(NamedTuple):
    word: int
    first: int  # frames since the stream began
    end: int
    fit: float  # the mean, over those frames, of the log-likelihood ratio against the background


class Spotter:
    """Word w is the chain of states `chains[w]`. A path that fits worse than `least` a frame starts anew.

    No state lasts over `patience` frames, so no word goes on for ever. A word ends where the sum
    of its ratios peaks; or their mean, for frames that see so far that the sum would go on rising after it.
    """

    def __init__(
        self, chains: Sequence[np.ndarray], least: float, patience: int, wait: int, by_mean: bool = False
    ) -> None:
        self._by_mean = by_mean
        self._states, self._least, self._patience, self._wait = np.concatenate(chains), least, patience, wait
        self._last = np.cumsum([len(chain) for chain in chains]) - 1
        self._first = np.append(0, self._last[:-1] + 1)
        # For the best path into each state: its score, its first frame, and the frame at which it got there.
        self._paths = np.zeros((3, len(self._states)))
        self._paths[0] = -np.inf
        self._frame = 0
        self._best = 0.0
        self._pending: Candidate | None = None

    def feed(self, ratios: np.ndarray) -> Iterator[Candidate]:
        """`ratios` is (frames, states). A word is proposed once `wait` later frames have not bettered it."""
        paths, moved = self._paths, np.empty_like(self._paths)
        for gains in ratios[:, self._states] - self._least:
            now = self._frame
            moved[:2, 1:], moved[2] = paths[:2, :-1], now
            moved[0, self._first], moved[1, self._first] = 0, now
            np.copyto(paths, moved, where=(moved[0] > paths[0]) | (paths[2] <= now - self._patience))
            paths[0] += gains
            self._frame += 1
            endings = paths[0, self._last]
            word = int(endings.argmax())
            first = int(paths[1, self._last[word]])
            mean = endings[word] / (now + 1 - first)
            if (merit := mean if self._by_mean else endings[word]) > self._best:
                self._best, self._pending = merit, Candidate(word, first, now + 1, self._least + mean)
            elif self._pending and self._frame - self._pending.end >= self._wait:
                yield self._pending
                self._pending = None
            if not self._pending:
                self._best = max(merit, 0.0)  # it must rise again to count
