"""Changing the pitch and speed of speech, not its formants: TD-PSOLA (Moulines and Charpentier 1990)."""

import math
from bisect import bisect_left
from functools import cache

import numpy as np

from recognizer.audio.pitch import HOP_SECONDS, pitch
from recognizer.audio.sound import Sound

PITCH_RANGE_HZ = (60.0, 400.0)
MAX_MARK_SHIFT = 0.2  # the share of a period by which a pitch mark may move to lie on a peak


class Retuner:
    """One sound, with its pitch marks, from which any number of others can be made."""

    def __init__(self, sound: Sound) -> None:
        self._sound, self._pitch = sound, pitch(sound, *PITCH_RANGE_HZ)
        self._hop, self._margin = round(HOP_SECONDS * sound.rate), round(2 * sound.rate / PITCH_RANGE_HZ[0])
        self._periods = np.nan_to_num(sound.rate / self._pitch, nan=self._hop).round().astype(int).tolist()
        self._samples, self._marks = samples, marks = np.pad(sound.samples, self._margin), [self._margin]
        end = len(samples) - self._margin
        while (mark := marks[-1] + (period := self._periods[self._frame(marks[-1])])) < end:
            slack = round(MAX_MARK_SHIFT * period) * math.isfinite(self._pitch[self._frame(mark)])
            marks.append(mark - slack + int(samples[mark - slack : mark + slack + 1].argmax()))

    def retuned(self, tune: np.ndarray, liveliness: float = 1.0, speed: float = 1.0) -> Sound:
        """Multiply the pitch by `tune`, spread evenly over the voiced part, and its range by `liveliness`."""
        own, marks, margin = self._pitch, self._marks, self._margin
        if len(voiced := np.flatnonzero(np.isfinite(own))) < 2:
            return self._sound
        factors = np.interp(np.arange(len(own)), np.linspace(voiced[0], voiced[-1], len(tune)), tune)
        factors = np.nan_to_num(factors * (own / np.nanmedian(own)) ** (liveliness - 1), nan=1.0).clip(0.5, 2)
        steps, halfway = (self._periods / factors).tolist(), (np.add(marks[1:], marks[:-1]) / 2).tolist()
        result = np.zeros(round(len(self._sound.samples) / speed) + 2 * margin, self._samples.dtype)
        # Two periods around the nearest mark are laid down at each step of the new pitch.
        now = float(margin)
        while now < len(result) - margin:
            mark = marks[bisect_left(halfway, margin + (now - margin) * speed)]
            period, at = self._periods[frame := self._frame(mark)], round(now)
            result[at - period : at + period] += self._samples[mark - period : mark + period] * _taper(
                2 * period
            )
            now += steps[frame]
        return Sound(result[margin:-margin], self._sound.rate)

    def _frame(self, sample: int) -> int:
        return min(round((sample - self._margin) / self._hop), len(self._periods) - 1)


_taper = cache(np.hanning)
