"""Pre-emphasis, framing, windowing, the power spectrum and mel filters."""

from functools import lru_cache

import numpy as np


def pre_emphasise(samples: np.ndarray, coefficient: float) -> np.ndarray:
    emphasised = samples.copy()
    emphasised[1:] -= coefficient * samples[:-1]
    emphasised[:1] *= 1 - coefficient
    return emphasised


def emphasis(size: int, coefficient: float) -> np.ndarray:
    """The gain in power that `pre_emphasise` gives each bin."""
    delay = np.exp(-2j * np.pi * np.arange(size // 2 + 1, dtype=np.float32) / size)
    return np.abs(1 - coefficient * delay).astype(np.float32) ** 2


def frame(samples: np.ndarray, window: int, hop: int) -> np.ndarray:
    """A view of shape (frames, window). Too few samples for one frame are padded with zeros."""
    if len(samples) < window:
        samples = np.pad(samples, (0, window - len(samples)))
    samples, size = np.ascontiguousarray(samples), samples.itemsize
    shape = 1 + (len(samples) - window) // hop, window
    return np.ndarray(shape, samples.dtype, samples.data.toreadonly(), strides=(hop * size, size))


def centred(frames: np.ndarray) -> np.ndarray:
    """Remove each frame's own DC offset, since a stream has no overall mean to subtract."""
    return frames - np.add.reduce(frames, axis=1, keepdims=True) / frames.shape[1]


def transform(frames: np.ndarray, size: int, taper: str = "hamming") -> np.ndarray:
    """The DFT of windowed frames, shape (frames, size // 2 + 1)."""
    padded = np.zeros((len(frames), size), frames.dtype)
    np.multiply(frames, _taper(taper, frames.shape[1]), out=padded[:, : frames.shape[1]])
    return np.fft.rfft(padded, norm="forward")


def power(frames: np.ndarray, size: int, taper: str = "hamming") -> np.ndarray:
    magnitude = np.abs(transform(frames, size, taper))
    return np.square(magnitude, out=magnitude)


def mel_filters(rate: int, size: int, bands: int, low: float, high: float) -> np.ndarray:
    """Triangles of height 1, evenly spaced on the HTK mel scale; shape (size // 2 + 1, bands)."""
    edges = 700 * np.expm1(np.linspace(np.log1p(low / 700), np.log1p(high / 700), bands + 2))
    hertz = np.arange(size // 2 + 1) * rate / size
    return np.stack([np.interp(hertz, edges[b : b + 3], [0, 1, 0]) for b in range(bands)], axis=1)


@lru_cache
def _taper(name: str, window: int) -> np.ndarray:
    """The Hamming window, or the periodic Hann window."""
    return (np.hamming(window) if name == "hamming" else np.hanning(window + 1)[:-1]).astype(np.float32)


def slaney_filters(rate: int, size: int, bands: int, low: float, high: float) -> np.ndarray:
    """Triangles of equal area on Slaney's mel scale, as the networks were trained on; shape (bins, bands)."""
    knee, slope = 1000.0, 15 / 27 * np.log(6.4)  # linear below the knee, and logarithmic above
    mels = np.linspace(low / knee, 1 + np.log(high / knee) / slope, bands + 2)
    edges = knee * np.where(mels < 1, mels, np.exp(slope * (mels - 1)))
    hertz = np.fft.rfftfreq(size, 1 / rate)
    filters = [
        np.interp(hertz, edges[b : b + 3], [0, 2 / (edges[b + 2] - edges[b]), 0]) for b in range(bands)
    ]
    return np.stack(filters, axis=1).astype(np.float32)
