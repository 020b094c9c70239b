"""Finding the words in a stream: stretches that stand out from a background which may change.

Each look reopens the verdict on the last few seconds, so a word needs no silence before it, and a noise
that sets in is taken back once it has lasted. The next look is due when a word could first have ended,
which spares most of the work, and does not depend on the size of the chunks.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.windows import around
from recognizer.features.noise_floor import BANDS, HOP_SECONDS, SILENCE, STEADY, NoiseFloor, floored

# In frames.
CLICK = 3  # a sound must fill these to be part of a word
PAUSE = 14  # of quiet end a word
LONGEST = 250
MARGIN = 10  # kept before a word, for its weak sounds; after it, the pause is kept
MASKING = 30  # on each side, in which a peak hides its echo and the breath before it
HISTORY = MARGIN + LONGEST + PAUSE + CLICK

# In dB over the background.
AUDIBLE, SPOKEN = 7.0, 12.0  # each frame of a word, and its peak
SHARP = 25.0  # a click that stands alone and is this loud may be meant as a word
RISE, DEPTH = 0.45, 22.0  # a frame must also be this share of the way to a nearby peak, and this close to it


class Utterance(NamedTuple):
    """What may be a word, with a margin of background. Times are in seconds."""

    sound: Sound
    start: float  # of `sound`, in the stream
    length: float  # of the loud part
    onset: float  # of the loud part, in the stream

    @property
    def end(self) -> float:
        return self.start + self.sound.seconds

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
    """The last HISTORY frames of a stream, the newest last."""

    def __init__(self, rate: int) -> None:
        self.noise = NoiseFloor(rate)
        self.rate, self.hop = rate, self.noise.hop
        self.hops: list[np.ndarray] = []
        self.power = np.zeros((0, BANDS))
        self.background = np.zeros((0, BANDS))  # the highest since each frame
        self.floor = np.full(BANDS, SILENCE)  # the background at present
        self.frames = 0  # since the stream began
        self.settled = 0  # frames before this one have had their verdict
        self.due = 1  # frames until the next look
        self.rest = np.zeros(0, np.float32)  # the samples since the last one

    def feed(self, chunk: np.ndarray, at_once: bool = False) -> Iterator[Utterance]:
        """`at_once` takes one look at the whole chunk, which is cheaper where little is expected in it."""
        self.rest = np.concatenate([self.rest, chunk], dtype=np.float32)
        while len(self.rest) >= self.due * self.hop:
            size = self.hop * (len(self.rest) // self.hop if at_once else self.due)
            self.hear(self.rest[:size].copy())  # a view would keep its chunk alive
            self.rest = self.rest[size:]
            yield from self.finished(PAUSE)

    def hear(self, samples: np.ndarray) -> None:
        power, floor, sure = self.noise.follow(samples)
        self.hops += [samples[first : first + self.hop] for first in range(0, len(samples), self.hop)]
        del self.hops[:-HISTORY]
        self.frames += len(power)
        self.floor = floor[-1]
        since = np.maximum.accumulate((floor * sure[:, None])[::-1])[::-1]
        self.power = np.concatenate([self.power, power])[-HISTORY:]
        self.background = np.concatenate([np.maximum(self.background, since[0]), since])[-HISTORY:]

    def close(self) -> Iterator[Utterance]:
        """A stream may be one trimmed word, whose quietest moment is the only sign of a background."""
        for first in range(0, len(self.rest), self.hop):
            self.hear(self.rest[first : first + self.hop])
        if 0 < self.frames < STEADY:
            self.floor = floored(self.power.min(axis=0))
        return self.finished(0)

    def finished(self, pause: int) -> Iterator[Utterance]:
        """The new stretches that `pause` quiet frames have followed."""
        oldest, self.due = self.frames - len(self.hops), PAUSE
        instant, level = _levels(self.power, np.maximum(self.background, self.floor))
        unsettled = max(self.settled - oldest, 0)
        if level[unsettled:].max(initial=0) < SPOKEN and instant[unsettled:].max(initial=0) < SHARP:
            return
        peak = around(np.maximum, level, MASKING)
        loud = level >= np.maximum(np.maximum(RISE * peak, peak - DEPTH), AUDIBLE)
        spoken = loud & (level >= SPOKEN)
        beside_word = around(np.logical_or, spoken & np.concatenate([[False], spoken[:-1]]), MASKING)
        click = (instant >= SHARP) & ~beside_word
        heard = unsettled + (loud | click)[unsettled:].nonzero()[0]
        breaks = 1 + (heard[1:] - heard[:-1] > PAUSE).nonzero()[0]
        for run in (heard[first:end] for first, end in pairwise([0, *breaks.tolist(), len(heard)])):
            if not len(run):
                return
            if (missing := int(run[-1]) + 1 + pause - len(level)) > 0:
                self.due = missing
                return
            first, end = max(int(run[0]) - CLICK, 0), int(run[-1]) + 1
            self.settled = oldest + end + PAUSE
            if end - first <= LONGEST and (click[run].any() or (len(run) > 1 and spoken[run].any())):
                kept = max(first - MARGIN, 0)
                sound = Sound(np.concatenate(self.hops[kept : end + PAUSE]), self.rate)
                start, onset = ((oldest + frame) * self.hop / self.rate for frame in (kept, first))
                yield Utterance(sound, start, (end - first) * HOP_SECONDS, onset)


def _levels(power: np.ndarray, background: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The dB by which each frame passes the background, and by which the CLICK frames up to it all do."""
    instant = 10 * np.log10(np.maximum((power / background) @ np.full(BANDS, 1 / BANDS), 1))
    lasting = instant.copy()
    for back in range(1, CLICK):
        lasting[back:] = np.minimum(lasting[back:], instant[:-back])
    return instant, lasting
