"""Averaging the fit of a word state by state, so that a state that the path hurries through still counts."""

from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch


class Visits(NamedTuple):
    """A visit is a run of frames in one state on a Viterbi path. Each counts alike, however long it is."""

    runs: Batch  # the frames of each visit, including those to silence
    spoken: np.ndarray  # (visits,) whether it is to a state of the word
    bounds: np.ndarray  # where each sequence begins and ends among the spoken visits

    @classmethod
    def of(cls, batch: Batch, path: np.ndarray, spoken: np.ndarray) -> "Visits":
        is_start = np.diff(path, prepend=0, append=0) != 0
        is_start[batch.bounds] = True
        starts = np.flatnonzero(is_start)
        kept = spoken[starts[:-1]]
        return cls(Batch(path, starts), kept, np.searchsorted(starts[:-1][kept], batch.bounds))

    @property
    def durations(self) -> np.ndarray:
        """For each frame, the duration of its visit, in frames."""
        return self.runs.spread(self.runs.lengths)

    def means(self, per_frame: np.ndarray) -> Batch:
        """For each sequence, the mean of `per_frame` over each visit to a state of the word."""
        return Batch((self.runs.sums(per_frame) / self.runs.lengths)[self.spoken], self.bounds)

    def mean(self, per_frame: np.ndarray) -> np.ndarray:
        means = self.means(per_frame)
        return means.sums(means.frames) / means.lengths


def worst_runs(values: Batch, run: int) -> np.ndarray:
    """For each sequence, the least mean of `run` values in a row. A short sequence repeats its last value."""
    position = np.arange(len(values.frames))
    first, end = values.spread(values.bounds[:-1]), values.spread(values.bounds[1:])
    means = values.frames[values.shifted(range(run))].mean(axis=0)
    whole = (position + run <= end) | (position == first)
    return np.minimum.reduceat(np.where(whole, means, np.inf), values.bounds[:-1])
