"""What the rest of the recognizer asks of a front end: the whole way from a sound to its frames."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.features import spectrum
from recognizer.features.endpoints import CLICK_SECONDS, Loudness, sounding

# Thresholds for endpoints, as a share of the way in dB from a sound's noise floor to its peak.
AUDIBLE_RISE = 0.2  # for the part of a clip that is kept
SPOKEN_RISE = 0.3  # for the part that counts as the word
LONGEST_WINDOW = 8192  # samples
WORD_MARGIN_HOPS = 4  # beyond the endpoints, that still count as inside the word


class Spectrogram(NamedTuple):
    power: np.ndarray  # (hops, bins)
    start: float = 0.0  # seconds into the sound
    word: tuple[int, int] | None = None  # the word's first and end hop, where known, as in an altered copy
    samples: np.ndarray | None = None  # that it was made from, for a front end that needs them


class Analysis(NamedTuple):
    """The frames of some sounds."""

    batch: Batch
    starts: np.ndarray  # (sounds,) seconds from the start of each sound to its first frame
    inside: np.ndarray  # (frames,) whether a frame lies between the endpoints
    level: np.ndarray  # (frames,) dB relative to the sound's peak
    contrast: np.ndarray  # (sounds,) dB of the peak over the noise floor
    vectors: Sequence[np.ndarray] = ()  # for each sound, what Whisper's decoder listens to

    def blocks(self, frames: int) -> Iterator[tuple[slice, "Analysis"]]:
        """Cut it into blocks of whole sounds, of about this many frames each. A slice says which sounds."""
        done = 0
        for batch in self.batch.blocks(frames):
            some = slice(done, done := done + len(batch))
            rows = slice(self.batch.bounds[some.start], self.batch.bounds[some.stop])
            per_frame = self.inside[rows], self.level[rows]
            yield (
                some,
                Analysis(batch, self.starts[some], *per_frame, self.contrast[some], self.vectors[some]),
            )


class FrameStream(Protocol):
    """The frames of an endless sound. Frame i begins `i * frame_ms` into it."""

    def feed(self, power: np.ndarray) -> np.ndarray:
        """The frames that these next rows of the spectrogram complete. How rows are grouped has no effect."""


@dataclass(frozen=True)
class FrontEnd(ABC):
    """Turns sounds into frames by way of a power spectrogram, from which altered copies are also made.

    A model stores its front end. `features` names its class in a model file.
    """

    # A large pretrained network is slow, runs outside the interpreter, and gives whitened frames that each
    # depend on the sound far around them.
    LARGE_NETWORK: ClassVar[bool] = False
    TAPER: ClassVar[str] = "hamming"
    TRIM_HOPS: ClassVar[int] = 12  # beyond the endpoints, that `trimmed` keeps
    # Noise is added to a word in a stream to mask the talk behind it. It stays at least this many dB under
    # the word, so infinity means that none is added.
    MASKING_DB: ClassVar[float] = np.inf

    rate: int = 8000
    features: str = ""
    window_ms: float = 25.0
    hop_ms: float = 10.0
    pre_emphasis: float = 0.97
    clicks: bool = field(default=False, kw_only=True)  # whether a click may be a word

    def check(self) -> None:
        if not (2 <= self.hop <= self.window <= LONGEST_WINDOW and 1000 <= self.rate <= 96_000):
            raise ValueError("the settings of the front end are out of range")

    @property
    def from_spectra(self) -> bool:
        """Whether a power spectrogram is all that it needs. Altered copies and made-up talk are only that."""
        return True

    @property
    def is_cepstral(self) -> bool:
        return False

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
    def frame_ms(self) -> float:
        """The step between frames, which may be several hops."""
        return self.hop_ms

    @property
    def hops_per_frame(self) -> int:
        return round(self.frame_ms / self.hop_ms)

    @property
    @abstractmethod
    def names(self) -> list[list[str]]:
        """The names of a frame's features, grouped into feature streams, such as cepstra and deltas."""

    @property
    def width(self) -> int:
        return sum(map(len, self.names))

    @abstractmethod
    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis: ...

    def analyse_takes(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        """`analyse`, of sounds that a later training is likely to meet again."""
        return self.analyse(spectrograms)

    def stream(self) -> FrameStream:
        """Start making frames of a stream. A front end whose frames depend on the whole clip cannot."""
        raise NotImplementedError

    @property
    def lookahead_hops(self) -> int:
        """The look-ahead: how many hops must follow a frame of a stream before it is complete."""
        raise NotImplementedError

    @abstractmethod
    def energy(self, spectrogram: Spectrogram) -> np.ndarray:
        """The energy of each hop in the band that this front end uses: a weighted sum of the bins."""

    def word_span(self, span: np.ndarray, level: np.ndarray, contrast: float) -> np.ndarray:
        """The first and end frame of a word, refined from the `span` in which a matcher found it."""
        return span

    def seconds(self, frames: np.ndarray | int) -> np.ndarray:
        """The time of the boundary before a frame, from the start of frame 0's window."""
        return self.hop_seconds(np.asarray(frames) * self.hops_per_frame)

    def hop_seconds(self, hops: np.ndarray | int) -> np.ndarray:
        """The time of the boundary before a row of the spectrogram, from the start of row 0's window."""
        return (np.asarray(hops) * self.hop + (self.window - self.hop) / 2) / self.rate

    def __call__(self, sounds: Sequence[Sound]) -> Analysis:
        return self.analyse([self.spectrogram(sound) for sound in sounds])

    def of_sentence(self, sound: Sound) -> Analysis:
        """The frames of a sound that holds several words."""
        return self([sound])

    def example(self) -> Sound:
        """Something short that it takes."""
        return Sound(np.sin(np.arange(self.rate // 20, dtype=np.float32)), self.rate)

    def spectrogram(self, sound: Sound) -> Spectrogram:
        samples, start = self.prepared(sound)
        return Spectrogram(self.power(samples), start)

    def prepared(self, sound: Sound) -> tuple[np.ndarray, float]:
        """The pre-emphasised samples at the front end's rate, less any digital silence; and their start."""
        kept = sounding(sound.samples, self.clicks * CLICK_SECONDS * sound.rate)
        samples = sound.samples[kept]
        samples = Sound(samples - samples.mean(), sound.rate).at(self.rate)
        return spectrum.pre_emphasise(samples, self.pre_emphasis), kept.start / sound.rate

    def power(self, samples: np.ndarray) -> np.ndarray:
        return spectrum.power(spectrum.frame(samples, self.window, self.hop), self.fft_size, self.TAPER)

    def trimmed(self, spectrograms: Sequence[Spectrogram]) -> list[Spectrogram]:
        """The spectrograms without the long silences at their ends, which `analyse` would drop."""
        energy = Batch.of([self.energy(spectrogram) for spectrogram in spectrograms])
        spans = zip(*Loudness.of(energy, self.clicks).endpoints(AUDIBLE_RISE, self.TRIM_HOPS), strict=True)
        return [Spectrogram(s.power[first:end]) for s, (first, end) in zip(spectrograms, spans, strict=True)]
