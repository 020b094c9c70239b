"""Voice activity detection: the stretches of a stream that stand out from a changing noise floor.

Each check judges the last few seconds again. So a word needs no silence before it, and a noise that sets
in stops counting as a word once it has lasted. The next check is due when a word could first have ended.
That saves most of the work, and does not depend on the size of the chunks.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.windows import around
from recognizer.listening.noise_floor import (
    BANDS,
    HOP_SECONDS,
    SILENCE_POWER,
    STEADY_FRAMES,
    NoiseFloor,
    floored,
)

# In frames of HOP_SECONDS.
MIN_SOUND_FRAMES = 3  # a shorter sound is a click
PAUSE_FRAMES = 14  # this many quiet frames end a word
MAX_WORD_FRAMES = 250  # a longer stretch is dropped
MARGIN_FRAMES = 10  # kept before a word, for its weak sounds; after it, the pause is kept
MASKING_FRAMES = 30  # a peak masks its echo, and the breath before it, this far on each side
MIN_REST_SECONDS = 0.25  # less of an utterance, after a word, is that word's last sound or its echo

# In dB over the noise floor.
AUDIBLE_DB = 7.0  # the least level of a frame that is part of a word
WORD_PEAK_DB = 12.0  # the least level of a word's peak
LONE_CLICK_DB = 25.0  # a click that stands alone and is this loud may be meant as a word

# A frame of a word must also come near the highest level within MASKING_FRAMES of it.
PEAK_SHARE = 0.45  # it reaches this share of that peak's dB
UNDER_PEAK_DB = 22.0  # and is at most this far under it


class Utterance(NamedTuple):
    """A stretch that may be a word, with a margin of background noise. Times are in seconds."""

    sound: Sound
    start: float  # of `sound`, in the stream
    length: float  # of the loud part
    onset: float  # of the loud part, in the stream

    @property
    def end(self) -> float:
        return self.start + self.sound.seconds

    def after(self, word_end: float) -> "Utterance | None":
        """What is left of it after a word."""
        if word_end <= self.onset:
            return self
        if self.onset + self.length - word_end < MIN_REST_SECONDS:
            return None
        rest = Sound(self.sound.samples[round((word_end - self.start) * self.sound.rate) :], self.sound.rate)
        return Utterance(rest, word_end, self.onset + self.length - word_end, word_end)

    @property
    def times(self) -> str:
        return f"{self.start:.2f}-{self.end:.2f} s"


def utterances(chunks: Iterable[np.ndarray], rate: int) -> Iterator[Utterance]:
    """Each stretch of sound in a stream of mono samples, as soon as a pause has followed it."""
    detector = Detector(rate)
    for chunk in chunks:
        yield from detector.feed(chunk)
    yield from detector.close()


class Detector:
    """Finds the utterances of up to `longest` frames that a `pause` of so many frames follows.

    It keeps just enough of the stream for that, with the newest frame last.
    """

    def __init__(self, rate: int, pause: int = PAUSE_FRAMES, longest: int = MAX_WORD_FRAMES) -> None:
        self.pause, self.longest = pause, longest
        self.kept = MARGIN_FRAMES + longest + pause + MIN_SOUND_FRAMES
        self.noise = NoiseFloor(rate)
        self.rate, self.hop = rate, self.noise.hop
        self.pieces: deque[tuple[int, np.ndarray]] = deque()  # of the samples, each with its first frame
        self.power = np.zeros((0, BANDS))
        self.max_floor = np.zeros((0, BANDS))  # for each frame, the highest noise floor since then
        self.floor = np.full(BANDS, SILENCE_POWER)  # the noise floor at present
        self.frames = 0  # since the stream began
        self.settled = 0  # frames before this one are not judged again
        self.due = 1  # frames until the next check
        self.paused: Utterance | None = (
            None  # one that PAUSE_FRAMES have followed, but not yet all of `pause`
        )
        self.rest = np.zeros(0, np.float32)  # the samples since the last check

    def feed(self, chunk: np.ndarray, at_once: bool = False) -> Iterator[Utterance]:
        """`at_once` checks the whole chunk once, which is cheaper where little is expected in it."""
        self.rest = np.concatenate([self.rest, chunk], dtype=np.float32)
        while len(self.rest) >= self.due * self.hop:
            size = self.hop * (len(self.rest) // self.hop if at_once else self.due)
            self.hear(self.rest[:size].copy())  # a view would keep its chunk alive
            self.rest = self.rest[size:]
            yield from self.finished(self.pause)

    def hear(self, samples: np.ndarray) -> None:
        power, floor, reliable = self.noise.follow(samples)
        self.pieces.append((self.frames, samples))
        self.frames += len(power)
        while len(self.pieces) > 1 and self.pieces[1][0] <= self.frames - self.kept:
            self.pieces.popleft()
        self.floor = floor[-1]
        since = np.maximum.accumulate((floor * reliable[:, None])[::-1])[::-1]
        self.power = np.concatenate([self.power, power])[-self.kept :]
        self.max_floor = np.concatenate([np.maximum(self.max_floor, since[0]), since])[-self.kept :]

    def close(self) -> Iterator[Utterance]:
        """End the stream. A very short one may be a trimmed word, so its minimum is taken as the floor."""
        for first in range(0, len(self.rest), self.hop):
            self.hear(self.rest[first : first + self.hop])
        if 0 < self.frames < STEADY_FRAMES:
            self.floor = floored(self.power.min(axis=0))
        return self.finished(0)

    def finished(self, pause: int) -> Iterator[Utterance]:
        """The utterances not yet reported that at least `pause` quiet frames have followed."""
        oldest, self.due, self.paused = self.frames - len(self.power), PAUSE_FRAMES, None
        instant, level = _levels(self.power, np.maximum(self.max_floor, self.floor))
        unsettled = max(self.settled - oldest, 0)
        is_faint = level[unsettled:].max(initial=0) < WORD_PEAK_DB
        if is_faint and instant[unsettled:].max(initial=0) < LONE_CLICK_DB:
            return
        peak = around(np.maximum, level, MASKING_FRAMES)
        loud = level >= np.maximum(np.maximum(PEAK_SHARE * peak, peak - UNDER_PEAK_DB), AUDIBLE_DB)
        spoken = loud & (level >= WORD_PEAK_DB)
        beside_word = around(np.logical_or, spoken & np.concatenate([[False], spoken[:-1]]), MASKING_FRAMES)
        click = (instant >= LONE_CLICK_DB) & ~beside_word
        heard = unsettled + (loud | click)[unsettled:].nonzero()[0]
        breaks = 1 + (heard[1:] - heard[:-1] > self.pause).nonzero()[0]
        for run in (heard[first:end] for first, end in pairwise([0, *breaks.tolist(), len(heard)])):
            if not len(run):
                return
            first, end = max(int(run[0]) - MIN_SOUND_FRAMES, 0), int(run[-1]) + 1
            counts = end - first <= self.longest and (
                click[run].any() or (len(run) > 1 and spoken[run].any())
            )
            if (quiet := len(level) - end) < pause:
                self.due = (pause if quiet >= PAUSE_FRAMES else PAUSE_FRAMES) - quiet
                self.paused = self._utterance(first, end) if counts and quiet >= PAUSE_FRAMES else None
                return
            self.settled = oldest + end + self.pause
            if counts:
                yield self._utterance(first, end)

    def _utterance(self, first: int, end: int) -> Utterance:
        oldest, kept = self.frames - len(self.power), max(first - MARGIN_FRAMES, 0)
        begin, stop = oldest + kept, oldest + end + PAUSE_FRAMES
        parts = (
            part[max(begin - at, 0) * self.hop : (stop - at) * self.hop]
            for at, part in self.pieces
            if at < stop
        )
        sound = Sound(np.concatenate(list(parts)), self.rate)
        start, onset = ((oldest + frame) * self.hop / self.rate for frame in (kept, first))
        return Utterance(sound, start, (end - first) * HOP_SECONDS, onset)


def _levels(power: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's dB over the noise floor, and the least of that over the last MIN_SOUND_FRAMES."""
    instant = 10 * np.log10(np.maximum((power / floor) @ np.full(BANDS, 1 / BANDS), 1))
    lasting = instant.copy()
    for back in range(1, MIN_SOUND_FRAMES):
        lasting[back:] = np.minimum(lasting[back:], instant[:-back])
    return instant, lasting
