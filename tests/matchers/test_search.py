from itertools import product

import numpy as np
import pytest

from recognizer.compute.batch import Batch
from recognizer.grammar.word_graph import WordGraph
from recognizer.hmm import beam, topology, trellis
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.matchers.search import Search, Spellings
from tests.hmm import known

UNBOUNDED = 10**9
PAUSE = [[0], []]


@pytest.fixture(params=[0, np.inf], ids=["compiled", "interpreted"], autouse=True)
def either_kernel(request, monkeypatch):
    monkeypatch.setattr(beam, "SHORT_JOB", request.param)


def units(*sizes):
    """A pause of two states, and left-to-right units."""
    chains = (topology.ergodic(2), *map(topology.left_to_right, sizes))
    return Hmm(chains, known.gaussian(np.random.default_rng(0), 2 + sum(sizes)))


def search_of(hmm, runs, graph=WordGraph.one_of, words=None):
    words = np.arange(len(runs)) if words is None else np.array(words)
    return Search.of(hmm, Spellings(Batch.of([np.array(run) for run in runs]), words), graph(words[-1] + 1))


def alone(hmm, scores, run):
    """The Viterbi score of one run, by the trellis, with every pause optional and free."""
    network = Network.sequence([PAUSE, *([[unit]] if unit else PAUSE for unit in run), PAUSE])
    graph = hmm.graph(network._replace(weights=0 * network.weights))
    return (trellis.forward(graph, scores, np.array([0, len(scores)]), viterbi=True)[-1] + graph.final).max()


def favouring(hmm, states):
    return np.where(np.array(states)[:, None] == np.arange(hmm.emission.states), 0.0, -30.0)


@pytest.mark.parametrize("frames", [1, 5, 30])
@pytest.mark.parametrize("joined_at_once", [3, 1000])
def test_an_unbounded_beam_equals_scoring_each_run_alone(frames, joined_at_once, monkeypatch):
    monkeypatch.setattr(beam, "JOINED_AT_ONCE", joined_at_once)
    rng, hmm = np.random.default_rng(frames), units(1, 2, 3, 1)
    runs = [[1], [1], [2, 0, 3], *(rng.integers(1, 5, rng.integers(1, 6)).tolist() for _ in range(40))]
    scores = rng.normal(0, 3, (frames, hmm.emission.states))
    expected = [alone(hmm, scores, run) for run in runs]
    assert search_of(hmm, runs).totals(scores, UNBOUNDED) == pytest.approx(expected)


def test_a_narrow_beam_drops_poor_runs_and_overrates_none():
    hmm, runs = units(1, 1, 1, 1), list(product([1, 2, 3, 4], repeat=3))
    scores = favouring(hmm, [0, 3, 3, 2, 2, 5, 5, 1]) + np.random.default_rng(0).normal(size=(8, 6))
    exact, pruned = (search_of(hmm, runs).totals(scores, width) for width in (UNBOUNDED, 4))
    assert runs[pruned.argmax()] == (2, 1, 4)
    assert pruned.max() == pytest.approx(exact.max())
    assert (pruned <= exact + 1e-9).all()
    assert np.isinf(pruned).sum() > len(runs) / 2


def test_ties_at_the_edge_of_the_beam_do_not_crowd_out_the_best():
    hmm = units(*[1] * 10)
    search = search_of(hmm, [[unit] for unit in range(1, 11)])
    assert search.totals(favouring(hmm, [11, 11, 11]), 3).argmax() == 9


def test_a_beam_that_loses_every_ending_is_widened():
    hmm = units(1, 1)
    assert np.isfinite(search_of(hmm, [[1, 2]]).totals(favouring(hmm, [0] * 6), 1)).all()


