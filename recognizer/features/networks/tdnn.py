"""A time-delay neural network (Waibel and others, 1989), small enough to hear a whole stream.

A first layer splices the spectra of a few hops into one frame. Each later layer sees three of its frames, a
`dilation` apart, and adds its rectified output to the newest. A last layer is linear. No layer sees the
future, so the network keeps only each layer's last few inputs.
"""

from collections.abc import Sequence

import numpy as np

SPLICE, STRIDE = 6, 3  # hops that the first layer sees, and between two frames
DILATIONS = (1, 2, 3, 4)  # frames
TAPS = 3
FEW_ROWS = 4  # are multiplied faster one by one, since BLAS would first repack the whole matrix


class Tdnn:
    """Each of `layers` is a matrix (inputs + 1, outputs), whose last row is the bias."""

    def __init__(self, layers: Sequence[np.ndarray]) -> None:
        self._first, *self._hidden, self._last = layers
        self._hops = np.zeros((SPLICE - STRIDE, len(self._first) // SPLICE), np.float32)
        self._held = [np.zeros(((TAPS - 1) * gap, self._first.shape[1]), np.float32) for gap in DILATIONS]

    def feed(self, spectra: np.ndarray) -> np.ndarray:
        """A frame for every STRIDE spectra (hops, bands), however they are cut."""
        hops = np.concatenate([self._hops, spectra])
        count = (len(hops) - SPLICE) // STRIDE + 1
        self._hops = hops[STRIDE * count :]
        x = np.maximum(affine(spliced(hops, count), self._first), 0)
        for index, (layer, gap) in enumerate(zip(self._hidden, DILATIONS, strict=True)):
            seen = np.concatenate([self._held[index], x])
            self._held[index] = seen[count:]
            x = x + np.maximum(affine(delayed(seen, gap), layer), 0)
        return affine(x, self._last)


def affine(x: np.ndarray, layer: np.ndarray) -> np.ndarray:
    rows = x[:, None] if len(x) <= FEW_ROWS else x
    return (rows @ layer[:-1]).reshape(len(x), layer.shape[1]) + layer[-1]


def spliced(hops: np.ndarray, count: int) -> np.ndarray:
    """The first layer's input for `count` frames."""
    return np.hstack([hops[first::STRIDE][:count] for first in range(SPLICE)])


def delayed(frames: np.ndarray, gap: int) -> np.ndarray:
    """Each frame that has enough before it, beside those that it sees; the oldest first."""
    count = len(frames) - (TAPS - 1) * gap
    return np.hstack([frames[tap * gap :][:count] for tap in range(TAPS)])
