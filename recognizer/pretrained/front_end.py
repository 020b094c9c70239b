"""The pretrained front end: Whisper's encoder, and a projection that keeps what tells words apart.

The word is cut out by its energy, brought to one level and set between two pauses, so the encoder always
meets it in the same setting. Its vectors are projected by linear discriminant analysis, which plays down
the voice, the microphone and the room, and are scaled to unit length.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import chain, islice
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.bundled import fitted_file
from recognizer.compute.batch import Batch
from recognizer.compute.products import long_job
from recognizer.compute.work_cache import cached
from recognizer.features import spectrum
from recognizer.features.endpoints import Loudness
from recognizer.features.front_end import AUDIBLE_RISE, Analysis, FrontEnd, Spectrogram
from recognizer.pretrained import loading
from recognizer.pretrained.catalogue import WHISPER_LAYERS
from recognizer.pretrained.encoder import BANDS, DECADES, POSITIONS, QUIET, STRIDE
from recognizer.pretrained.encodings import ENCODINGS

HUM_BANDS = 2  # the lowest bands, which are left out of the energy
WORD_RANGE_DB = 45.0  # a sound this far under the peak may still be part of the word: an "s" or "f" is faint
MARGIN_HOPS = 12  # kept beyond the endpoints
# A sentence keeps more, since noise hides its weak first and last words from the endpoints. Its margin falls
# from the first of these hops to the second, as its peak over the noise rises through this range.
SENTENCE_MARGIN_HOPS, SENTENCE_CONTRAST_DB = (60, 20), (20.0, 40.0)
PAUSE_HOPS = 20  # of silence, added on each side of the word
KEPT_PAUSE_FRAMES = 2  # on each side; they tell how the word begins and ends
CONTEXT_HOPS = PAUSE_HOPS - STRIDE * KEPT_PAUSE_FRAMES  # on each side, which are encoded and then dropped
MAX_PART_HOPS = STRIDE * POSITIONS - 2 * CONTEXT_HOPS  # the most that are encoded at once, besides context

# A clip's frames; and its vectors for the decoder, in half precision to spare the caches.
Frames = tuple[np.ndarray, np.ndarray]


class SpeechStatistics(NamedTuple):
    """Statistics of one network's vectors over general speech. models/README.md has recipe and credit."""

    centre: np.ndarray  # (the encoder's width,)
    projection: np.ndarray  # (the encoder's width, features)
    clusters: np.ndarray  # (clusters, features) mean directions of the frames of any speech

    @staticmethod
    def path(network: str) -> Path:
        return Path(__file__).with_name(f"{network}.npz")

    @classmethod
    def of(cls, network: str) -> "SpeechStatistics":
        with np.load(fitted_file(cls.path(network))) as stored:
            return cls(*(stored[name] for name in cls._fields))


