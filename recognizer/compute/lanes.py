"""The processor's vector registers, for a `Kernel`: each holds a few numbers, one to a lane.

The compiler vectorises only an innermost loop, and does so well only if that is long. A matrix product needs
its sums to stay in registers across such a loop. These functions say in NumPy what each operation means.
`lane_instructions` has what they compile to, on any processor.
"""

from typing import Any

import numpy as np

WIDEST = 16  # lanes. Rows are padded to a multiple of this, which `lane_count` always divides
Lanes = Any


def padded_size(size: int) -> int:
    return size + -size % WIDEST


def lane_count() -> int:
    return WIDEST


def zero_lanes(like: np.ndarray) -> Lanes:
    return np.zeros(lane_count(), like.dtype)


def load(row: np.ndarray, start: int) -> Lanes:
    return row[start : start + lane_count()].copy()


def store(row: np.ndarray, start: int, lanes: Lanes) -> None:
    row[start : start + lane_count()] = lanes


def multiply_add(sums: Lanes, factor: Any, lanes: Lanes) -> Lanes:
    """`factor` is one number, or one for each lane."""
    return sums + factor * lanes


def lane_sum(lanes: Lanes) -> Any:
    return lanes.sum()


def prefetch(row: np.ndarray, start: int) -> None:
    """Have memory send the cache line of `row[start]`, without waiting for it. It may lie past the end."""


def add_scaled(sums: np.ndarray, factor: Any, row: np.ndarray) -> None:
    """sums += factor * row, for padded rows."""
    for i in range(0, len(sums), lane_count()):
        store(sums, i, multiply_add(load(sums, i), factor, load(row, i)))
