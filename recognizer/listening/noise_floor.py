"""The noise floor of a stream in each of a few bands, by minimum statistics (Martin 2001)."""

from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.windows import running
from recognizer.features import spectrum
from recognizer.listening.voicing import has_pitch

HOP_SECONDS = 0.02  # a frame's window is two hops long
BANDS, LOW_HZ, HIGH_HZ = 12, 150, 6000
SILENCE_POWER = 1e-11  # the lowest floor of a band; about the power of 16-bit rounding
MIN_BAND_SHARE = 1e-3  # a band's floor counts as at least this share of the strongest band's
STEADY_RANGE_DB = 8.0  # a sound is steady if its bands vary by less than this, on average
NOTE_POWER_RATIO = 100.0  # a steady sound with a pitch and this many times the floor's power is a held note

SMOOTHING_FRAMES = 5  # averaged before the minimum is taken
MEMORY_FRAMES = 200  # the floor is the minimum over at most this many, which reach back past a phrase
STEADY_FRAMES = 35  # speech is never steady for this long, so after such a sound older frames are forgotten
PITCH_FRAMES = 10  # the latest frames, in which a held note's pitch is sought


class Frames(NamedTuple):
    """A row for each hop."""

    power: np.ndarray  # (hops, BANDS)
    floor: np.ndarray  # (hops, BANDS) the noise floor as estimated at that hop
    reliable: np.ndarray  # (hops,) false until some frames are forgotten: till then, all may be one word


class NoiseFloor:
    """Tracks the floor, any number of hops at a time. How they are grouped changes only the rounding."""

    def __init__(self, rate: int) -> None:
        self.rate, self.hop = rate, round(HOP_SECONDS * rate)
        self.window = np.hanning(2 * self.hop).astype(np.float32)
        filters = spectrum.mel_filters(rate, 2 * self.hop, BANDS, LOW_HZ, min(HIGH_HZ, rate / 2))
        self.filters = filters.astype(np.float32).repeat(2, axis=0)  # for the real and the imaginary parts
        self.samples = np.zeros(0, np.float32)  # of the last PITCH_FRAMES
        self.power, self.smooth = np.zeros((SMOOTHING_FRAMES - 1, BANDS)), np.zeros((MEMORY_FRAMES, BANDS))
        self.frames = 0  # since the stream began
        self.remembered = 0  # the number of latest frames whose minimum is the floor

    def follow(self, samples: np.ndarray) -> Frames:
        """Take in whole hops of samples. A stream's first hop must come alone, as must a short last one."""
        heard = np.concatenate([self.samples, samples])
        power = self._power(heard[max(len(self.samples) - self.hop, 0) :])
        recent, count = np.concatenate([self.power, power]), len(power)
        # A moving sum in one call: SMOOTHING_FRAMES views of the frames, each shifted by one more, are added.
        summed = spectrum.frame(recent.ravel(), power.size, BANDS).sum(axis=0).reshape(power.shape)
        averaged = np.minimum(np.arange(self.frames + 1, self.frames + 1 + count), SMOOTHING_FRAMES)
        smooth = np.concatenate([self.smooth, summed / averaged[:, None]])
        lately = smooth[MEMORY_FRAMES + 1 - STEADY_FRAMES :]
        # The maximum of the negated powers is their minimum, so one pass finds both.
        extremes = running(np.maximum, np.concatenate([-lately, lately], axis=1), STEADY_FRAMES)
        floor, highest = floored(np.abs(extremes).reshape(count, 2, BANDS)).swapaxes(0, 1)
        steady = np.log10(highest / floor).sum(axis=1) < BANDS * STEADY_RANGE_DB / 10

        remembered = np.array(self._memory_lengths(steady.tolist(), smooth, heard))
        if (remembered != STEADY_FRAMES).any():
            ends = np.arange(MEMORY_FRAMES + 1, MEMORY_FRAMES + 1 + count)
            pasts = np.array([ends - remembered, ends]).ravel("F")[:-1]
            floor = floored(np.minimum.reduceat(smooth.T.copy(), pasts, axis=1)[:, ::2].T)
        reliable = np.arange(self.frames + 1 - count, self.frames + 1) > remembered + SMOOTHING_FRAMES
        self.samples = heard[-PITCH_FRAMES * self.hop :]
        self.power, self.smooth = recent[count:], smooth[count:]
        return Frames(power, floor, reliable)

    def _memory_lengths(self, steady: list[bool], smooth: np.ndarray, heard: np.ndarray) -> list[int]:
        """For each new frame, the number of latest frames whose minimum is its floor."""
        counts = []
        for row, is_steady in enumerate(steady, 1):
            self.frames += 1
            self.remembered = min(self.remembered + 1, MEMORY_FRAMES) if self.frames > SMOOTHING_FRAMES else 1
            if is_steady and self.remembered > STEADY_FRAMES:
                is_known = self.remembered == STEADY_FRAMES + 1  # the last frame already counted as noise
                if is_known or not self._is_note(smooth[: MEMORY_FRAMES + row], heard, row):
                    self.remembered = STEADY_FRAMES
            counts.append(self.remembered)
        return counts

    def _power(self, samples: np.ndarray) -> np.ndarray:
        is_whole = len(samples) >= len(self.window)
        window = self.window if is_whole else np.hanning(len(samples)).astype(np.float32)
        offset = np.add.reduce(samples) / len(samples)  # DC, which would leak into a silent band
        frames = spectrum.frame(samples - offset, len(window), self.hop) * window
        parts = np.fft.rfft(frames, len(self.window), norm="forward").view(np.float32)
        return np.square(parts, out=parts) @ self.filters

    def _is_note(self, smooth: np.ndarray, heard: np.ndarray, new_hops: int) -> bool:
        """Whether a steady sound is a whistle or a hum, which becomes the floor only after MEMORY_FRAMES."""
        if smooth[-1].sum() < NOTE_POWER_RATIO * floored(smooth[-self.remembered :].min(axis=0)).sum():
            return False
        until_now = heard[: len(self.samples) + new_hops * self.hop]
        return has_pitch(Sound(until_now[-PITCH_FRAMES * self.hop :], self.rate))


def floored(power: np.ndarray) -> np.ndarray:
    """Raise nearly empty bands, as above a low-pass filter. Any leak into one would otherwise seem loud."""
    return np.maximum(power, np.maximum(MIN_BAND_SHARE * power.max(axis=-1, keepdims=True), SILENCE_POWER))
