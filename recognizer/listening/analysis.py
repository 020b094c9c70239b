"""One pass of a front end over a stream. Models with the same front end share it."""

from dataclasses import fields

import numpy as np

from recognizer.features.front_end import FrameStream, FrontEnd
from recognizer.listening.history import History
from recognizer.listening.live_spectrogram import LiveSpectrogram

SKIMMED_HOPS = 3  # in a lull, one window in so many is transformed. They overlap, so those cover most of it


class StreamAnalysis:
    def __init__(self, front_end: FrontEnd, rate: int) -> None:
        self._front_end, self._spectrogram = front_end, LiveSpectrogram(front_end, rate)
        self._stream: FrameStream | None = None
        self._hop = front_end.hop / front_end.rate
        self.history = History(rate, self._hop)
        self.frames = np.zeros((0, 0), np.float32)  # the frames that the latest `feed` completed
        self._origin = float(front_end.seconds(0))  # the time of frame 0, plus any skipped hops

    def serves(self, front_end: FrontEnd) -> bool:
        """Whether a front end equals this analysis's own, and so can share it."""
        return type(front_end) is type(self._front_end) and all(
            np.array_equal(getattr(front_end, field.name), getattr(self._front_end, field.name))
            for field in fields(front_end)
        )

    def make_frames(self) -> None:
        """Turn on feature extraction. Until then, only the samples and their energy are tracked."""
        self._stream = self._front_end.stream()

    def feed(self, samples: np.ndarray, silence: float = 0.0) -> None:
        """Analyse the next samples, followed by `silence` seconds of padding."""
        power = self._spectrogram.feed(samples)
        if silence:
            power = np.concatenate([power, self._spectrogram.silence(silence)])
        self.history.add(samples, self._spectrogram.energy(power))
        self._make_frames_of(power)

    def skim(self, samples: np.ndarray) -> bool:
        """`feed` for a lull. If nothing is audible, the samples yield no frames, and True is returned."""
        windows, began = self._spectrogram.frames(samples), self.history.now
        energy = self._spectrogram.energy(power := self._spectrogram.power(windows[::SKIMMED_HOPS]))
        self.history.add(samples, energy.repeat(SKIMMED_HOPS)[: len(windows)])
        if is_silent := self.history.is_silent_since(began):
            self._origin += len(windows) * self._hop
        self._make_frames_of(power[:0] if is_silent else self._spectrogram.power(windows))
        return is_silent

    def _make_frames_of(self, power: np.ndarray) -> None:
        self.frames = self._stream.feed(power) if self._stream and len(power) else self.frames[:0]

    def seconds(self, frame: int) -> float:
        """The time of the boundary before a recent frame."""
        return self._origin + frame * self._front_end.hops_per_frame * self._hop
