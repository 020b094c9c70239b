"""Vector quantisation. A codebook is (streams, codewords, width); a frame is its streams end to end."""

from collections.abc import Callable

import numpy as np

PASSES = 3  # of k-means after each split
SPLIT = 0.05


def quantise(frames: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """The nearest codeword in each stream, shape (streams, frames)."""
    codebook = codebook.astype(frames.dtype, copy=False)
    nearness = _streams(frames, codebook) @ codebook.swapaxes(1, 2)
    nearness -= 0.5 * np.square(codebook).sum(axis=2)[:, None]
    return nearness.argmax(axis=2)


def cell_sums(frames: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """For each codeword, the count, sum and sum of squares of its frames. These add up over any frames."""
    codes, streams = quantise(frames, codebook), _streams(frames, codebook)
    sums = [
        [np.bincount(cells, column, codebook.shape[1]) for column in (None, *stream.T, *np.square(stream.T))]
        for cells, stream in zip(codes, streams, strict=True)
    ]
    return np.array(sums, float).swapaxes(1, 2)


def k_means(
    sums_of: Callable[[np.ndarray], np.ndarray],
    streams: int,
    width: int,
    codewords: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Grow a codebook by splitting, as Linde, Buzo and Gray do. `sums_of` gives the data's `cell_sums`."""
    codebook, stream = np.zeros((streams, 1, width)), np.arange(streams)[:, None]
    while True:
        for _ in range(PASSES * (1 + (codebook.shape[1] == codewords))):
            counts, sums, squares = np.split(sums_of(codebook), [1, 1 + width], axis=2)
            codebook = np.where(counts > 0, sums / counts.clip(1), codebook)
        size = codebook.shape[1]
        if size == codewords:
            return codebook
        distortion = (squares - sums * codebook).sum(axis=2)
        widest = np.argsort(-distortion, axis=1, kind="stable")[:, : min(size, codewords - size)]
        shift = SPLIT * rng.standard_normal((*widest.shape, width))
        codebook = np.concatenate([codebook, codebook[stream, widest] + shift], axis=1)
        codebook[stream, widest] -= shift


def _streams(frames: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    return frames.reshape(len(frames), len(codebook), -1).swapaxes(0, 1)
