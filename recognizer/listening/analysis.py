"""One pass of a front end over a stream. Models with the same front end share it."""

from dataclasses import fields

import numpy as np

from recognizer.features.front_end import FrameStream, FrontEnd
from recognizer.features.live_spectrogram import LiveSpectrogram
from recognizer.listening.history import History


class StreamAnalysis:
    def __init__(self, front_end: FrontEnd, rate: int) -> None:
        self._front_end, self._spectrogram = front_end, LiveSpectrogram(front_end, rate)
        self._stream: FrameStream | None = None
        self._hop = front_end.hop / front_end.rate
        self.history = History(rate, self._hop)
        self.frames = np.zeros((0, 0), np.float32)  # those that the last samples completed
        self._origin = float(front_end.seconds(0))  # the time of frame 0, had no hops been skipped since

    def serves(self, front_end: FrontEnd) -> bool:
        return type(front_end) is type(self._front_end) and all(
            np.array_equal(getattr(front_end, field.name), getattr(self._front_end, field.name))
            for field in fields(front_end)
        )

    def make_frames(self) -> None:
        """Without this call, it only follows the energy."""
        self._stream = self._front_end.stream()

    def feed(self, samples: np.ndarray, silence: float = 0.0, may_skip: bool = False) -> bool:
        """Further samples, and then so many seconds of silence.

        With `may_skip`, no frames are made if nothing is audible in them. Returns whether they were skipped.
        """
        power, began = self._spectrogram.feed(samples), self.history.now
        if silence:
            power = np.concatenate([power, self._spectrogram.silence(silence)])
        self.history.add(samples, self._spectrogram.energy(power))
        if skips := may_skip and self.history.is_silent_since(began):
            self._origin, power = self._origin + len(power) * self._hop, power[:0]
        self.frames = self._stream.feed(power) if self._stream and len(power) else self.frames[:0]
        return skips

    def seconds(self, frame: int) -> float:
        """The time of the boundary before a recent frame."""
        return self._origin + frame * self._front_end.hops_per_frame * self._hop
