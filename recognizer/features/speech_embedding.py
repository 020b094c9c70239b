"""The pretrained front end of format 2: Google's speech embedding, whitened by general speech, at one length.

New models use it only where Whisper's weights cannot be had.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar

import numpy as np

from recognizer.compute.batch import Batch, ranges
from recognizer.features import spectrum
from recognizer.features.endpoints import RANGE, Loudness, without_echo
from recognizer.features.front_end import Analysis, FrontEnd, Spectrogram
from recognizer.features.general_speech import general_speech
from recognizer.features.networks.catalogue import SPEECH_EMBEDDING, WEIGHTS
from recognizer.features.networks.speech_embedding import BANDS, SPAN, STEP, Network

DIGEST = WEIGHTS[SPEECH_EMBEDDING].digest
LOW_HZ, HIGH_HZ = 60.0, 3800.0
HUM = 2  # bands that are left out of the energy
PEAK, FLOOR = 8.5, 1e-6  # the network is given log10 of the power, with a clip's peak at PEAK
STREAM_GAIN = 1e5  # puts speech of a usual volume where a clip's peak is; the network hardly minds
RISE, EDGE = 0.2, 3  # endpoints: the share of the way from background to peak, and the hops beyond
OVERHANG = 4  # frames on each side of a word that see enough of it to count as its own
OVER = 5.0  # dB by which a word stands out from the talk around it
LEAD = (SPAN - STEP) // 2  # hops that a frame sees before, and after, its own


@dataclass(frozen=True)
class SpeechEmbedding(FrontEnd):
    """A frame stands for 40 ms, but sees 760. `digest` is that of the weights which it was made for."""

    TAPER: ClassVar[str] = "hann"
    network: ClassVar[str] = SPEECH_EMBEDDING

    rate: int = 16_000
    features: str = "pretrained"
    pre_emphasis: float = 0.0
    digest: str = DIGEST
    centre: np.ndarray = field(default_factory=lambda: general_speech().centre)
    whitening: np.ndarray = field(default_factory=lambda: general_speech().whitening)

    def check(self) -> None:
        if self.digest != DIGEST:
            raise ValueError(
                f"it was trained with other weights of the network (SHA-256 {self.digest!s:.12})"
            )
        if (self.rate, self.window_ms, self.hop_ms, self.pre_emphasis) != (16_000, 25, 10, 0):
            raise ValueError("the settings of the front end are out of range")

    @property
    def frame_ms(self) -> float:
        return STEP * self.hop_ms

    @property
    def names(self) -> list[list[str]]:
        return [[f"e{index + 1}" for index in range(self.whitening.shape[1])]]

    def energy(self, spectrogram: Spectrogram) -> np.ndarray:
        return spectrogram.power @ mel_filters()[:, HUM:].sum(axis=1)

    def stream(self) -> "EmbeddingStream":
        return EmbeddingStream(self)

    @property
    def foresight(self) -> int:
        return LEAD

    def trimmed(self, spectrograms: Sequence[Spectrogram]) -> list[Spectrogram]:
        energy = Batch.of([self.energy(spectrogram) for spectrogram in spectrograms])
        spans = zip(*Loudness.of(energy, self.clicks).endpoints(RISE, EDGE), strict=True)
        return [Spectrogram(s.power[first:end]) for s, (first, end) in zip(spectrograms, spans, strict=True)]

    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        bands = Batch.of([spectrogram.power @ mel_filters() for spectrogram in spectrograms])
        loudness = Loudness.of(Batch(bands.frames[:, HUM:].sum(axis=1), bands.bounds), self.clicks)
        found = map(without_echo, loudness.level, *loudness.endpoints(RISE, EDGE))
        first, end = np.array([s.word or ends for s, ends in zip(spectrograms, found, strict=True)]).T
        counts = -((first - end) // STEP) + 2 * OVERHANG
        first = (first + end - STEP * counts) // 2

        # The network runs once over all the clips, each with what its frames see: beyond the clip, silence.
        # The silence that ends one clip also begins the next.
        begin, hops = first - LEAD, STEP * counts + 2 * LEAD
        shared = np.minimum(-begin, np.r_[0, (begin + hops - bands.lengths)[:-1]]).clip(0) // STEP * STEP
        owner, hop = ranges(begin + shared, hops - shared)
        real = (hop >= 0) & (hop < bands.lengths[owner])
        rows = np.where(real, bands.bounds[owner] + hop, 0)
        gain = (real * 10 ** (-loudness.peak / 10)[owner]).astype(np.float32)
        vectors = Network().feed(levels(bands.frames[rows] * gain[:, None]))
        _, kept = ranges((np.cumsum(hops - shared) - hops) // STEP, counts)

        middles = STEP * kept + SPAN // 2
        level = np.where(real, loudness.level.frames[rows], -np.inf)[middles]
        starts = [s.start for s in spectrograms] + first * self.hop / self.rate
        batch = Batch(self.whitened(vectors[kept]), np.cumsum([0, *counts]))
        return Analysis(batch, starts, np.ones(len(kept), bool), level, loudness.contrast)

    def word_span(self, span: np.ndarray, level: np.ndarray, contrast: float) -> np.ndarray:
        """Frames that see so far place a word only roughly. It lasts while its level stands out."""
        first, end = max(span[0] - OVERHANG, 0), span[1] + OVERHANG
        around = np.r_[level[max(first - OVERHANG, 0) : first], level[end : end + OVERHANG]]
        least = max(-min((1 - RISE) * contrast, RANGE), np.median(around) + OVER if len(around) else -RANGE)
        loud = first + np.flatnonzero(level[first:end] >= min(least, level[first:end].max() - OVER))
        return np.array([loud[0], loud[-1] + 1])

    def whitened(self, vectors: np.ndarray) -> np.ndarray:
        """With a mean square of 1: how long a vector is tells of the recording, and not of the word."""
        frames = (vectors - self.centre) @ self.whitening
        return frames / np.sqrt(np.square(frames).mean(axis=1, keepdims=True) + np.float32(1e-12))


class EmbeddingStream:
    """A stream has no peak to be measured against, and the network does not need one."""

    def __init__(self, front_end: SpeechEmbedding) -> None:
        self._front_end, self._network = front_end, Network()
        self._network.feed(levels(np.zeros((LEAD, BANDS), np.float32)))

    def feed(self, power: np.ndarray) -> np.ndarray:
        spectra = levels(np.float32(STREAM_GAIN) * (power @ mel_filters()))
        return self._front_end.whitened(self._network.feed(spectra))


def levels(bands: np.ndarray) -> np.ndarray:
    return np.log10(bands + np.float32(FLOOR)) + np.float32(PEAK)


@cache
def mel_filters() -> np.ndarray:
    return spectrum.slaney_filters(16_000, 512, BANDS, LOW_HZ, HIGH_HZ)
