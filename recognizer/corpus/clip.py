"""One labelled recording."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.audio.read import MAX_SECONDS, read
from recognizer.audio.sound import Sound
from recognizer.audio.stream import open_stream
from recognizer.errors import RecognizerError

KEPT_SECONDS = 900  # of the last compressed recording that a segment was read from: 170 MB at 48 kHz
UNKNOWN = "_unknown_"  # the label of a counter-example
NO_WORD_NAMES = (UNKNOWN, "_silence_", "_background_noise_")


class SentenceLabel(NamedTuple):
    """The cells of a manifest that has the column `intent`. A row with none must get no answer."""

    text: str | None
    intent: str | None
    slots: str | None  # a JSON object


@dataclass(frozen=True)
class Clip:
    """`split` is "train", "test" or "validation" where the corpus declares one.

    A clip that lives in memory carries its `sound`, and `path` only names it in messages.
    A clip that is a stretch of its file has a `span`: its start and end in seconds.
    It may lie in one `channel`, counted from 0.
    """

    path: str
    word: str
    speaker: str | None = None
    split: str | None = None
    sound: Sound | None = field(default=None, compare=False, repr=False)
    span: tuple[float, float] | None = None
    channel: int | None = None
    sentence: SentenceLabel | None = None

    @property
    def part(self) -> tuple[float, ...]:
        """The span and the channel, which tell this clip from others in the same file."""
        return (*(self.span or ()), *(() if self.channel is None else (self.channel,)))

    def load(self, max_seconds: float = MAX_SECONDS) -> Sound:
        if self.sound is not None:
            return self.sound
        if self.span is None:
            return read(self.path, max_seconds=max_seconds)
        return _stretch(self.path, *self.span, self.channel, max_seconds)

    def chunks(self) -> Iterator[Sound]:
        """The clip's sound in one or more chunks, so that a whole file may be of any length."""
        if self.sound is not None or self.span is not None:
            yield self.load()
            return
        chunk = None
        with open_stream(self.path) as (rate, chunks):
            for chunk in chunks:
                yield Sound(chunk, rate)
        if chunk is None:
            raise RecognizerError(f"{self.path}: holds no samples")


def _stretch(path: str, start: float, end: float, channel: int | None, max_seconds: float) -> Sound:
    """Read a segment by streaming, since the recording may be hours long. `end` may be infinite."""
    end = min(end, start + max_seconds + 1)
    if end <= KEPT_SECONDS and not path.lower().endswith(".wav") and os.path.isfile(path):  # noqa: PTH113
        whole, rate = _opening(path, channel, Path(path).stat().st_mtime_ns)
        sound = Sound(whole[round(start * rate) : round(end * rate)].copy(), rate)
    else:
        sound = _streamed(path, start, end, channel)
    if not 0 < sound.seconds <= max_seconds:
        raise RecognizerError(f"{path}: the segment at {start:g} s is empty, or over {max_seconds:g} s long")
    return sound


@lru_cache(1)
def _opening(path: str, channel: int | None, modified: int) -> Sound:
    """A compressed memo may hold hundreds of segments, and would be decoded again for each."""
    return _streamed(path, 0, KEPT_SECONDS, channel)


def _streamed(path: str, start: float, end: float, channel: int | None) -> Sound:
    kept, position = [np.zeros(0, np.float32)], 0
    with open_stream(path, channel=channel) as (rate, chunks):
        first, last = round(start * rate), round(end * rate)
        for chunk in chunks:
            if position + len(chunk) > first:
                kept.append(chunk[max(first - position, 0) : last - position])
            if (position := position + len(chunk)) >= last:
                break
    return Sound(np.concatenate(kept), rate)
