"""Mixtures of diagonal Gaussians, the default density, in compiled loops.

A few frames at a time pass from their terms to their scores, and on to the statistics, without leaving the
cache. A *panel* has the coefficients of one component of WIDEST states, so that a lane is a state.
"""

from typing import NamedTuple

import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.compute.lanes import (
    WIDEST,
    Lanes,
    add_scaled,
    lane_count,
    load,
    multiply_add,
    padded_size,
    store,
    zero_lanes,
)
from recognizer.compute.products import aligned_zeros
from recognizer.hmm.emissions.components import LEAST_WEIGHT, mix

TILE_FRAMES = 6  # multiplied by two panels at once: twelve sums fit the registers of any processor
RUN_FRAMES = 16 * TILE_FRAMES  # that `scores` works on at once


class Room(NamedTuple):
    """The arrays that the loops work in. A *group* is WIDEST states, and a *cell* a frame of one of them."""

    panels: np.ndarray  # (groups, components, terms, WIDEST)
    terms: np.ndarray  # (frames, terms), padded
    shares: np.ndarray  # (groups, components, cells); with one group, each overwrites the last
    mixtures: np.ndarray  # (groups, 2, cells) the log-densities, and the sums of the shares

    @classmethod
    def of(cls, coefficients: np.ndarray, states: int, frames: int, keeps_shares: bool) -> "Room":
        (_, components, terms), groups = coefficients.shape, padded_size(states) // WIDEST
        frames, kept = frames + -frames % TILE_FRAMES, groups if keeps_shares else 1
        return cls(
            aligned_zeros(groups, components, terms, WIDEST),
            aligned_zeros(frames, padded_size(terms)),
            aligned_zeros(kept, components, frames * WIDEST),
            aligned_zeros(kept, 2, frames * WIDEST),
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
    write_panels(coefficients, states, room[0])
    for first in range(0, len(frames), RUN_FRAMES):
        write_scores(frames[first : first + RUN_FRAMES], room, found[first:])


def write_panels(coefficients: np.ndarray, states: np.ndarray, panels: np.ndarray) -> None:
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
    (panels, terms, shares, mixtures), cells = room, len(frames) * WIDEST
    write_terms(frames, terms)
    for group in range(len(panels)):
        own, mixture = shares[group % len(shares)], mixtures[group % len(shares)]
        _multiply(terms[: len(frames) + TILE_FRAMES - 1], panels[group], own)
        mix(own, mixture[0, :cells], mixture[1, :cells])
        for t in range(len(frames)):
            source, target = mixture[0, t * WIDEST :], found[t, group * WIDEST :]
            for lane in range(min(len(target), WIDEST)):
                target[lane] = source[lane]


def add_statistics(gamma: np.ndarray, room: Room, sums: np.ndarray) -> None:
    """Add the frames that were last scored to `sums` (states, components, padded terms); clear `gamma`."""
    _, terms, shares, mixtures = room
    for t in range(len(gamma)):
        for state in range(len(sums)):
            posterior, gamma[t, state] = gamma[t, state], 0
            if posterior > LEAST_WEIGHT:
                group, cell = state // WIDEST, t * WIDEST + state % WIDEST
                scale = np.float32(posterior) / mixtures[group, 1, cell]
                for component in range(sums.shape[1]):
                    add_scaled(sums[state, component], scale * shares[group, component, cell], terms[t])


def _multiply(terms: np.ndarray, panels: np.ndarray, cells: np.ndarray) -> None:
    """cells[p] = terms @ panels[p], row after row, for as many whole tiles as `terms` has."""
    for p in range(0, len(panels), 2):
        q = min(p + 1, len(panels) - 1)
        for t in range(0, len(terms) - TILE_FRAMES + 1, TILE_FRAMES):
            for lane in range(0, WIDEST, lane_count()):
                a = b = c = d = e = f = zero_lanes(terms), zero_lanes(terms)
                for i in range(panels.shape[1]):
                    pair, x = (load(panels[p, i], lane), load(panels[q, i], lane)), terms[t:, i]
                    a, b, c = _added(a, x[0], pair), _added(b, x[1], pair), _added(c, x[2], pair)
                    d, e, f = _added(d, x[3], pair), _added(e, x[4], pair), _added(f, x[5], pair)
                for row, (first, second) in enumerate((a, b, c, d, e, f), t):
                    store(cells[p], row * WIDEST + lane, first)
                    store(cells[q], row * WIDEST + lane, second)


def _added(sums: tuple[Lanes, Lanes], factor: float, pair: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    return multiply_add(sums[0], factor, pair[0]), multiply_add(sums[1], factor, pair[1])
