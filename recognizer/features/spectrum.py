"""Pre-emphasis, framing, windowing and the power spectrum."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided


def pre_emphasise(samples: np.ndarray, coefficient: float) -> np.ndarray:
    emphasised = samples.copy()
    emphasised[1:] -= coefficient * samples[:-1]
    emphasised[:1] *= 1 - coefficient
    return emphasised


def frame(samples: np.ndarray, window: int, hop: int) -> np.ndarray:
    """A view of shape (frames, window). Too few samples for one frame are padded with zeros."""
    if len(samples) < window:
        samples = np.pad(samples, (0, window - len(samples)))
    step = samples.strides[0]
    return as_strided(
        samples, (1 + (len(samples) - window) // hop, window), (hop * step, step), writeable=False
    )


def transform(frames: np.ndarray, size: int) -> np.ndarray:
    """The DFT of Hamming-windowed frames, shape (frames, size // 2 + 1)."""
    padded = np.zeros((len(frames), size), frames.dtype)
    np.multiply(frames, _hamming(frames.shape[1]), out=padded[:, : frames.shape[1]])
    return np.fft.rfft(padded, norm="forward")


def power(frames: np.ndarray, size: int) -> np.ndarray:
    magnitude = np.abs(transform(frames, size))
    return np.square(magnitude, out=magnitude)


@lru_cache
def _hamming(window: int) -> np.ndarray:
    return np.hamming(window).astype(np.float32)