@dataclass(frozen=True)
class Whisper(FrontEnd):
    """A frame stands for 20 ms, but depends on the whole word. So it works on clips, and not on streams."""

    TAPER: ClassVar[str] = "hann"
    LARGE_NETWORK: ClassVar[bool] = True
    MASKING_DB: ClassVar[float] = 10.0  # Whisper follows any voice that it hears; noise troubles it less

    rate: int = 16_000
    features: str = "pretrained"
    pre_emphasis: float = 0.0
    network: str = field(kw_only=True)
    centre: np.ndarray = field(kw_only=True)
    projection: np.ndarray = field(kw_only=True)

    @classmethod
    def of(cls, network: str) -> "Whisper":
        centre, projection, _ = SpeechStatistics.of(network)
        return cls(network=network, centre=centre.astype(np.float32), projection=projection)

    def check(self) -> None:
        if self.network not in WHISPER_LAYERS:
            raise ValueError(f"it has the network {self.network!r}, which may be from a newer release")
        if (self.rate, self.window_ms, self.hop_ms, self.pre_emphasis) != (16_000, 25, 10, 0):
            raise ValueError("the settings of the front end are out of range")

    @property
    def fft_size(self) -> int:
        return self.window

    @property
    def frame_ms(self) -> float:
        return STRIDE * self.hop_ms

    @property
    def names(self) -> list[list[str]]:
        return [[f"e{index + 1}" for index in range(self.projection.shape[1])]]

    def filler(self) -> np.ndarray:
        """The mean directions of the filler model that a new model gets."""
        return SpeechStatistics.of(self.network).clusters

    def energy(self, spectrogram: Spectrogram) -> np.ndarray:
        return spectrogram.power @ mel_filters()[:, HUM_BANDS:].sum(axis=1)

    def trimmed(self, spectrograms: Sequence[Spectrogram]) -> list[Spectrogram]:
        _, words = self._words(spectrograms)
        return [Spectrogram(s.power[word]) for s, word in zip(spectrograms, words, strict=True)]

    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        return self._analysed(spectrograms, self._encoded)

    def analyse_takes(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        return self._analysed(spectrograms, self._encoded_once)

    def _analysed(
        self, spectrograms: Sequence[Spectrogram], encode: Callable[[Sequence[np.ndarray]], list[Frames]]
    ) -> Analysis:
        loudness, words = self._words(spectrograms)
        spectra = [network_input(s.power[word]) for s, word in zip(spectrograms, words, strict=True)]
        frames, vectors = zip(*ENCODINGS.of(spectra, encode, self._identity), strict=True)
        batch = Batch.of(frames)
        levels = [
            np.pad(level[word][::STRIDE], KEPT_PAUSE_FRAMES, constant_values=-np.inf)
            for level, word in zip(loudness.level, words, strict=True)
        ]
        firsts = np.array([word.start for word in words]) - STRIDE * KEPT_PAUSE_FRAMES
        starts = [s.start for s in spectrograms] + firsts * self.hop / self.rate
        inside = np.ones(len(batch.frames), bool)
        return Analysis(batch, starts, inside, np.concatenate(levels), loudness.contrast, vectors)

    def of_sentence(self, sound: Sound) -> Analysis:
        spectrogram = self.spectrogram(sound)
        loudness = Loudness.of(Batch.of([self.energy(spectrogram)]))
        margin = round(np.interp(loudness.contrast.item(), SENTENCE_CONTRAST_DB, SENTENCE_MARGIN_HOPS))
        [ends] = loudness.words(AUDIBLE_RISE, margin, WORD_RANGE_DB)
        return self.analyse([spectrogram._replace(word=ends)])

    def word_span(self, span: np.ndarray, level: np.ndarray, contrast: float) -> np.ndarray:
        """Narrow `span` to its audible frames, since a word's model also covers the pauses beside it."""
        own = level[span[0] : max(span[1], span[0] + 1)]
        audible = np.flatnonzero(own >= min(-min((1 - AUDIBLE_RISE) * contrast, WORD_RANGE_DB), own.max()))
        # One frame is added at each end, because removing clicks from `level` also shortens every sound.
        return span[0] + np.array([audible[0] - 1, audible[-1] + 2])

    def projected(self, vectors: np.ndarray) -> np.ndarray:
        frames = (vectors - self.centre) @ self._projection
        return frames / np.sqrt(np.square(frames).sum(axis=1, keepdims=True) + np.float32(1e-12))

    def _words(self, spectrograms: Sequence[Spectrogram]) -> tuple[Loudness, list[slice]]:
        """The loudness of the spectrograms, and the hops of each that hold its word."""
        loudness = Loudness.of(Batch.of([self.energy(s) for s in spectrograms]), self.clicks)
        found = loudness.words(AUDIBLE_RISE, MARGIN_HOPS, WORD_RANGE_DB)
        return loudness, [slice(*(s.word or ends)) for s, ends in zip(spectrograms, found, strict=True)]

    @long_job()
    def _encoded_once(self, spectra: Sequence[np.ndarray]) -> list[Frames]:
        """The clips are cached together, since BLAS may round each otherwise among other clips."""
        arrays = cached(["frames", self._identity, *spectra], lambda: list(chain(*self._encoded(spectra))))
        return list(zip(arrays[::2], arrays[1::2], strict=True))

    def _encoded(self, spectra: Sequence[np.ndarray]) -> list[Frames]:
        """A clip longer than the encoder's window is encoded in parts that overlap. The decoder hears one."""
        parts = [
            [
                clip[first : first + MAX_PART_HOPS + 2 * CONTEXT_HOPS]
                for first in range(0, len(clip) - 2 * CONTEXT_HOPS, MAX_PART_HOPS)
            ]
            for clip in spectra
        ]
        encoder, silence = loading.whisper(self.network)
        encoded = iter(encoder.encode([part for clip in parts for part in clip], silence))
        kept, found = slice(CONTEXT_HOPS // STRIDE, -CONTEXT_HOPS // STRIDE), []
        for clip in parts:
            features, vectors = zip(*islice(encoded, len(clip)), strict=True)
            frames = self.projected(np.concatenate([part[kept] for part in features]))
            found.append((frames, vectors[0].astype(np.float16)))
        return found

    @cached_property
    def _projection(self) -> np.ndarray:
        return self.projection.astype(np.float32)

    @cached_property
    def _identity(self) -> bytes:
        return hashlib.sha256(
            self.network.encode() + self.centre.tobytes() + self.projection.tobytes()
        ).digest()


def network_input(power: np.ndarray) -> np.ndarray:
    """Whisper's log mel spectra of a word, with the peak at one level, between two pauses."""
    levels = np.log10(power @ mel_filters() + 1e-30, dtype=np.float32)
    above_floor = (levels - levels.max() + DECADES).clip(0)
    pauses = PAUSE_HOPS, PAUSE_HOPS + -len(power) % STRIDE
    return np.pad(above_floor, (pauses, (0, 0))) / 4 + np.float32(QUIET)


@cache
def mel_filters() -> np.ndarray:
    return spectrum.slaney_filters(16_000, 400, BANDS, 0.0, 8000.0)
