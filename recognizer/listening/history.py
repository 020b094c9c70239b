"""The last seconds of a stream: its samples, to cut proposals from, and its energy, to compare them with."""

from collections import deque

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.listening.surroundings import (
    NOISE_MEAN_RATIO,
    NOISE_QUANTILE,
    SYLLABLE_SECONDS,
    TALK_MEMORY_SECONDS,
    own_speech,
    quantile,
    surroundings,
)
from recognizer.rejection.streams import Surroundings

KEPT_SECONDS = TALK_MEMORY_SECONDS + 10  # enough for the talk before a stretch, plus the longest stretch
FRINGE_SECONDS = 0.12  # marked on each side of a word too, to cover its faint sounds and its echo
LOUD_SHARE = 0.1  # a word's vowels reach at least this share of its peak energy
GAP_SECONDS = 0.08  # a dip no longer than this may be a consonant between two vowels
GAP_SHARE = 0.01  # of the energy of the vowels beside it, that a gap stays under
PAUSE_SECONDS = 0.26  # a longer gap is more than a few consonants, and ends an utterance
EDGE_SECONDS = 0.08  # this near to a word, sound may be its own, since its endpoints are not exact
MIN_SPEECH_SECONDS = 0.05  # less sound is a click


class History:
    """Times are in seconds from the start of the stream."""

    def __init__(self, rate: int, hop_seconds: float) -> None:
        self._rate, self._hop = rate, hop_seconds
        self._blocks: deque[tuple[int, np.ndarray]] = deque()  # each with the number of samples before it
        self._energy, self._is_word = np.zeros(0, np.float32), np.zeros(0, bool)
        self._samples = self._hops = 0

    @property
    def now(self) -> float:
        return self._samples / self._rate

    def add(self, block: np.ndarray, energy: np.ndarray) -> None:
        """Append the next samples, and the energy of each hop that they complete."""
        self._blocks.append((self._samples, block))
        self._samples += len(block)
        while self._samples - self._blocks[0][0] > KEPT_SECONDS * self._rate and len(self._blocks) > 1:
            self._blocks.popleft()
        kept = slice(-round(KEPT_SECONDS / self._hop), None)
        self._energy = np.concatenate([self._energy[kept], energy])
        self._is_word = np.concatenate([self._is_word[kept], np.zeros(len(energy), bool)])
        self._hops += len(energy)

    def mark_word(self, start: float, end: float) -> None:
        """Mark an accepted word, so that later stretches do not count it as talk."""
        self._is_word[self._span(start - FRINGE_SECONDS, end + FRINGE_SECONDS)] = True

    def cut(self, start: float, end: float) -> tuple[Sound, float]:
        """The samples from `start` to `end`, as far as they are still held, and the time of the first."""
        first, last = max(round(start * self._rate), self._blocks[0][0]), round(end * self._rate)
        parts = [block[max(first - at, 0) : last - at] for at, block in self._blocks if at < last]
        return Sound(np.concatenate(parts), self._rate), first / self._rate

    def energy(self, start: float, end: float) -> np.ndarray:
        return self._energy[self._span(start, end)]

    def loudest(self, start: float, end: float) -> tuple[float, float]:
        """The start and end of the loud part around a stretch's peak, with short dips bridged."""
        span = self._span(start, end)
        energy = self._energy[span]
        loud = np.flatnonzero(energy >= LOUD_SHARE * energy.max())
        runs = np.split(loud, np.flatnonzero(np.diff(loud) * self._hop > GAP_SECONDS) + 1)
        run = max(runs, key=lambda run: energy[run].max()) + span.start + self._hops - len(self._energy)
        return float(run[0] * self._hop), float((run[-1] + 1) * self._hop)

    def is_audible(self, start: float, end: float) -> bool:
        """Whether a stretch is louder than the background noise."""
        return bool(self.energy(start, end).mean() > self._audible_energy(start))

    def is_silent_since(self, start: float) -> bool:
        """Whether no syllable-long window since `start` is louder than the background noise."""
        energy = self.energy(start, self.now)
        size = min(max(round(SYLLABLE_SECONDS / self._hop), 1), len(energy))
        loudest = np.convolve(energy, np.full(size, 1 / size), "valid").max()
        return bool(loudest <= self._audible_energy(start))

    def around(self, start: float, end: float) -> Surroundings:
        oldest, recent = self._recent(start, end)
        return surroundings(*recent, self._hop, self._span(start, self.now).stop - oldest)

    def utterance(self, start: float, end: float, pause: float = PAUSE_SECONDS) -> tuple[float, float]:
        """The start and the end of all the speaker's speech that no `pause` parts from a stretch, so far."""
        times = self._speech_times(start, end)
        before, after = start - times[times < start][::-1], times[times > end] - end
        return start - self._reach(before, pause), end + self._reach(after, pause)

    def trimmed(self, start: float, end: float) -> tuple[float, float]:
        """A stretch without any pause at its ends. A first pass on cepstra takes in up to a second of one."""
        times = self._speech_times(*self.loudest(start, end))
        own = times[(start <= times) & (times <= end)]
        if not len(own):
            return start, end
        first, last = float(own[0]), float(own[-1])
        return first if first - start > PAUSE_SECONDS else start, last if end - last > PAUSE_SECONDS else end

    def quietest(self, start: float, end: float) -> float:
        """The middle of the quietest three hops of a stretch."""
        span = self._span(start, end)
        place = span.start + int(
            np.convolve(np.pad(self._energy[span], 1, "edge"), np.ones(3), "valid").argmin()
        )
        return (place + 1 + self._hops - len(self._energy)) * self._hop

    def has_gap(self, time: float) -> bool:
        """Whether there is a gap near that time, as there is between two words that are not run together."""
        near, size = (
            self.energy(time - GAP_SECONDS, time + 2 * GAP_SECONDS),
            round(MIN_SPEECH_SECONDS / self._hop),
        )
        loudest = self.energy(time - SYLLABLE_SECONDS, time + SYLLABLE_SECONDS).max()
        return bool(np.convolve(near < GAP_SHARE * loudest, np.ones(size)).max() >= size)

    def _recent(self, start: float, end: float) -> tuple[int, tuple[np.ndarray, np.ndarray, int, int]]:
        """The oldest hop that bears on a stretch; and from there the energy, the marks and its own hops."""
        oldest, own = self._span(start - TALK_MEMORY_SECONDS, end).start, self._span(start, end)
        return oldest, (self._energy[oldest:], self._is_word[oldest:], own.start - oldest, own.stop - oldest)

    def _speech_times(self, start: float, end: float) -> np.ndarray:
        """The time of each recent hop that is loud enough to be speech by the speaker of a stretch."""
        oldest, recent = self._recent(start, end)
        hops = np.flatnonzero(own_speech(*recent, self._hop))
        return (hops + oldest + self._hops - len(self._energy)) * self._hop

    def _reach(self, distances: np.ndarray, pause: float) -> float:
        """How far speech goes on with no pause, given the ascending distances of its hops from a word."""
        pauses = np.flatnonzero(np.diff(distances, prepend=0, append=np.inf) > pause)
        joined = distances[: pauses[0]]
        return float(joined[-1]) if (joined > EDGE_SECONDS).sum() * self._hop >= MIN_SPEECH_SECONDS else 0.0

    def _audible_energy(self, start: float) -> float:
        """The mean energy above which a sound is more than background noise."""
        return NOISE_MEAN_RATIO * quantile(self.energy(start - TALK_MEMORY_SECONDS, self.now), NOISE_QUANTILE)

    def _span(self, start: float, end: float) -> slice:
        """The slice of the held hops that is nearest to these times. It is never empty."""
        held = len(self._energy)
        first, last = (round(seconds / self._hop) - self._hops + held for seconds in (start, end))
        first = min(max(first, 0), held - 1)
        return slice(first, min(max(last, first + 1), held))
