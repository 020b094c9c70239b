"""Averaging the fit of a word state by state, so that no part of it can be passed over in haste."""

from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch


class Visits(NamedTuple):
    """The stays in the states of a word along some best paths. Each counts alike, however long it lasts."""

    stays: Batch  # the frames of each stay, in silence too
    spoken: np.ndarray  # (stays,)
    bounds: np.ndarray  # of each sequence, among the spoken stays

    @classmethod
    def of(cls, batch: Batch, path: np.ndarray, spoken: np.ndarray) -> "Visits":
        starts = np.union1d(np.flatnonzero(np.diff(path)) + 1, batch.bounds)
        kept = spoken[starts[:-1]]
        return cls(Batch(path, starts), kept, np.searchsorted(starts[:-1][kept], batch.bounds))

    @property
    def durations(self) -> np.ndarray:
        """For each frame, the frames that its stay lasts."""
        return self.stays.spread(self.stays.lengths)

    def means(self, per_frame: np.ndarray) -> Batch:
        """Over each stay in the word of each sequence."""
        return Batch((self.stays.sums(per_frame) / self.stays.lengths)[self.spoken], self.bounds)

    def mean(self, per_frame: np.ndarray) -> np.ndarray:
        means = self.means(per_frame)
        return means.sums(means.frames) / means.lengths


def worst_runs(values: Batch, run: int) -> np.ndarray:
    """For each sequence, the least mean of `run` values in a row. A shorter sequence repeats its last."""
    position = np.arange(len(values.frames))
    first, end = values.spread(values.bounds[:-1]), values.spread(values.bounds[1:])
    means = values.frames[values.shifted(range(run))].mean(axis=0)
    whole = (position + run <= end) | (position == first)
    return np.minimum.reduceat(np.where(whole, means, np.inf), values.bounds[:-1])
