from dataclasses import replace

import numpy as np
import pytest
from scipy.special import log_softmax

from recognizer.compute.pool import LocalPool, Shard
from recognizer.hmm import em, lattice, mmi, topology, trellis
from recognizer.hmm.model import Hmm
from tests.hmm import known

UNITS = (topology.left_to_right(2),) * 3
NETWORKS = [known.chain(unit) for unit in range(3)]


def confusable_words(**form):
    """Maximum-likelihood models of one Gaussian for data of three, and that data."""
    rng = np.random.default_rng(0)
    truth = Hmm(UNITS, known.gaussian(rng, 6, 3, spread=1.0))
    batches = [known.tokens(truth, 100, rng, unit) for unit in range(3)]
    start = Hmm(UNITS, known.gaussian(rng, 6, 1, spread=0.1, **form))
    return em.reestimate(known.pool_of(*batches), start, NETWORKS, passes=8), batches


def objective(hmm, batches):
    values = []
    for label, batch in enumerate(batches):
        scores = hmm.emission.score(batch)
        totals = [trellis.best_paths(hmm.graph(network), scores, batch.bounds)[0] for network in NETWORKS]
        boosted = mmi.SCALE * np.transpose(totals) - mmi.BOOST * np.eye(3)[label]
        values += list(log_softmax(boosted, axis=1)[:, label])
    return np.mean(values)


def train(hmm, batches, passes, networks=NETWORKS):
    curve = []
    pool = known.pool_of(*batches)
    hmm, _ = mmi.train(pool, hmm, networks, passes=passes, report=lambda _, value: curve.append(value))
    return hmm, curve


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("full", [False, True])
def test_the_objective_rises_on_every_pass(full, tied):
    start, batches = confusable_words(full=full, tied=tied)
    hmm, curve = train(start, batches, 4)
    assert curve[0] == pytest.approx(objective(start, batches))
    assert np.diff([*curve, objective(hmm, batches)]).min() > 0
    hmm.emission.check()


def test_the_means_move_along_the_gradient_of_the_objective(monkeypatch):
    start, batches = confusable_words()
    emission, prior = start.emission, 1e8  # so heavy that it alone sets the length of the step
    monkeypatch.setattr(mmi, "PRIOR", prior)
    monkeypatch.setattr(mmi, "NEGLIGIBLE", 1e-30)
    step = train(start, batches, 1)[0].emission.means - emission.means
    direction = np.random.default_rng(1).standard_normal(step.shape)
    ahead, behind = (
        objective(replace(start, emission=replace(emission, means=emission.means + h * direction)), batches)
        for h in (1e-6, -1e-6)
    )
    gradient = mmi.SCALE * prior * step / emission.variances / sum(map(len, batches))
    assert (gradient * direction).sum() == pytest.approx((ahead - behind) / 2e-6, rel=1e-3)


def test_words_need_not_share_a_unit():
    start, batches = confusable_words()
    hmm, curve = train(start, batches[1:], 2, NETWORKS[1:])
    assert curve[1] > curve[0]
    np.testing.assert_allclose(hmm.emission.means[:2], start.emission.means[:2])


def test_words_in_no_doubt_are_left_alone():
    rng = np.random.default_rng(2)
    start = Hmm(UNITS, known.gaussian(rng, 6, spread=100))
    hmm, curve = train(start, [known.tokens(start, 3, rng, unit) for unit in range(3)], 5)
    assert hmm is start
    assert curve == [pytest.approx(0, abs=1e-6)]


@pytest.mark.parametrize("seed", [2, 5, 6])
def test_a_pass_that_overshoots_on_a_few_long_tokens_is_undone(seed):
    rng = np.random.default_rng(seed)
    start = Hmm((np.array([[0.99, 0.01], [1, 0]]),) * 3, known.gaussian(rng, 3, 1, spread=1.0))
    batches = [known.tokens(start, 2, rng, unit) for unit in range(3)]
    hmm, curve = train(start, batches, 20)
    assert np.diff(curve).min() == 0
    assert objective(hmm, batches) > objective(start, batches) + 0.1


def test_a_step_without_a_fold_is_the_step_of_the_other_folds():
    start, batches = confusable_words()
    halves = [
        Shard(label, batch.take(np.arange(fold, 100, 2)), np.zeros(0), fold)
        for label, batch in enumerate(batches)
        for fold in (0, 1)
    ]
    both, [step] = mmi.train(LocalPool(1, halves), start, NETWORKS, passes=1, report=print)
    alone, _ = mmi.train(LocalPool(1, halves[::2]), start, NETWORKS, passes=1, report=print)
    np.testing.assert_allclose(step.taken(start, {0}).emission.means, alone.emission.means)
    assert not np.allclose(both.emission.means, alone.emission.means)


def test_among_many_words_each_meets_only_those_most_like_it(monkeypatch):
    monkeypatch.setattr(lattice, "RIVALS", 2)
    rng = np.random.default_rng(0)
    emission = known.gaussian(rng, 12, 1, spread=0.1)
    families = np.repeat([0, 50, 0, 50, 0, 50], 2)[:, None, None]
    hmm = Hmm(UNITS * 2, replace(emission, means=emission.means + families))
    pool = known.pool_of(*(known.tokens(hmm, 5, rng, unit) for unit in range(6)))
    nearest = lattice.nearest_words(pool, hmm, [known.chain(unit) for unit in range(6)])
    assert [words[0] for words in nearest] == list(range(6))
    assert [sorted(words) for words in nearest] == [[0, 2, 4], [1, 3, 5]] * 3


def test_a_lattice_has_the_best_paths_of_the_tokens_in_doubt_with_the_own_word_first(monkeypatch):
    monkeypatch.setattr(lattice, "PATHS", 3)
    monkeypatch.setattr(lattice, "SCORES_AT_ONCE", 500)
    rng, networks = np.random.default_rng(0), [known.chain(unit) for unit in range(6)]
    hmm = Hmm(UNITS * 2, known.gaussian(rng, 12, spread=0.7))
    batch = known.tokens(hmm, 40, rng, 0)
    scores = hmm.emission.score(batch)
    totals = np.transpose([trellis.best_paths(hmm.graph(one), scores, batch.bounds)[0] for one in networks])
    leads, rivals = totals[:, 0] - totals[:, 1:].max(axis=1), -np.sort(-totals[:, 1:])
    found = lattice.Lattice.of(batch, hmm, networks, beam := np.median(leads))
    np.testing.assert_array_equal(found.tokens, np.flatnonzero(leads < beam))
    doubtful = batch.take(found.tokens)
    along = np.take_along_axis(hmm.emission.score(doubtful, found.used), found.states, axis=1)
    expected = np.c_[totals[:, 0], rivals[:, :2]][found.tokens]
    np.testing.assert_allclose(doubtful.sums(along) + found.transitions, expected)
