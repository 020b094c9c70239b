"""Dynamic time warping of one sequence against many templates at once.

Each frame of the sequence is matched to one frame of the template, which advances by 0, 1 or 2, and
may stand still for any number of frames. No cell then depends on its own row, so a row is one vectorised
loop over all the templates end to end, and every path has the same length.
"""

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.jit import Kernel

FENCE_COLUMNS = 2  # impassable columns before each template, so that no step crosses from the last
IMPASSABLE = 1e30  # a cost, or squared distance, that stands for infinity
MAX_CELLS = 1 << 17  # distances held at once


class Warper:
    """`penalty` is added to each step that does not advance by 1."""

    def __init__(self, templates: Batch, penalty: float) -> None:
        self.penalty = np.float32(penalty)
        shift = FENCE_COLUMNS * np.arange(1, len(templates) + 1)
        self.first, self.last = templates.bounds[:-1] + shift, templates.bounds[1:] - 1 + shift
        # |x - y|^2 = (x, |x|^2, 1) . (-2y, 1, |y|^2)
        y = templates.frames
        columns = np.zeros((self.last[-1] + 1, y.shape[1] + 2), np.float32)
        columns[:, -1] = IMPASSABLE
        placed = np.arange(len(y)) + templates.spread(shift)
        columns[placed, :-2], columns[placed, -2] = -2 * y, 1
        columns[placed, -1] = np.einsum("td,td->t", y, y)
        self.columns = columns.T

    def cheapest(self, sequences: Batch, entries: np.ndarray, exits: np.ndarray) -> np.ndarray:
        """The cost of each sequence's best path through each template, as (sequences, templates).

        A path also pays `entries[t]` to begin at frame t, and `exits[t]` to end there. The sequences are
        warped as one, with an impassable frame between them.
        """
        ends = sequences.bounds[1:]
        frames = np.insert(sequences.frames, ends, IMPASSABLE**0.5, axis=0)
        endings = self.endings(frames, np.insert(entries, ends, 0))
        endings += np.insert(exits, ends, 0).astype(np.float32)[:, None]
        each = Batch(endings, sequences.bounds + np.arange(len(ends) + 1))
        return np.array([own.min(axis=0) for own in each])  # faster than `reduceat` down the columns

    def endings(self, frames: np.ndarray, entries: np.ndarray) -> np.ndarray:
        """The least summed Euclidean distance of a path that is at a template's last frame at each frame.

        A path may begin at frame t for the price `entries[t]`. Shape (frames, templates).
        """
        squares = np.square(frames).sum(axis=1)
        # The small excess keeps rounding from making a squared distance negative.
        rows = np.c_[frames, squares * (1 + 2e-5) + 1e-6, np.ones(len(frames))].astype(np.float32)
        total = np.full(self.columns.shape[1], IMPASSABLE, np.float32)
        step, entries = max(1, MAX_CELLS // len(total)), entries.astype(np.float32)
        endings = np.empty((len(rows), len(self.last)), np.float32)
        for block in (slice(start, start + step) for start in range(0, len(rows), step)):
            squared = rows[block] @ self.columns
            ends = self.first, self.last
            _advance((total, total.copy()), squared, entries[block], ends, self.penalty, endings[block])
        return endings


@Kernel
def _advance(
    costs: tuple[np.ndarray, np.ndarray],
    squared: np.ndarray,
    entries: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    penalty: np.float32,
    endings: np.ndarray,
) -> None:
    """Advance `total`, the least cost of reaching each column, by each row of squared distances."""
    (total, best), (first, last) = costs, ends
    stay, step, skip, arrived = total[2:], total[1:-1], total[:-2], best[2:]
    for t in range(len(squared)):  # numba would not know the rows of `enumerate` to be contiguous
        for j in range(len(arrived)):
            arrived[j] = min(min(stay[j], skip[j]) + penalty, step[j])
        for j in first:
            best[j] = min(best[j], entries[t])
        for j in range(len(total)):
            total[j] = best[j] + np.sqrt(squared[t, j])
        for template, j in enumerate(last):
            endings[t, template] = total[j]


def nearest(frames: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Each frame's Euclidean distance to the nearest of the others."""
    squares = np.square(others).sum(axis=1) - 2 * frames @ others.T
    return np.sqrt((squares.min(axis=1) + np.square(frames).sum(axis=1)).clip(0))
