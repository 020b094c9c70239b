"""Which transitions a unit has (Rabiner and Juang 1986, Fig. 6).

A unit of n states is an (n + 1) x (n + 1) stochastic matrix. Its last row is the distribution of the
first state, and its last column holds each state's probability of leaving the unit. A zero stays zero.
"""

import numpy as np

SELF_LOOP = 0.6  # the probability of each state's self-loop before training


def left_to_right(states: int, jump: int = 1) -> np.ndarray:
    """Starts in the first state, moves at most `jump` states on, and ends in the last."""
    step = np.arange(states) - np.arange(states)[:, None]
    return _unit(np.where((step > 0) & (step <= jump), 0.2 ** step.clip(0), 0), [0], [states - 1])


def ergodic(states: int) -> np.ndarray:
    """Any state may come first, last, or after any other."""
    return _unit(1 - np.eye(states), list(range(states)), list(range(states)))


def parallel(states: int) -> np.ndarray:
    """Two cross-coupled left-to-right paths, the odd and the even states, between shared ends."""
    stage = (np.arange(states) + 1) // 2
    stage[-1] = stage[-2] + 1 if states > 1 else 0
    crossing = (np.arange(states) - np.arange(states)[:, None]) % 2
    return _unit((stage - stage[:, None] == 1) * (1 - 0.5 * crossing), [0], [states - 1])


def _unit(moves: np.ndarray, first: list[int], last: list[int]) -> np.ndarray:
    states = len(moves)
    unit = np.zeros((states + 1, states + 1))
    unit[:-1, :-1] = moves
    unit[last, -1] = 1
    unit[-1, first] = 1
    unit /= unit.sum(axis=1, keepdims=True)
    unit[:-1] = (1 - SELF_LOOP) * unit[:-1] + SELF_LOOP * np.eye(states, states + 1)
    return unit
