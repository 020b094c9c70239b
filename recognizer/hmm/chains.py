"""The Viterbi paths of one sequence through many plain chains of states at once.

A chain has no transition probabilities: its states come in order, each for a frame or more. The frames before
and after it score 0. The recursion runs over the states, which are far fewer than the frames.
"""

import numpy as np

OUTSIDE = -1


def best_paths(scores: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The state of each frame, or OUTSIDE; shape (chains, frames).

    `scores` has the shape (states, chains, frames), and chain c uses only its first `sizes[c]` states.
    No chain may have more states than there are frames.
    """
    sums = np.zeros((*scores.shape[:2], scores.shape[2] + 1), scores.dtype)
    np.cumsum(scores, axis=2, out=sums[..., 1:])
    # reached[c, t] is the best score of a path that has passed the states so far when frame t begins.
    reached, entries = np.zeros_like(sums[0]), np.empty_like(sums)
    for state, summed in enumerate(sums):
        entries[state], used = reached - summed, state < sizes
        reached[used, 1:] = (np.maximum.accumulate(entries[state], axis=1)[:, :-1] + summed[:, 1:])[used]
        reached[used, 0] = -np.inf

    times, end = np.arange(scores.shape[2]), reached.argmax(axis=1)[:, None]
    paths = np.full(scores.shape[1:], OUTSIDE)
    for state in reversed(range(len(sums))):
        start = np.where(times < end, entries[state, :, :-1], -np.inf).argmax(axis=1)[:, None]
        start = np.where(state < sizes[:, None], start, end)
        paths[(start <= times) & (times < end)], end = state, start
    return paths
