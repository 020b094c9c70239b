"""The matrix product of the compiled loops. A *panel* is WIDEST columns of a matrix, stored row by row."""

import numpy as np

from recognizer.compute.lanes import (
    WIDEST,
    Lanes,
    lane_count,
    load,
    multiply_add,
    prefetch,
    store,
    zero_lanes,
)

TILE_ROWS = 6  # multiplied by two vectors at once: with AVX2, twelve sums just fit the registers
TURNED_AT_ONCE = 64  # rows of a panel, so that they stay in the cache while they are transposed


def panel_count(columns: int) -> int:
    return -(-columns // WIDEST)


def write_panels(rows: np.ndarray, panels: np.ndarray) -> None:
    """The transpose of `rows`, as (panels, columns of `rows`, WIDEST). Spare lanes repeat the last row."""
    for p in range(len(panels)):
        for first in range(0, rows.shape[1], TURNED_AT_ONCE):
            for lane in range(WIDEST):
                row = rows[min(p * WIDEST + lane, len(rows) - 1), first : first + TURNED_AT_ONCE]
                target = panels[p, first:]
                for i in range(len(row)):
                    target[i, lane] = row[i]


def read_panels(panels: np.ndarray, rows: np.ndarray) -> None:
    """The inverse of `write_panels`."""
    for first in range(0, rows.shape[1], TURNED_AT_ONCE):
        for t in range(len(rows)):
            row, source = rows[t, first : first + TURNED_AT_ONCE], panels[t // WIDEST, first:]
            for i in range(len(row)):
                row[i] = source[i, t % WIDEST]


def multiply(rows: np.ndarray, panels: np.ndarray, found: np.ndarray) -> None:
    """found[p] = rows @ panels[p]. `rows` may have spare columns, and `found` spare rows.

    Each sum is taken in order, so a result does not depend on the other rows or columns.
    """
    last, vectors, zero = len(rows) - 1, len(panels) * WIDEST // lane_count(), zero_lanes(rows)
    step = max(TILE_ROWS // ((vectors + 1) // 2), 1)  # of the prefetch, which runs through the next tile
    for t in range(0, len(rows), TILE_ROWS):
        at = t, min(t + 1, last), min(t + 2, last), min(t + 3, last), min(t + 4, last), min(t + 5, last)
        tile = rows[at[0]], rows[at[1]], rows[at[2]], rows[at[3]], rows[at[4]], rows[at[5]]
        ahead = TILE_ROWS * rows.shape[1]
        for vector in range(0, vectors, 2):
            p, left = divmod(vector * lane_count(), WIDEST)
            q, right = divmod((vector + 1) * lane_count(), WIDEST)
            firsts = seconds = zero, zero, zero, zero, zero, zero
            for i in range(panels.shape[1]):
                prefetch(tile[0], ahead)
                ahead += step
                firsts = _added(firsts, tile, i, load(panels[p, i], left))
                if q < len(panels):
                    seconds = _added(seconds, tile, i, load(panels[q, i], right))
            _store(found[p], at, left, firsts)
            if q < len(panels):
                _store(found[q], at, right, seconds)


def _added(sums: tuple[Lanes, ...], tile: tuple[np.ndarray, ...], i: int, lanes: Lanes) -> tuple[Lanes, ...]:
    return (
        multiply_add(sums[0], tile[0][i], lanes),
        multiply_add(sums[1], tile[1][i], lanes),
        multiply_add(sums[2], tile[2][i], lanes),
        multiply_add(sums[3], tile[3][i], lanes),
        multiply_add(sums[4], tile[4][i], lanes),
        multiply_add(sums[5], tile[5][i], lanes),
    )


def _store(panel: np.ndarray, rows: tuple[int, ...], lane: int, sums: tuple[Lanes, ...]) -> None:
    for place in range(TILE_ROWS):
        store(panel[rows[place]], lane, sums[place])
