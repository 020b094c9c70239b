"""What holds for any stream. Each is a seeded jumble of words, talk and pauses."""

import gc
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

import recognizer
from tests import scenes
from tests.scenes import NEW_VOICES, RATE, WORDS, laid_out, said, talk


def jumble(seed, count=8):
    rng = np.random.default_rng(seed)
    words = [said(str(rng.choice([*WORDS, "2", "70"])), str(rng.choice(NEW_VOICES))) for _ in range(count)]

    def gap(number):
        return talk(0.05 + rng.exponential(0.6), seed + number) * rng.choice([0, 0, 0.2, 1])

    return laid_out(words, gap)[0]


@pytest.fixture(scope="module")
def templates():
    return recognizer.train(scenes.takes(WORDS), kind="dtw", jobs=1)


@pytest.fixture(params=["pretrained", "embedded", "cepstral", "templates"])
def model(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("seed", range(3))
def test_chunks_change_nothing_a_higher_threshold_adds_nothing_and_no_reports_overlap(model, seed):
    samples, rng = jumble(seed), np.random.default_rng(seed)
    anywhere = bool(seed % 2 and model.decoder.first_pass)
    every = list(model.stream([samples], RATE, threshold=0, anywhere=anywhere))
    assert len(every) >= 2
    assert all(one.start < one.end <= other.start for one, other in pairwise(every))
    for threshold in (rng.choice([result.confidence for result in every]), model.threshold):
        chunks = np.split(samples, np.sort(rng.integers(len(samples), size=100)))
        surer = [result for result in every if result.confidence >= threshold]
        assert list(model.stream(chunks, RATE, threshold=threshold, anywhere=anywhere)) == surer


def test_memory_stays_flat(cepstral):
    """`make bench` shows the same over an hour."""
    samples, sizes = jumble(0, 20), []

    def chunks():
        for _ in range(8):
            yield from np.array_split(samples, 50)
            gc.collect()  # which also empties the lists of freed tuples that Python keeps for reuse
            sizes.append(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    count = sum(1 for _ in cepstral.stream(chunks(), RATE, threshold=0, anywhere=True))
    tracemalloc.stop()
    assert count > 80 and max(sizes[5:]) < max(sizes[1:4]) + 30_000
