"""Mixtures of diagonal Gaussians, the default density, in compiled loops.

A few frames at a time pass from their terms to their scores, and on to the statistics, without leaving the
cache. A panel has the coefficients of one component of WIDEST states, so that a lane is a state.
"""

from typing import NamedTuple

import numpy as np

from recognizer.compute.aligned import aligned_empty, aligned_zeros
from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import (
    WIDEST,
    add_scaled,
    lane_count,
    load,
    multiply_add,
    padded_size,
    store,
    zero_lanes,
)
from recognizer.compute.panels import TILE_ROWS, multiply, panel_count
from recognizer.hmm.emissions.components import LEAST_WEIGHT, mix

RUN_FRAMES = 16 * TILE_ROWS  # that `scores` works on at once


class Room(NamedTuple):
    """The arrays that the loops work in. A *group* is WIDEST states, and a *cell* a frame of one of them.

    Unless it `keeps_shares` for the statistics, the last three have room for one group, which each reuses.
    """

    panels: np.ndarray  # (groups, components, terms, WIDEST)
    terms: np.ndarray  # (frames, terms), padded
    products: np.ndarray  # (groups, components, frames, WIDEST)
    shares: np.ndarray  # the same memory, as (groups, components, cells)
    mixtures: np.ndarray  # (groups, 2, cells) the log-densities, and the sums of the shares

    @classmethod
    def of(cls, coefficients: np.ndarray, states: int, frames: int, keeps_shares: bool) -> "Room":
        (_, components, terms), groups = coefficients.shape, panel_count(states)
        kept = groups if keeps_shares else 1
        shares = aligned_empty(kept, components, frames, WIDEST)
        return cls(
            aligned_zeros(groups, components, terms, WIDEST),
            aligned_zeros(frames, padded_size(terms)),
            shares,
            shares.reshape(kept, components, -1),
            aligned_empty(kept, 2, frames * WIDEST),
        )


def scores(coefficients: np.ndarray, states: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """log b_j(O_t), shape (frames, states). `coefficients` is (all states, components, terms)."""
    found = np.empty((len(frames), len(states)), np.float32)
    _score(coefficients, states, frames, Room.of(coefficients, len(states), RUN_FRAMES, False), found)
    return found


@Kernel
def _score(
    coefficients: np.ndarray, states: np.ndarray, frames: np.ndarray, room: Room, found: np.ndarray
) -> None:
    write_coefficients(coefficients, states, room[0])
    for first in range(0, len(frames), RUN_FRAMES):
        write_scores(frames[first : first + RUN_FRAMES], room, found[first:])


def write_coefficients(coefficients: np.ndarray, states: np.ndarray, panels: np.ndarray) -> None:
    for place, state in enumerate(states):
        for component in range(panels.shape[1]):
            for i in range(panels.shape[2]):
                panels[place // WIDEST, component, i, place % WIDEST] = coefficients[state, component, i]


def write_terms(frames: np.ndarray, terms: np.ndarray) -> None:
    """1, x and x squared, for each frame x."""
    size = frames.shape[1]
    for t in range(len(frames)):
        frame, firsts, squares = frames[t], terms[t, 1:], terms[t, 1 + size :]
        terms[t, 0] = 1
        if size < lane_count():
            for i in range(size):
                firsts[i], squares[i] = frame[i], frame[i] * frame[i]
            continue
        for start in range(0, size, lane_count()):
            at = min(start, size - lane_count())  # the last overlaps the one before
            x = load(frame, at)
            store(firsts, at, x)
            store(squares, at, multiply_add(zero_lanes(frame), x, x))


def write_scores(frames: np.ndarray, room: Room, found: np.ndarray) -> None:
    """Write the first rows of `found` (frames, states). The terms and the shares stay in the room."""
    (panels, terms, products, shares, mixtures), cells = room, len(frames) * WIDEST
    write_terms(frames, terms)
    for group in range(len(panels)):
        place = group % len(shares)
        multiply(terms[: len(frames)], panels[group], products[place])
        mix(shares[place], mixtures[place, 0, :cells], mixtures[place, 1, :cells])
        for t in range(len(frames)):
            source, target = mixtures[place, 0, t * WIDEST :], found[t, group * WIDEST :]
            for lane in range(min(len(target), WIDEST)):
                target[lane] = source[lane]


def add_statistics(gamma: np.ndarray, room: Room, sums: np.ndarray) -> None:
    """Add the frames that were last scored to `sums` (states, components, padded terms); clear `gamma`."""
    _, terms, _, shares, mixtures = room
    for t in range(len(gamma)):
        for state in range(len(sums)):
            posterior, gamma[t, state] = gamma[t, state], 0
            if posterior > LEAST_WEIGHT:
                group, cell = state // WIDEST, t * WIDEST + state % WIDEST
                scale = np.float32(posterior) / mixtures[group, 1, cell]
                for component in range(sums.shape[1]):
                    add_scaled(sums[state, component], scale * shares[group, component, cell], terms[t])
