"""Many sequences of frames in one array."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np


@dataclass(frozen=True)
class Batch:
    """Sequence i is `frames[bounds[i]:bounds[i + 1]]`; `frames` has shape (frames, features)."""

    frames: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, sequences: Sequence[np.ndarray]) -> "Batch":
        return cls(np.concatenate(sequences), np.cumsum([0, *map(len, sequences)]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter(self.split(self.frames))

    @property
    def lengths(self) -> np.ndarray:
        return self.bounds[1:] - self.bounds[:-1]

    def split(self, per_frame: np.ndarray) -> list[np.ndarray]:
        return [per_frame[start:end] for start, end in pairwise(self.bounds.tolist())]

    def spread(self, per_sequence: np.ndarray) -> np.ndarray:
        """Repeat each sequence's value for each of its frames."""
        return np.repeat(per_sequence, self.lengths, axis=0)

    def sums(self, per_frame: np.ndarray) -> np.ndarray:
        return np.add.reduceat(per_frame, self.bounds[:-1], axis=0)

    def peaks(self, per_frame: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(per_frame, self.bounds[:-1], axis=0)

    def shifted(self, offsets: np.ndarray | Sequence[int]) -> np.ndarray:
        """Index of frame t + offset, shape (offsets, frames). A sequence's edges repeat outwards."""
        index = np.add.outer(np.asarray(offsets, int), np.arange(len(self.frames)))
        return np.minimum(np.maximum(index, self.spread(self.bounds[:-1])), self.spread(self.bounds[1:] - 1))

    def take(self, chosen: np.ndarray) -> "Batch":
        lengths = self.lengths[chosen]
        rows = ranges(self.bounds[chosen], lengths)[1]
        return Batch(self.frames.take(rows, axis=0), np.concatenate([[0], np.cumsum(lengths)]))

    def stretched(self, least: int) -> "Batch":
        """Repeat the frames of any sequence shorter than `least`, so that it fits a model."""
        if self.lengths.min() >= least:
            return self
        return Batch.of([x if len(x) >= least else x[np.arange(least) * len(x) // least] for x in self])

    def blocks(self, frames: int) -> Iterator["Batch"]:
        """Cut the batch into blocks of whole sequences, of about this many frames each."""
        if self.bounds[-1] <= frames:
            yield self
            return
        cuts = np.flatnonzero(np.diff(self.bounds[:-1] // frames)) + 1
        for first, last in pairwise([0, *cuts.tolist(), len(self)]):
            bounds = self.bounds[first : last + 1]
            yield Batch(self.frames[bounds[0] : bounds[-1]], bounds - bounds[0])


def ranges(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges [start, start + count) end to end: which range each element is from, and the element."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]
