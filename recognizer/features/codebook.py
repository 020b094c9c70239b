"""Training a VQ codebook, of shape (streams, codewords, width)."""

from collections.abc import Callable

import numpy as np

from recognizer.compute.quantisation import by_stream, quantise

PASSES = 3  # of k-means after each split
SPLIT_DEVIATION = 0.05  # the standard deviation of the random shift that splits a codeword in two


def cell_sums(frames: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """For each codeword, the count, sum and sum of squares of its frames. These add up over any frames."""
    codes, streams = quantise(frames, codebook), by_stream(frames, codebook)
    sums = [
        [np.bincount(cells, column, codebook.shape[1]) for column in (None, *stream.T, *np.square(stream.T))]
        for cells, stream in zip(codes, streams, strict=True)
    ]
    return np.array(sums, float).swapaxes(1, 2)


def distortion(cells: np.ndarray, codebook: np.ndarray) -> float:
    """The mean squared error of quantising one feature, from the `cell_sums` of some frames."""
    counts, sums, squares = np.split(cells, [1, 1 + codebook.shape[2]], axis=2)
    errors = squares - 2 * sums * codebook + counts * codebook**2
    return float(errors.sum() / counts.sum() / codebook.shape[2])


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
        errors = (squares - sums * codebook).sum(axis=2)
        widest = np.argsort(-errors, axis=1, kind="stable")[:, : min(size, codewords - size)]
        shift = SPLIT_DEVIATION * rng.standard_normal((*widest.shape, width))
        codebook = np.concatenate([codebook, codebook[stream, widest] + shift], axis=1)
        codebook[stream, widest] -= shift
