from itertools import combinations

import numpy as np
import pytest

from recognizer.hmm.chains import OUTSIDE, best_paths


def every_path(states, frames):
    for bounds in combinations(range(frames + 1), states + 1):
        inside = np.repeat(np.arange(states), np.diff(bounds))
        yield np.pad(inside, (bounds[0], frames - bounds[-1]), constant_values=OUTSIDE)


@pytest.mark.parametrize("seed", range(10))
def test_each_path_is_the_best_of_all(seed):
    sizes, frames = np.array([3, 1, 4, 7]), 7
    scores = np.random.default_rng(seed).normal(size=(sizes.max(), len(sizes), frames))
    for chain, found in enumerate(best_paths(scores, sizes)):
        paths = np.array(list(every_path(sizes[chain], frames)))
        totals = np.where(paths == OUTSIDE, 0, scores[paths, chain, np.arange(frames)]).sum(axis=1)
        np.testing.assert_array_equal(found, paths[totals.argmax()])
