"""DTW against a search of every path. Its agreement with librosa is in tests/features."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from recognizer.compute.batch import Batch
from recognizer.matchers import warping
from recognizer.matchers.warping import Warper, nearest


def cheapest(frames, template, entries, penalty):
    distances, costs = cdist(frames, template), [np.inf]
    for start in range(len(frames)):
        for steps in product(range(3), repeat=len(frames) - start - 1):
            if sum(steps) == len(template) - 1:
                along = distances[np.arange(start, len(frames)), np.cumsum([0, *steps])].sum()
                costs.append(entries[start] + along + penalty * sum(step != 1 for step in steps))
    return min(costs)


@pytest.mark.parametrize("penalty", [0.0, 0.7])
@pytest.mark.parametrize("cells", [1, warping.MAX_CELLS])
def test_endings_are_the_cheapest_of_all_paths(penalty, cells, monkeypatch):
    monkeypatch.setattr(warping, "MAX_CELLS", cells)
    rng = np.random.default_rng(0)
    frames, *templates = (rng.standard_normal((length, 3)) for length in (7, 4, 1, 9, 2, 14))
    entries = np.arange(7) * rng.uniform(1, 3, 7)
    expected = [[cheapest(frames[:end], t, entries, penalty) for t in templates] for end in range(1, 8)]
    found = Warper(Batch.of(templates), penalty).endings(frames, entries)
    np.testing.assert_allclose(np.where(found < 1e6, found, np.inf), expected, rtol=1e-4)


def test_a_template_said_twice_as_slowly_costs_next_to_nothing():
    template, other = 10 * np.random.default_rng(1).standard_normal((2, 30, 39), np.float32)
    entries = np.array([0] + [np.inf] * 59)
    own, rival = Warper(Batch.of([template, other]), 0).endings(np.repeat(template, 2, axis=0), entries)[-1]
    assert 0 <= own < rival / 100


def test_sequences_that_are_warped_together_do_not_run_into_each_other():
    rng = np.random.default_rng(3)
    template = rng.standard_normal((8, 3), np.float32)
    warper, halves = Warper(Batch.of([template, template[:3]]), 0.1), [template[:5], template[4:]]
    together = warper.cheapest(Batch.of(halves), np.zeros(9), np.zeros(9))
    alone = np.array([warper.endings(half, np.zeros(len(half))).min(axis=0) for half in halves])
    np.testing.assert_allclose(together.clip(max=1e6), alone.clip(max=1e6), atol=0.01)


def test_nearest():
    frames, others = np.random.default_rng(2).standard_normal((2, 9, 4))
    np.testing.assert_allclose(nearest(frames, others), cdist(frames, others).min(axis=1))
