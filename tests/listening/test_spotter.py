from itertools import product

import numpy as np
import pytest

from recognizer.listening.spotter import Spotter

CHAINS = [np.array([0, 1]), np.array([4, 2, 3])]


def brute_force(ratios, longest):
    """Every word, start and set of state durations, as (score, first, end)."""
    for chain in CHAINS:
        for first, durations in product(
            range(len(ratios)), product(range(1, longest + 1), repeat=len(chain))
        ):
            if (end := first + sum(durations)) <= len(ratios):
                yield ratios[range(first, end), np.repeat(chain, durations)].sum(), first, end


def spotted(ratios, max_duration=100, wait=2, size=1000):
    spotter, ratios = Spotter(CHAINS, max_duration, wait), np.r_[ratios, np.full((wait, 5), -99.0)]
    return [c for piece in np.split(ratios, range(0, len(ratios), size)) for c in spotter.feed(piece)]


def planted(*states):
    """-1 is a frame that fits no state."""
    return np.where(np.array(states)[:, None] == np.arange(5), 2.0, -9.0)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_candidate_is_the_best_of_all_paths(seed):
    ratios = np.random.default_rng(seed).normal(-0.5, 2, (9, 5))
    score, first, end = max(brute_force(ratios, len(ratios)))
    assert spotted(ratios, wait=9) == [(first, end, pytest.approx(score))]


def test_each_word_of_a_stream_is_proposed_once():
    ratios = planted(-1, 0, 0, 1, 1, 1, -1, -1, -1, 4, 2, 2, 3, -1, -1, -1, 4, 2, -1)
    assert spotted(ratios) == [(1, 6, 10), (9, 13, 8)]


def test_a_word_is_proposed_after_just_its_wait():
    spotter = Spotter(CHAINS, 100, 2)
    assert [len(list(spotter.feed(row[None]))) for row in planted(0, 1, -1, -1, -1)] == [0, 0, 0, 1, 0]


def test_no_state_outlasts_the_maximum_duration():
    assert spotted(planted(*[0] * 30, *[1] * 30))[0][:2] == (0, 60)
    assert 2 <= max(c.end - c.first for c in spotted(planted(*[0] * 30, *[1] * 30), max_duration=4)) <= 8


@pytest.mark.parametrize("size", [1, 7])
def test_the_size_of_the_pieces_does_not_matter(size):
    ratios = np.random.default_rng(0).normal(-1, 2, (200, 5))
    assert len(whole := spotted(ratios, 4)) > 5
    assert spotted(ratios, 4, size=size) == whole
