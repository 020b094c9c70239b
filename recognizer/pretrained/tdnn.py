"""A time-delay neural network (Waibel and others, 1989), small enough to run on a whole stream.

A first layer splices the spectra of a few hops into one frame. Each later layer sees three of its frames, a
`dilation` apart, and adds its rectified output to the newest. A last layer is linear. No layer sees the
future, so the network keeps only each layer's last few inputs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.compute.aligned import CACHE_LINE, aligned, aligned_empty
from recognizer.compute.calling import Constant
from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import prefetch

SPLICE, STRIDE = 6, 3  # hops that the first layer sees, and between two frames
DILATIONS = np.array([1, 2, 3, 4])  # frames
TAPS = 3
HELD_FRAMES = (TAPS - 1) * int(DILATIONS.max())


class Layer(NamedTuple):
    weights: np.ndarray  # (outputs, inputs)
    bias: np.ndarray

    @classmethod
    def of(cls, matrix: np.ndarray) -> "Layer":
        """A layer from its matrix as fitted and stored: (inputs + 1, outputs), with the bias last."""
        return cls(matrix[:-1].T, matrix[-1])


class Tdnn:
    """`feed` changes no array in place, so a shallow copy is a network of its own that shares the weights."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        stacked = layers[0], map(np.stack, zip(*layers[1:-1], strict=True)), layers[-1]
        self._layers = Constant(tuple(tuple(map(aligned, layer)) for layer in stacked))
        self._outputs = len(layers[-1].bias)
        (width, inputs), self._dtype = layers[0].weights.shape, layers[0].weights.dtype
        self._hops = np.zeros((SPLICE - STRIDE, inputs // SPLICE), self._dtype)
        self._held = np.zeros((len(DILATIONS), HELD_FRAMES, width), self._dtype)  # each layer's last inputs

    def feed(self, spectra: np.ndarray) -> np.ndarray:
        """One frame for every STRIDE rows of `spectra` (hops, bands), which may come in any grouping."""
        hops = np.concatenate([self._hops, spectra], dtype=self._dtype)
        count, (layers, _, width) = (len(hops) - SPLICE) // STRIDE + 1, self._held.shape
        inputs = np.empty((layers + 1, HELD_FRAMES + count, width), self._dtype)
        inputs[:-1, :HELD_FRAMES] = self._held
        frames = np.empty((count, self._outputs), self._dtype)
        spliced = aligned_empty(count, max(TAPS * width, SPLICE * hops.shape[1]), dtype=self._dtype)
        _run(self._layers, hops, inputs, spliced, frames)
        self._hops, self._held = hops[STRIDE * count :], inputs[:-1, count:]
        return frames


@Kernel
def _run(
    layers: tuple, hops: np.ndarray, inputs: np.ndarray, spliced: np.ndarray, frames: np.ndarray
) -> None:
    """`inputs[i]` is that of hidden layer i: HELD_FRAMES earlier rows, and room for the new ones."""
    (bottom, hidden, top), first = layers, inputs[0, HELD_FRAMES:]
    _convolve(hops, bottom, STRIDE, 1, spliced, first)
    for t in range(len(frames)):
        for i in range(first.shape[1]):
            first[t, i] = max(first[t, i], np.float32(0))
    for index in range(len(DILATIONS)):
        layer = hidden[0][index], hidden[1][index]
        gap, x, y = DILATIONS[index], inputs[index], inputs[index + 1, HELD_FRAMES:]
        _convolve(x[HELD_FRAMES - (TAPS - 1) * gap :], layer, 1, gap, spliced, y)
        for t in range(len(frames)):
            for i in range(y.shape[1]):
                y[t, i] = x[HELD_FRAMES + t, i] + max(y[t, i], np.float32(0))
    _convolve(inputs[-1, HELD_FRAMES:], top, 1, 1, spliced, frames)


def _convolve(x: np.ndarray, layer: tuple, stride: int, gap: int, spliced: np.ndarray, y: np.ndarray) -> None:
    """Row t of `y` is the bias plus the weights times the rows x[t * stride + k * gap], for each tap k."""
    (weights, bias), width = layer, x.shape[1]
    for t in range(len(y)):
        for tap in range(weights.shape[1] // width):
            source, target = x[t * stride + tap * gap], spliced[t, tap * width :]
            for i in range(width):
                target[i] = source[i]
    _multiply(spliced, weights, y)
    for t in range(len(y)):
        for i in range(len(bias)):
            y[t, i] += bias[i]


def _multiply(x: np.ndarray, weights: np.ndarray, y: np.ndarray) -> None:
    """y = x @ weights.T, for too few rows to fill the lanes of a panel. `x` may have spare columns."""
    (outputs, size), rows, zero = weights.shape, len(y), y.dtype.type(0)
    for a in range(0, outputs, 4):  # four outputs and three rows share each number that is loaded
        b, c, d = min(a + 1, outputs - 1), min(a + 2, outputs - 1), min(a + 3, outputs - 1)
        for t in range(0, rows, 3):
            u, v = min(t + 1, rows - 1), min(t + 2, rows - 1)
            for i in range(4 * size * t // rows, 4 * size * (t + 3) // rows, CACHE_LINE // weights.itemsize):
                prefetch(weights[a], 4 * size + i)  # a share of the next four outputs' weights
            ta = tb = tc = td = ua = ub = uc = ud = va = vb = vc = vd = zero
            for i in range(size):
                wa, wb, wc, wd = weights[a, i], weights[b, i], weights[c, i], weights[d, i]
                xt, xu, xv = x[t, i], x[u, i], x[v, i]
                ta, tb, tc, td = ta + xt * wa, tb + xt * wb, tc + xt * wc, td + xt * wd
                ua, ub, uc, ud = ua + xu * wa, ub + xu * wb, uc + xu * wc, ud + xu * wd
                va, vb, vc, vd = va + xv * wa, vb + xv * wb, vc + xv * wc, vd + xv * wd
            y[t, a], y[t, b], y[t, c], y[t, d] = ta, tb, tc, td
            y[u, a], y[u, b], y[u, c], y[u, d] = ua, ub, uc, ud
            y[v, a], y[v, b], y[v, c], y[v, d] = va, vb, vc, vd
