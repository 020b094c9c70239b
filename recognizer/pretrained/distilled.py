"""The front end with which a model on Whisper spots its words in a stream.

Whisper is too slow to run on a whole stream, and cepstra change too much with the voice and the room. So a
small network was trained, by knowledge distillation, to predict Whisper's frames of clean speech from spectra
with noise, music, talk and echo in them. `models.distil` is its recipe.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.bundled import fitted_file
from recognizer.compute.batch import Batch
from recognizer.compute.windows import running
from recognizer.features import spectrum
from recognizer.features.endpoints import NO_ENERGY, Loudness
from recognizer.features.front_end import AUDIBLE_RISE, Analysis, FrontEnd, Spectrogram
from recognizer.pretrained.tdnn import STRIDE, Layer, Tdnn

BANDS, LOW_HZ, HIGH_HZ = 32, 100.0, 3800.0
PEAK_HOPS = 40  # levels are relative to the loudest of this many latest hops, so the volume cannot matter
FLOOR_SHARE = 1e-6  # of that peak's power, added to each band before the logarithm
LOOKAHEAD = 5  # frames by which the network's output lags its input
CONTEXT_HOPS = 30  # fed to the network before a take's word; their frames are dropped
MARGIN_HOPS = 2  # kept beyond a take's endpoints


class DistilledWeights(NamedTuple):
    network: Tdnn  # that has heard nothing
    clusters: np.ndarray  # (clusters, features) mean directions of the network's frames, over any sound


def networks() -> dict[str, Path]:
    """The files of distilled-1, distilled-2 and so on. Stored models name one, so a refit adds the next."""
    shipped = (Path(__file__).with_name(f"distilled-{number}.npz") for number in count(1))
    paths = (path if path.is_file() else fitted_file(path) for path in shipped)
    return {path.stem: path for path in takewhile(Path.is_file, paths)}


@cache
def weights_named(name: str) -> DistilledWeights:
    with np.load(networks()[name]) as stored:
        *layers, clusters = (stored[key].astype(np.float32) for key in stored.files)
    return DistilledWeights(Tdnn(list(map(Layer.of, layers))), clusters)


@dataclass(frozen=True)
class Distilled(FrontEnd):
    """A frame stands for 30 ms, and has unit length."""

    features: str = "distilled"
    weights: str = field(default_factory=lambda: list(networks())[-1])

    def check(self) -> None:
        if self.weights not in networks():
            raise ValueError(f"it has the network {self.weights!r}, which may be from a newer release")
        if (self.rate, self.window_ms, self.hop_ms) != (8000, 25, 10):
            raise ValueError("the settings of the front end are out of range")

    @property
    def frame_ms(self) -> float:
        return STRIDE * self.hop_ms

    @property
    def names(self) -> list[list[str]]:
        return [[f"e{index + 1}" for index in range(weights_named(self.weights).clusters.shape[1])]]

    @property
    def lookahead_hops(self) -> int:
        return STRIDE * LOOKAHEAD

    def filler(self) -> np.ndarray:
        """The mean directions of the filler model that a new model gets."""
        return weights_named(self.weights).clusters.astype(np.float16)

    def energy(self, spectrogram: Spectrogram) -> np.ndarray:
        return spectrogram.power @ mel_filters().sum(axis=1)

    def stream(self) -> "DistilledStream":
        return DistilledStream(weights_named(self.weights).network)

    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        """The frames of each word, as a stream of its sound would give them."""
        loudness = Loudness.of(Batch.of([self.energy(s) for s in spectrograms]), self.clicks)
        endpoints = loudness.words(AUDIBLE_RISE, MARGIN_HOPS)
        words, levels, starts = [], [], []
        for sound, level, ends in zip(spectrograms, loudness.level, endpoints, strict=True):
            first, end = sound.word or ends
            padded = np.pad(sound.power, ((CONTEXT_HOPS, self.lookahead_hops + STRIDE), (0, 0)))
            heard = padded[first : CONTEXT_HOPS + end + self.lookahead_hops + STRIDE - 1]
            words.append(self.stream().feed(heard)[CONTEXT_HOPS // STRIDE :])
            levels.append(level[first:end:STRIDE])
            starts.append(sound.start + first * self.hop / self.rate)
        batch = Batch.of(words)
        inside = np.ones(len(batch.frames), bool)
        return Analysis(batch, np.array(starts), inside, np.concatenate(levels), loudness.contrast)


class DistilledStream:
    def __init__(self, network: Tdnn) -> None:
        self._network, self._frames_to_skip = copy.copy(network), LOOKAHEAD
        self._held = np.zeros((PEAK_HOPS - 1, BANDS), np.float32)

    def feed(self, power: np.ndarray) -> np.ndarray:
        bands = np.concatenate([self._held, power @ mel_filters()])
        self._held = bands[len(power) :]
        frames = self._network.feed(network_input(bands))
        skipped = min(self._frames_to_skip, len(frames))
        frames, self._frames_to_skip = frames[skipped:], self._frames_to_skip - skipped
        return frames / np.sqrt(np.square(frames).sum(axis=1, keepdims=True) + np.float32(1e-12))


def network_input(bands: np.ndarray) -> np.ndarray:
    """Log mel levels, from -1 at the floor to 1 at the recent peak.

    The first PEAK_HOPS - 1 rows of `bands` serve only to find the peak.
    """
    peaks = running(np.maximum, bands.sum(axis=1) + np.float32(NO_ENERGY), PEAK_HOPS)
    shares = bands[PEAK_HOPS - 1 :] / peaks[:, None] + np.float32(FLOOR_SHARE)
    return 1 - np.log(shares) / (math.log(FLOOR_SHARE) / 2)


@cache
def mel_filters() -> np.ndarray:
    return spectrum.mel_filters(8000, 256, BANDS, LOW_HZ, HIGH_HZ).astype(np.float32)
