"""The last seconds of a stream: its samples, to cut proposals from, and its energy, to compare them with."""

from collections import deque

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.listening.surroundings import MEMORY, Surroundings, surroundings

KEPT_SECONDS = MEMORY / 1000 + 6  # the talk before a stretch, and the longest stretch
# A stretch that stands out by so many dB, from its two sides and from the talk, is no part of that talk.
APART_PAUSE, APART_TALK = 8.0, 2.0
OWN_SECONDS = (0.08, 0.16)  # before and after such a stretch, that belong to it


class History:
    """Times are in seconds from the start of the stream."""

    def __init__(self, rate: int, hop_seconds: float) -> None:
        self._rate, self._hop = rate, hop_seconds
        self._blocks: deque[tuple[int, np.ndarray]] = deque()  # each with the number of samples before it
        self._energy = np.zeros(0, np.float32)
        self._samples = self._hops = 0
        self._apart: deque[tuple[float, float]] = deque(maxlen=50)

    @property
    def now(self) -> float:
        return self._samples / self._rate

    def add_samples(self, block: np.ndarray) -> None:
        self._blocks.append((self._samples, block))
        self._samples += len(block)
        if self._samples - self._blocks[0][0] > KEPT_SECONDS * self._rate and len(self._blocks) > 1:
            self._blocks.popleft()

    def add_energy(self, energy: np.ndarray) -> None:
        self._energy = np.concatenate([self._energy[-round(KEPT_SECONDS / self._hop) :], energy])
        self._hops += len(energy)

    def cut(self, start: float, end: float) -> tuple[Sound, float]:
        """As much of a stretch as is held, and when that begins."""
        first, last = max(round(start * self._rate), self._blocks[0][0]), round(end * self._rate)
        parts = [block[max(first - at, 0) : last - at] for at, block in self._blocks if at < last]
        return Sound(np.concatenate(parts), self._rate), first / self._rate

    def around(self, start: float, end: float) -> tuple[Surroundings, float, float]:
        """How a stretch stands out, and the times from and to which to cut it out."""
        oldest = max(self._hops - len(self._energy), round((start - MEMORY / 1000) / self._hop))
        energy = self._energy[oldest - self._hops :]

        def hop(seconds: float) -> int:
            return min(max(round(seconds / self._hop) - oldest, 0), len(energy) - 1)

        words = np.zeros(len(energy), bool)
        for begun, ended in self._apart:
            words[hop(begun - OWN_SECONDS[0]) : hop(ended + OWN_SECONDS[1])] = True
        found = surroundings(energy, words, hop(start), max(hop(end), hop(start) + 1), 1000 * self._hop)
        if found.pause > APART_PAUSE and found.over_talk > APART_TALK and (start, end) not in self._apart:
            self._apart.append((start, end))
        return found, (oldest + found.first) * self._hop, (oldest + found.end) * self._hop
