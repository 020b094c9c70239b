"""The last seconds of a stream: its samples, to cut proposals from, and its energy, to compare them with."""

from collections import deque

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.listening.surroundings import (
    MEMORY,
    NOISE_MEAN,
    NOISE_QUANTILE,
    SYLLABLE,
    Surroundings,
    quantile,
    surroundings,
)

KEPT_SECONDS = MEMORY + 10  # the talk before a stretch, and the longest stretch
FRINGE_SECONDS = 0.12  # on each side of a word, that its faint sounds and its echo may fill
LOUD_SHARE = 0.1  # of the peak's energy, that a word's vowels reach
GAP_SECONDS = 0.08  # of a consonant between two vowels


class History:
    """Times are in seconds from the start of the stream."""

    def __init__(self, rate: int, hop_seconds: float) -> None:
        self._rate, self._hop = rate, hop_seconds
        self._blocks: deque[tuple[int, np.ndarray]] = deque()  # each with the number of samples before it
        self._energy, self._words = np.zeros(0, np.float32), np.zeros(0, bool)
        self._samples = self._hops = 0

    @property
    def now(self) -> float:
        return self._samples / self._rate

    def add(self, block: np.ndarray, energy: np.ndarray) -> None:
        """Further samples, and the energy of the hops that they complete."""
        self._blocks.append((self._samples, block))
        self._samples += len(block)
        while self._samples - self._blocks[0][0] > KEPT_SECONDS * self._rate and len(self._blocks) > 1:
            self._blocks.popleft()
        kept = slice(-round(KEPT_SECONDS / self._hop), None)
        self._energy = np.concatenate([self._energy[kept], energy])
        self._words = np.concatenate([self._words[kept], np.zeros(len(energy), bool)])
        self._hops += len(energy)

    def mark_word(self, start: float, end: float) -> None:
        """So that it does not count as talk."""
        self._words[self._span(start - FRINGE_SECONDS, end + FRINGE_SECONDS)] = True

    def cut(self, start: float, end: float) -> tuple[Sound, float]:
        """As much of a stretch as is held, and when that begins."""
        first, last = max(round(start * self._rate), self._blocks[0][0]), round(end * self._rate)
        parts = [block[max(first - at, 0) : last - at] for at, block in self._blocks if at < last]
        return Sound(np.concatenate(parts), self._rate), first / self._rate

    def energy(self, start: float, end: float) -> np.ndarray:
        return self._energy[self._span(start, end)]

    def loudest(self, start: float, end: float) -> tuple[float, float]:
        """The part of a stretch around its peak that stays near that level, but for short gaps."""
        span = self._span(start, end)
        energy = self._energy[span]
        loud = np.flatnonzero(energy >= LOUD_SHARE * energy.max())
        runs = np.split(loud, np.flatnonzero(np.diff(loud) * self._hop > GAP_SECONDS) + 1)
        run = max(runs, key=lambda run: energy[run].max()) + span.start + self._hops - len(self._energy)
        return float(run[0] * self._hop), float((run[-1] + 1) * self._hop)

    def is_audible(self, start: float, end: float) -> bool:
        """Whether a stretch holds more than the steady noise."""
        return bool(self.energy(start, end).mean() > self._audible(start))

    def is_silent_since(self, start: float) -> bool:
        """Whether no part that is as long as a syllable is audible."""
        energy = self.energy(start, self.now)
        size = min(max(round(SYLLABLE / self._hop), 1), len(energy))
        return bool(np.convolve(energy, np.full(size, 1 / size), "valid").max() <= self._audible(start))

    def around(self, start: float, end: float) -> Surroundings:
        oldest, own = self._span(start - MEMORY, end).start, self._span(start, end)
        energy, words = self._energy[oldest:], self._words[oldest:]
        heard = self._span(start, self.now).stop - oldest
        return surroundings(energy, words, own.start - oldest, own.stop - oldest, self._hop, heard)

    def _audible(self, start: float) -> float:
        """The mean energy that the steady noise does not pass."""
        return NOISE_MEAN * quantile(self.energy(start - MEMORY, self.now), NOISE_QUANTILE)

    def _span(self, start: float, end: float) -> slice:
        """The nearest hops that are held; at least one."""
        held = len(self._energy)
        first, last = (round(seconds / self._hop) - self._hops + held for seconds in (start, end))
        first = min(max(first, 0), held - 1)
        return slice(first, min(max(last, first + 1), held))
