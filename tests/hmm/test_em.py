import errno
import tempfile
from dataclasses import replace

import numpy as np
import pytest

from recognizer.compute import pool
from recognizer.compute.batch import Batch
from recognizer.compute.pool import LocalPool, Shard
from recognizer.errors import RecognizerError
from recognizer.hmm import em, expectation, model, topology
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.hmm.sampling import sample
from tests.hmm import known

UNITS = (topology.ergodic(1), topology.left_to_right(3), topology.left_to_right(2))
NETWORKS = [Network.sequence([[[0], []], [[unit]], [[0], []]]) for unit in (1, 2)]
SPINES = [np.array([1, 2, 3]), np.array([4, 5])]
FLAT = Hmm(UNITS, Gaussian.flat(6, np.zeros(3), np.full(3, 25.0), 1e-3, False))


@pytest.fixture(scope="module")
def truth():
    return Hmm(UNITS, known.gaussian(np.random.default_rng(0), 6, 1, spread=5))


@pytest.fixture(scope="module")
def shards(truth):
    rng, labels = np.random.default_rng(1), [0, 1] * 6
    drawn = [sample(truth, NETWORKS[label], 25, rng) for label in labels]
    return [
        Shard(w, batch, np.where(path == 0, 0, -1)) for w, (batch, path) in zip(labels, drawn, strict=True)
    ]


def fill(tokens, shards):
    return list(tokens.fill(lambda i: (shards[i], i), range(len(shards))))


def train(shards, jobs=1, mixtures=3):
    with LocalPool(jobs) as tokens:
        assert fill(tokens, shards) == list(range(len(shards)))
        hmm = em.cut_evenly(tokens, FLAT, SPINES)
        hmm = em.segmental_k_means(tokens, hmm, NETWORKS, mixtures=mixtures, passes=5, report=lambda *_: None)
        return em.reestimate(tokens, hmm, NETWORKS, passes=3)


def assert_identical(one, other):
    np.testing.assert_equal(one.units, other.units)
    for field in ("weights", "means", "variances"):
        np.testing.assert_array_equal(getattr(one.emission, field), getattr(other.emission, field))


def test_a_flat_start_finds_the_words_and_their_shared_silence(truth, shards):
    found = train(shards, mixtures=1)
    np.testing.assert_allclose(found.emission.means, truth.emission.means, atol=0.2)
    np.testing.assert_allclose(found.emission.variances, truth.emission.variances, rtol=0.25)
    for unit, expected in zip(found.units, UNITS, strict=True):
        np.testing.assert_allclose(unit, expected, atol=0.07)


def test_the_first_estimate_cuts_what_is_not_a_pause_evenly():
    frames = np.repeat([[9.0], [1], [3], [10], [20], [11]], 3, axis=1)
    tokens = LocalPool(1, [Shard(1, Batch.of([frames]), np.array([0, -1, -1, -1, -1, 0]))])
    np.testing.assert_allclose(
        em.cut_evenly(tokens, FLAT, SPINES).emission.means[:, 0, 0], [10, 0, 0, 0, 2, 15]
    )


def test_any_number_of_jobs_gives_the_identical_model(shards, monkeypatch):
    monkeypatch.setattr(pool, "FRAMES_PER_JOB", 1)
    alone = train(shards)
    assert alone.emission.components == 3
    assert_identical(train(shards, jobs=3), alone)


def test_shards_that_wait_on_disk_give_the_identical_model(shards, monkeypatch):
    in_memory = train(shards)
    monkeypatch.setattr(pool, "MEMORY_BUDGET", shards[0].batch.frames.nbytes)
    assert_identical(train([shards[0], None, *shards[1:]], jobs=2), in_memory)


def test_a_pool_can_be_filled_further_after_its_disk_was_read(shards, monkeypatch):
    monkeypatch.setattr(pool, "MEMORY_BUDGET", 0)
    with LocalPool() as tokens:
        fill(tokens, shards[:3])
        (first,) = tokens.subset([0]).map(lambda shard: shard)
        assert first is not shards[0]
        fill(tokens, shards[3:5])
        frames = list(tokens.map(lambda shard: shard.batch.frames))
    np.testing.assert_equal(frames, [shard.batch.frames for shard in shards[:5]])


def test_a_full_disk_is_explained(shards, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pool, "MEMORY_BUDGET", 0)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(RecognizerError, match="No space left on device; set TMPDIR"):
        train(shards)


def test_statistics_do_not_depend_on_how_tokens_are_sharded_or_blocked(truth, shards, monkeypatch):
    whole = known.shard(Batch.of([token for shard in shards[::2] for token in shard.batch]))
    at_once = em.e_step(whole, truth, NETWORKS)
    monkeypatch.setattr(expectation, "BLOCK", 20)
    in_pieces = LocalPool(1, shards).subset(range(0, 12, 2)).sum(em.e_step, truth, NETWORKS)
    assert in_pieces.keys() == at_once.keys()
    for name, value in at_once.items():
        np.testing.assert_allclose(in_pieces[name], value)


def test_a_word_without_tokens_keeps_its_model(truth, shards):
    found = em.reestimate(LocalPool(1, shards[:1]), truth, NETWORKS, passes=1)
    np.testing.assert_array_equal(found.units[2], truth.units[2])
    np.testing.assert_array_equal(found.emission.means[4:], truth.emission.means[4:])


def test_training_stops_when_the_likelihood_settles(truth, shards):
    stages = []
    options = {"passes": 9, "settled": 0.5, "report": lambda stage, _: stages.append(stage)}
    em.reestimate(LocalPool(1, shards), truth, NETWORKS, **options)
    assert stages == ["Baum-Welch"] * 2


def test_duplicates_shorter_than_the_model_with_more_mixtures_than_frames_give_a_sound_model():
    hmm = train([known.shard(Batch.of([np.ones((1, 3))] * 2), label) for label in (0, 1)], mixtures=8)
    hmm.check()
    hmm.emission.check()
    np.testing.assert_allclose(np.diag(hmm.units[1])[:3], model.TRANSITION_FLOOR)
    np.testing.assert_allclose(hmm.emission.variances[1:], 0.025)


def test_units_must_have_as_many_states_as_the_emission():
    with pytest.raises(ValueError, match="number of states"):
        replace(FLAT, units=UNITS[1:])
