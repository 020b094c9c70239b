"""The whole way from a sound to its frames. A model stores its front end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.batch import Batch, ranges
from recognizer.features import lpc, mfcc, spectrum
from recognizer.features.deltas import with_deltas
from recognizer.features.endpoints import Loudness, sounding

FEATURES = ("mfcc", "lpcc", "autocorrelation")
# Levels, as a share of the way from a sound's background to its peak.
AUDIBLE, SPOKEN = 0.2, 0.3
VOICED_DEPTH = 25.0  # dB under the peak; louder frames make up the cepstral mean
WORD_MARGIN, TRIM_MARGIN = 4, 12  # frames


class Spectrogram(NamedTuple):
    power: np.ndarray  # (frames, bins)
    start: float = 0.0  # seconds into the sound


class Analysis(NamedTuple):
    """The frames of some sounds."""

    batch: Batch
    starts: np.ndarray  # (sounds,) seconds from the start of each sound to its first frame
    inside: np.ndarray  # (frames,) whether a frame lies between the endpoints
    level: np.ndarray  # (frames,) dB relative to the sound's peak
    contrast: np.ndarray  # (sounds,) dB of the peak over the background


@dataclass(frozen=True)
class FrontEnd:
    """Frames are the same at any volume: energy is measured from the sound's own peak."""

    rate: int = 8000
    features: str = "mfcc"
    window_ms: float = 25.0
    hop_ms: float = 10.0
    pre_emphasis: float = 0.97
    cepstra: int = 13  # counting c0, or the log energy
    deltas: int = 2
    low_hz: float = 200.0  # lower bands hold the speaker's pitch and the microphone's roll-off
    floor_db: float = 50.0  # under the peak; quieter detail belongs to the room, not to the word
    mean_share: float = 0.5  # the mean of one word is partly the microphone, and partly the word
    margin: int = 20  # frames kept beyond the endpoints
    padding: int = 3  # frames of silence added, so that a tightly cut word also begins and ends

    def check(self) -> None:
        sane = 2 <= self.hop <= self.window <= 8192 and 1000 <= self.rate <= 96_000
        sane &= 2 <= self.cepstra <= self.bands and 0 <= self.deltas <= 2
        if not sane or self.features not in FEATURES or not 0 <= self.padding <= self.margin <= 1000:
            raise ValueError("the settings of the front end are out of range")

    @property
    def window(self) -> int:
        return round(self.rate * self.window_ms / 1000)

    @property
    def hop(self) -> int:
        return round(self.rate * self.hop_ms / 1000)

    @property
    def fft_size(self) -> int:
        return 1 << (self.window - 1).bit_length()

    @property
    def bands(self) -> int:
        return 24 if self.rate < 12_000 else 30

    @property
    def order(self) -> int:
        """Of linear prediction: a pole for each kHz of the rate, and some for the glottis and the lips."""
        return self.rate // 1000 + 4

    def seconds(self, frames: np.ndarray | int) -> np.ndarray:
        """The time of the boundary before a frame, from the start of frame 0's window."""
        return (np.asarray(frames) * self.hop + (self.window - self.hop) / 2) / self.rate

    def __call__(self, sounds: Sequence[Sound]) -> Analysis:
        return self.analyse([self.spectrogram(sound) for sound in sounds])

    def spectrogram(self, sound: Sound) -> Spectrogram:
        kept = sounding(sound.samples)
        samples = sound.samples[kept]
        samples = Sound(samples - samples.mean(), sound.rate).at(self.rate)
        frames = spectrum.frame(spectrum.pre_emphasise(samples, self.pre_emphasis), self.window, self.hop)
        return Spectrogram(spectrum.power(frames, self.fft_size), kept.start / sound.rate)

    def trimmed(self, spectrograms: Sequence[Spectrogram]) -> list[Spectrogram]:
        """Without the long silences that `analyse` would drop."""
        energy = Batch.of([spectrogram.power @ self._filters[:, -1] for spectrogram in spectrograms])
        spans = zip(*Loudness.of(energy).endpoints(AUDIBLE, TRIM_MARGIN), strict=True)
        return [Spectrogram(s.power[first:end]) for s, (first, end) in zip(spectrograms, spans, strict=True)]

    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        filtered = Batch.of([spectrogram.power @ self._filters for spectrogram in spectrograms])
        loudness = Loudness.of(Batch(filtered.frames[:, -1], filtered.bounds))

        first, end = loudness.endpoints(rise=AUDIBLE, margin=self.margin)
        lengths = end - first + 2 * self.padding
        owner, position = ranges(first - self.padding, lengths)
        real = (position >= first[owner]) & (position < end[owner])
        rows = np.where(real, filtered.bounds[owner] + position, 0)
        gain = real * 10 ** (-loudness.peak / 10)[owner]
        cropped = filtered.frames[rows, :-1] * gain.astype(np.float32)[:, None]

        batch = Batch(self._statics(cropped).astype(np.float32, copy=False), np.cumsum([0, *lengths]))
        if self.features != "autocorrelation":
            speech = (real & loudness.above(rise=SPOKEN, depth=VOICED_DEPTH)[rows]).astype(np.float32)[
                :, None
            ]
            mean = batch.sums(batch.frames * speech) / batch.sums(speech)
            batch.frames[:, 1:] -= self.mean_share * batch.spread(mean[:, 1:])
            batch = with_deltas(batch, self.deltas)

        starts = [s.start for s in spectrograms] + (first - self.padding) * self.hop / self.rate
        word_first, word_end = loudness.endpoints(rise=SPOKEN, margin=WORD_MARGIN)
        inside = (position >= word_first[owner]) & (position < word_end[owner])
        level = np.where(real, loudness.level.frames[rows], -np.inf)
        return Analysis(batch, starts, inside, level, loudness.contrast)

    @cached_property
    def _filters(self) -> np.ndarray:
        """From a power spectrum to mel energies or autocorrelations; the last column gives the energy."""
        mel = mfcc.mel_filters(self.rate, self.fft_size, self.bands, self.low_hz, self.rate / 2)
        bank = mel if self.features == "mfcc" else lpc.lag_transform(self.fft_size, self.order)
        if self.features != "mfcc":
            bank = bank / bank[1, 0] / self.bands
        return np.c_[bank, mel.sum(axis=1)].astype(np.float32)

    def _statics(self, filtered: np.ndarray) -> np.ndarray:
        floor = 10 ** (-self.floor_db / 10)
        if self.features == "mfcc":
            return np.log(filtered + floor) @ mfcc.cosine_transform(self.bands, self.cepstra).astype(
                np.float32
            )
        autocorrelation = filtered.astype(float)
        autocorrelation[:, 0] = autocorrelation[:, 0] * (1 + 1e-5) + floor  # white noise keeps it stable
        inverse_filter, residual = lpc.levinson_durbin(autocorrelation)
        if self.features == "autocorrelation":
            return autocorrelation / residual[:, None]  # gain normalisation: Rabiner 1989, eq. 59
        count = self.cepstra - 1
        return np.c_[np.log(autocorrelation[:, 0]), lpc.cepstra(inverse_filter, count) * lpc.lifter(count)]
