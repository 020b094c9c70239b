"""The two matrices that turn a power spectrum into mel-frequency cepstra."""

import numpy as np


def mel_filters(rate: int, size: int, bands: int, low: float, high: float) -> np.ndarray:
    """Triangles of height 1, evenly spaced on the HTK mel scale; shape (size // 2 + 1, bands)."""
    edges = 700 * np.expm1(np.linspace(np.log1p(low / 700), np.log1p(high / 700), bands + 2))
    hertz = np.arange(size // 2 + 1) * rate / size
    return np.stack([np.interp(hertz, edges[b : b + 3], [0, 1, 0]) for b in range(bands)], axis=1)


def cosine_transform(bands: int, cepstra: int) -> np.ndarray:
    """The orthonormal DCT-II, shape (bands, cepstra)."""
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(cepstra)))
    return basis / np.linalg.norm(basis, axis=0)
