"""The background of a stream in each of a few bands, by minimum statistics (Martin 2001)."""

from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.windows import running
from recognizer.features import spectrum
from recognizer.features.voicing import has_pitch

HOP_SECONDS = 0.02  # a frame's window is two hops long
BANDS, LOW_HZ, HIGH_HZ = 12, 150, 6000
SILENCE = 1e-11  # power in a band; about that of 16-bit rounding
TILT = 1e-3  # a band's background counts as at least this share of the strongest band's
RIPPLE = 8.0  # dB; the range of a band in a steady sound, on average
NOTE = 100.0  # times the background's power, from which a steady sound with a pitch is a held note

# In frames.
SMOOTHING = 5  # averaged before the minimum is taken
MEMORY = 200  # the background is the minimum over these, which reach back past a phrase
STEADY = 35  # but speech never holds still for this long, so what came before can be forgotten
PITCH = 10  # in which a pitch is looked for


class Frames(NamedTuple):
    """A row for each hop."""

    power: np.ndarray  # (hops, BANDS)
    floor: np.ndarray  # (hops, BANDS) the background as it then seemed
    sure: np.ndarray  # (hops,) false until some frames are forgotten: so far, all may be one word


class NoiseFloor:
    """Takes any number of hops at a time, with the same result but for rounding."""

    def __init__(self, rate: int) -> None:
        self.rate, self.hop = rate, round(HOP_SECONDS * rate)
        self.window = np.hanning(2 * self.hop).astype(np.float32)
        filters = spectrum.mel_filters(rate, 2 * self.hop, BANDS, LOW_HZ, min(HIGH_HZ, rate / 2))
        self.filters = filters.astype(np.float32)
        self.samples = np.zeros(0, np.float32)  # of the last PITCH hops
        self.power, self.smooth = np.zeros((SMOOTHING - 1, BANDS)), np.zeros((MEMORY, BANDS))
        self.frames = 0  # since the stream began
        self.remembered = 0  # frames that the background is drawn from

    def follow(self, samples: np.ndarray) -> Frames:
        """Whole hops. The first of a stream must come alone, and so must a last one that is short."""
        heard = np.concatenate([self.samples, samples])
        power = self._power(heard[max(len(self.samples) - self.hop, 0) :])
        recent, count = np.concatenate([self.power, power]), len(power)
        # SMOOTHING copies of the frames, each a frame later than the last, are added in one call.
        summed = spectrum.frame(recent.ravel(), power.size, BANDS).sum(axis=0).reshape(power.shape)
        averaged = np.minimum(np.arange(self.frames + 1, self.frames + 1 + count), SMOOTHING)
        smooth = np.concatenate([self.smooth, summed / averaged[:, None]])
        lately = smooth[MEMORY + 1 - STEADY :]
        # The maximum of the negated powers is their minimum, so one pass finds both.
        extremes = running(np.maximum, np.concatenate([-lately, lately], axis=1), STEADY)
        floor, highest = floored(np.abs(extremes).reshape(count, 2, BANDS)).swapaxes(0, 1)
        steady = np.log10(highest / floor).sum(axis=1) < BANDS * RIPPLE / 10

        remembered = np.array(self._remembering(steady.tolist(), smooth, heard))
        if (remembered != STEADY).any():
            ends = np.arange(MEMORY + 1, MEMORY + 1 + count)
            pasts = np.array([ends - remembered, ends]).ravel("F")[:-1]
            floor = floored(np.minimum.reduceat(smooth.T.copy(), pasts, axis=1)[:, ::2].T)
        sure = np.arange(self.frames + 1 - count, self.frames + 1) > remembered + SMOOTHING
        self.samples, self.power, self.smooth = heard[-PITCH * self.hop :], recent[count:], smooth[count:]
        return Frames(power, floor, sure)

    def _remembering(self, steady: list[bool], smooth: np.ndarray, heard: np.ndarray) -> list[int]:
        """For each new frame, the number that its background is the minimum of."""
        counts = []
        for row, is_steady in enumerate(steady, 1):
            self.frames += 1
            self.remembered = min(self.remembered + 1, MEMORY) if self.frames > SMOOTHING else 1
            if is_steady and self.remembered > STEADY:
                is_known = self.remembered == STEADY + 1  # the last frame was background already
                if is_known or not self._is_note(smooth[: MEMORY + row], heard, row):
                    self.remembered = STEADY
            counts.append(self.remembered)
        return counts

    def _power(self, samples: np.ndarray) -> np.ndarray:
        window = self.window if len(samples) >= len(self.window) else np.hanning(len(samples))
        frames = spectrum.centred(spectrum.frame(samples, len(window), self.hop)) * window
        return np.square(np.abs(np.fft.rfft(frames, len(self.window), norm="forward"))) @ self.filters

    def _is_note(self, smooth: np.ndarray, heard: np.ndarray, new_hops: int) -> bool:
        """A whistle or a hum holds still too. It becomes the background only by outlasting MEMORY."""
        if smooth[-1].sum() < NOTE * floored(smooth[-self.remembered :].min(axis=0)).sum():
            return False
        until_now = heard[: len(self.samples) + new_hops * self.hop]
        return has_pitch(Sound(until_now[-PITCH * self.hop :], self.rate))


def floored(power: np.ndarray) -> np.ndarray:
    """A band that is all but empty, as above a low-pass filter, would magnify any leak into it."""
    return np.maximum(power, np.maximum(TILT * power.max(axis=-1, keepdims=True), SILENCE))
