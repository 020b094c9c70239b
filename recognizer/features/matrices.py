"""A user's own features. A matrix of frames travels as a `Sound` that has a row for each sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch, ranges
from recognizer.errors import RecognizerError
from recognizer.features.front_end import Analysis, FrontEnd, Spectrogram

FRAME_RATE = (
    1  # of such a `Sound`, in Hz. The front end's step gives the times, so this must only cut none off
)
LEAST_FRAMES, MOST_FRAMES, MOST_FEATURES = 3, 60_000, 4096
MOST_NARROW_FRAMES = 2000  # of one or two columns: 20 s of a word's frames, but only 1/4 s of mono or stereo
MOST_VALUE = 1e15  # its square must fit single precision
# Nothing says which frames are silence, and its states need a start. They get the first and the last frame.
EDGE_LEVELS_DB = (-60.0, -30.0)
SHAPE = "(frames, width); librosa's matrices need .T"


def is_matrix(sound: Sound) -> bool:
    return sound.samples.ndim == 2


def looks_like_a_matrix(given: Any) -> bool:
    """Whether something that came with no sample rate has two axes."""
    if isinstance(given, list):
        row = given[0] if given else None
        return np.ndim(row[:1]) == 1 if isinstance(row, list) else getattr(row, "ndim", None) == 1
    return getattr(given, "ndim", None) == 2


def from_matrix(given: Any, name: str, width: int | None = None, least: int = LEAST_FRAMES) -> Sound:
    try:
        frames = np.asarray(given).astype(float, order="C", casting="same_kind")
    except (TypeError, ValueError):
        raise RecognizerError(f"{name}: must hold real numbers, in rows of equal length") from None
    if frames.shape[1] != (width or frames.shape[1]) or not 0 < frames.shape[1] <= MOST_FEATURES:
        wanted = width or f"1 to {MOST_FEATURES:,}"
        raise RecognizerError(f"{name}: has the width {frames.shape[1]}, not {wanted}. The shape is {SHAPE}")
    if frames.shape[1] <= 2 and len(frames) > MOST_NARROW_FRAMES:
        raise RecognizerError(f"{name}: seems to hold samples, which need their rate, as in (samples, rate)")
    if len(bad := np.argwhere(~(np.abs(frames) < MOST_VALUE))):
        raise RecognizerError(f"{name}: holds NaN, infinity or a huge value, in frame {bad[0, 0]}")
    if not least <= len(frames) <= MOST_FRAMES:
        fault = "too few" if len(frames) < least else "too many"
        raise RecognizerError(
            f"{name}: has {len(frames):,} frames, which are {fault}; it needs {least} to {MOST_FRAMES:,}"
        )
    return Sound(frames, FRAME_RATE)


def least_frames(states: int) -> int:
    """A short sequence is stretched to pass a word's states, but no frame may stand for two of them."""
    return max(states // 2 + 1, LEAST_FRAMES)


@dataclass(frozen=True)
class Matrices(FrontEnd):
    """It takes frames of `size` features as they are, in double precision, since their scale is not known."""

    features: str = "matrices"
    size: int = 1

    def check(self) -> None:
        super().check()
        if not 0 < self.size <= MOST_FEATURES:
            raise ValueError("the settings of the front end are out of range")

    @property
    def from_spectra(self) -> bool:
        return False

    @property
    def names(self) -> list[list[str]]:
        return [[f"x{index}" for index in range(self.size)]]

    def spectrogram(self, sound: Sound) -> Spectrogram:
        if not is_matrix(sound):
            raise self._refusal()
        return Spectrogram(sound.samples)

    def analyse(self, spectrograms: Sequence[Spectrogram]) -> Analysis:
        batch = Batch.of([spectrogram.power for spectrogram in spectrograms])
        owner, place = ranges(0 * batch.lengths, batch.lengths)
        level = np.select([place == 0, place == batch.lengths[owner] - 1], EDGE_LEVELS_DB, 0)
        return Analysis(batch, np.zeros(len(batch)), level == 0, level, np.full(len(batch), np.inf))

    def energy(self, spectrogram: Spectrogram) -> np.ndarray:
        raise self._refusal()

    def example(self) -> Sound:
        return Sound(np.zeros((LEAST_FRAMES, self.size)), FRAME_RATE)

    def _refusal(self) -> RecognizerError:
        return RecognizerError(
            "this model was trained on matrices of features, so it takes those and no sound"
        )
