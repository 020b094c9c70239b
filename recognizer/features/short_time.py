"""What the classic front ends share: a frame for each hop, made from that hop's spectrum alone."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.compute.batch import Batch, ranges
from recognizer.features.deltas import DELTA_REACH, with_deltas
from recognizer.features.endpoints import NO_ENERGY, Loudness
from recognizer.features.front_end import (
    AUDIBLE_RISE,
    SPOKEN_RISE,
    WORD_MARGIN_HOPS,
    Analysis,
    FrontEnd,
    Spectrogram,
)
from recognizer.features.spectrum import mel_filters

LOCAL_HOPS = 20  # on each side of a frame of a stream, over which its peak and mean are taken
VOICED_RANGE_DB = 25.0  # frames within this of the peak make up the cepstral mean


@dataclass(frozen=True)
class ShortTime(FrontEnd):
    """Frames are the same at any volume: energy is measured from the sound's own peak."""

    ENERGY: ClassVar[str] = "log E"  # the name of the first feature

    cepstra: int = 13  # counting c0, or the log energy
    deltas: int = 2
    low_hz: float = 200.0  # lower bands hold the speaker's pitch and the microphone's roll-off
    floor_db: float = 50.0  # the spectral floor, under the peak; quieter detail is the room's, not the word's
    # The share of the cepstral mean that is subtracted. One word's mean is part microphone and part word.
    mean_share: float = 0.5
    margin: int = 20  # frames kept beyond the endpoints
    padding: int = 3  # frames of silence added at each end, so that a tightly cut word has some too

    def check(self) -> None:
        super().check()
        sane = self.cepstra in self.sizes and 0 <= self.deltas <= 2
        if not sane or not 0 <= self.padding <= self.margin <= 1000:
            raise ValueError("the settings of the front end are out of range")

    @property
    def bands(self) -> int:
        return 24 if self.rate < 12_000 else 30

    @property
    def sizes(self) -> range:
        """That `cepstra` may have."""
        return range(2, self.bands + 1)

    @property
    def is_cepstral(self) -> bool:
        return True

    @property
    def static_names(self) -> list[str]:
        return [self.ENERGY, *(f"c{index}" for index in range(1, self.cepstra))]

    @property
    def names(self) -> list[list[str]]:
        return [["Δ" * order + name for name in self.static_names] for order in range(self.deltas + 1)]

    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        filtered = Batch.of([spectrogram.power @ self.filters for spectrogram in spectrograms])
        loudness = Loudness.of(Batch(filtered.frames[:, -1], filtered.bounds), self.clicks)

        first, end = loudness.endpoints(rise=AUDIBLE_RISE, margin=self.margin)
        lengths = end - first + 2 * self.padding
        owner, position = ranges(first - self.padding, lengths)
        real = (position >= first[owner]) & (position < end[owner])
        rows = np.where(real, filtered.bounds[owner] + position, 0)
        gain = real * 10 ** (-loudness.peak / 10)[owner]
        cropped = filtered.frames[rows, :-1] * gain.astype(np.float32)[:, None]

        statics = self.statics_at(spectrograms, rows, cropped).astype(np.float32, copy=False)
        speech = (real & loudness.above(rise=SPOKEN_RISE, depth=VOICED_RANGE_DB)[rows]).astype(np.float32)
        batch = self.dynamics(Batch(statics, np.cumsum([0, *lengths])), speech)

        starts = [s.start for s in spectrograms] + (first - self.padding) * self.hop / self.rate
        word_first, word_end = loudness.endpoints(rise=SPOKEN_RISE, margin=WORD_MARGIN_HOPS)
        inside = (position >= word_first[owner]) & (position < word_end[owner])
        level = np.where(real, loudness.level.frames[rows], -np.inf)
        return Analysis(batch, starts, inside, level, loudness.contrast)

    def energy(self, spectrogram: Spectrogram) -> np.ndarray:
        return spectrogram.power @ self.filters[:, -1]

    def stream(self) -> "ShortTimeStream":
        return ShortTimeStream(self)

    @property
    def lookahead_hops(self) -> int:
        return ShortTimeStream.CONTEXT

    @abstractmethod
    def bank(self, mel: np.ndarray) -> np.ndarray:
        """The linear map from a power spectrum to what `statics` takes. `mel` are the mel filters."""

    @abstractmethod
    def statics(self, filtered: np.ndarray, floor: float) -> np.ndarray:
        """The static features of each hop, the energy first. `floor` is a power relative to the peak."""

    def statics_at(
        self, spectrograms: Sequence[Spectrogram], rows: np.ndarray, filtered: np.ndarray
    ) -> np.ndarray:
        """Of some `rows` of the spectrograms, end to end. `filtered` has those, relative to each peak."""
        return self.statics(filtered, 10 ** (-self.floor_db / 10))

    def dynamics(self, statics: Batch, speech: np.ndarray) -> Batch:
        """Subtract a share of the mean of the frames that `speech` marks, and append deltas."""
        mean = statics.sums(statics.frames * speech[:, None]) / statics.sums(speech[:, None])
        return self.centred(statics, statics.spread(mean))

    def centred(self, statics: Batch, mean: np.ndarray) -> Batch:
        statics.frames[:, 1:] -= self.mean_share * mean[:, 1:]
        return with_deltas(statics, self.deltas)

    @cached_property
    def filters(self) -> np.ndarray:
        """The matrix of `bank`, with one more column that gives the energy."""
        mel = mel_filters(self.rate, self.fft_size, self.bands, self.low_hz, self.rate / 2)
        return np.c_[self.bank(mel), mel.sum(axis=1)].astype(np.float32)


class ShortTimeStream:
    """A stream has no overall peak or mean, so each frame is normalised by those of the hops around it."""

    CONTEXT = LOCAL_HOPS + 2 * DELTA_REACH

    def __init__(self, front_end: ShortTime) -> None:
        self._front_end = front_end
        self._held = np.zeros((self.CONTEXT, front_end.filters.shape[1]), np.float32)

    def feed(self, power: np.ndarray) -> np.ndarray:
        front_end = self._front_end
        filtered = np.concatenate([self._held, power @ front_end.filters])
        self._held = filtered[-2 * self.CONTEXT :]
        if len(filtered) <= 2 * self.CONTEXT:
            return np.zeros((0, front_end.width), np.float32)
        energy = sliding_window_view(filtered[:, -1] + np.float32(NO_ENERGY), 2 * LOCAL_HOPS + 1)
        peak, floor = energy.max(axis=1, keepdims=True), 10 ** (-front_end.floor_db / 10)
        statics = front_end.statics(filtered[LOCAL_HOPS:-LOCAL_HOPS, :-1] / peak, floor).astype(np.float32)
        # The energy's mean is not subtracted, so for the mean each hop may be scaled by its own energy.
        shapes = front_end.statics(filtered[:, :-1] / (filtered[:, -1:] + np.float32(NO_ENERGY)), 10 * floor)
        speech = (energy >= peak * 10 ** (-VOICED_RANGE_DB / 10)).astype(np.float32)
        mean = np.einsum("tw,tfw->tf", speech, sliding_window_view(shapes, 2 * LOCAL_HOPS + 1, axis=0))
        batch = front_end.centred(Batch.of([statics]), mean / speech.sum(axis=1, keepdims=True))
        return batch.frames[2 * DELTA_REACH : -2 * DELTA_REACH]
