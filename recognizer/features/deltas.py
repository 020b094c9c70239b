"""Time derivatives of features."""

import numpy as np

from recognizer.compute.batch import Batch

DELTA_REACH = 2  # frames on each side in the regression window


def with_deltas(batch: Batch, orders: int) -> Batch:
    """Append `orders` derivatives, each the regression slope of the one before."""
    offsets = np.arange(-DELTA_REACH, DELTA_REACH + 1)
    slope = (offsets / (offsets @ offsets)).astype(batch.frames.dtype)
    neighbours = batch.shifted(offsets)
    streams = [batch.frames]
    for _ in range(orders):
        around = streams[-1].take(neighbours, axis=0).reshape(len(offsets), -1)
        streams.append((slope @ around).reshape(batch.frames.shape))
    return Batch(np.concatenate(streams, axis=1), batch.bounds)