@pytest.mark.parametrize("penalty", [0.0, 3.0])
def test_a_string_is_the_best_of_all_strings(penalty):
    hmm, runs = units(2, 2, 1), [[1], [2], [3, 1]]
    for seed in range(3):
        scores = np.random.default_rng(seed).normal(0, 4, (7, hmm.emission.states))
        totals = {
            string: alone(hmm, scores, [unit for run in string for unit in (0, *runs[run])][1:])
            - penalty * length
            for length in (1, 2, 3)
            for string in product(range(len(runs)), repeat=length)
        }
        found = list(search_of(hmm, runs, WordGraph.loop).n_best(scores, UNBOUNDED, penalty))
        assert found[0].score - penalty == pytest.approx(totals[found[0].words])
        assert totals[found[0].words] == pytest.approx(max(totals.values()))
        assert len({path.words for path in found}) == len(found) >= 3


def test_a_run_of_a_string_begins_with_the_pause_before_it():
    hmm = units(2, 2)
    scores = favouring(hmm, [0, 2, 3, 2, 2, 3, 1, 1, 4, 5, 0])
    assert list(next(search_of(hmm, [[1], [2]], WordGraph.loop).n_best(scores, UNBOUNDED, 5.0)).spans) == [
        (0, 0, 3),
        (0, 3, 6),
        (1, 6, 10),
    ]


def test_no_string_fits_too_few_frames():
    hmm = units(3)
    assert list(search_of(hmm, [[1]], WordGraph.loop).n_best(favouring(hmm, [2, 3]), 1, 5.0)) == []


@pytest.mark.parametrize("joined_at_once", [3, 1000])
@pytest.mark.parametrize("seed", range(8))
def test_a_sentence_is_the_best_that_its_grammar_allows(seed, joined_at_once, monkeypatch):
    """Word 1 has two spellings, and word 3 sounds as word 0 does."""
    monkeypatch.setattr(beam, "JOINED_AT_ONCE", joined_at_once)
    rng, hmm, runs, words = (
        np.random.default_rng(seed),
        units(2, 2, 1),
        [[1], [2], [2, 3], [3, 1], [1]],
        [0, 1, 1, 2, 3],
    )
    arcs = [(0, 0, 1), (3, 0, 2), (1, 0, 3), (1, 1, 3), (2, 2, 1), (2, 3, 4), (0, 3, 1)]  # word, from, to
    graph = WordGraph(*np.transpose(arcs), final=np.isin(np.arange(5), [3, 4]))
    scores, totals = rng.normal(0, 4, (8, hmm.emission.states)), {}

    def walk(node, said, spelt):
        if graph.final[node]:
            totals[said] = max(totals.get(said, -np.inf), alone(hmm, scores, spelt[1:]) - len(said))
        for (word, source, target), (run, own) in product(arcs, zip(runs, words, strict=True)):
            if source == node and own == word and len(said) < 4:
                walk(target, (*said, word), [*spelt, 0, *run])

    walk(0, (), [])
    found = list(search_of(hmm, runs, lambda _: graph, words).n_best(scores, UNBOUNDED, 1.0))
    assert totals[found[0].words] == pytest.approx(max(totals.values())) == found[0].score - 1
    assert [path.score for path in found] == pytest.approx(sorted((p.score for p in found), reverse=True))
    for score, spans in found:
        assert [step.first for step in spans] == [0, *(step.end for step in spans[:-1])]
        assert score - 1 <= totals[tuple(step.word for step in spans)] + 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_the_n_best_are_those_of_scoring_every_sentence_alone(seed):
    """Each word has its own frames, so the lattice loses no segmentation that matters."""
    rng, hmm = np.random.default_rng(seed), units(*[1] * 9)
    graph = WordGraph(np.arange(9), np.arange(9) // 3, np.arange(9) // 3 + 1, np.arange(4) == 3)
    place = np.repeat([0, 1, 2], 3)
    scores = np.where(place[:, None] == np.r_[9, 9, place], rng.normal(0, 3, (9, 11)), -100)
    totals = {
        said: alone(hmm, scores, [said[0] + 1, 0, said[1] + 1, 0, said[2] + 1])
        for said in product(range(3), range(3, 6), range(6, 9))
    }
    found = list(search_of(hmm, np.arange(1, 10)[:, None], lambda _: graph).n_best(scores, UNBOUNDED, 0.0))
    assert [path.words for path in found] == sorted(totals, key=totals.get, reverse=True)
    assert [path.score for path in found] == pytest.approx(sorted(totals.values(), reverse=True))
