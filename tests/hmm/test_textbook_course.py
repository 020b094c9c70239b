"""What the public `HMM` has for a course: mixtures, streams, an end state, a start from tokens, saving."""

from itertools import product

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM

from recognizer import HMM, RecognizerError

A, PI = np.array([[0.7, 0.3, 0], [0, 0.6, 0.4], [0, 0, 1]]), [1, 0, 0]


def mixed(full=False, **more):
    rng = np.random.default_rng(0)
    spread = rng.normal(size=(3, 2, 4, 4))
    covariances = spread @ spread.swapaxes(2, 3) + np.eye(4) if full else rng.uniform(0.5, 2, (3, 2, 4))
    return HMM.gaussian(A, 3 * rng.normal(size=(3, 2, 4)), covariances, PI, weights=[[0.3, 0.7]] * 3, **more)


def streams(**more):
    return HMM(A, np.random.default_rng(1).dirichlet(np.ones(4), (3, 2)), PI, **more)


@pytest.mark.parametrize("full", [False, True])
def test_mixtures_score_and_learn_as_in_hmmlearn(full):
    ours, theirs = (
        mixed(full),
        GMMHMM(3, 2, covariance_type="full" if full else "diag", init_params="", n_iter=1),
    )
    theirs.startprob_, theirs.transmat_, theirs.weights_ = ours.pi, ours.A, ours.weights
    theirs.means_, theirs.covars_ = ours.means, ours.covariances
    tokens = [ours.sample(20, seed=seed)[0] for seed in range(30)]
    assert ours.score(tokens[0]) == pytest.approx(theirs.score(tokens[0]))
    fitted = ours.fit(tokens, passes=1)
    theirs.fit(np.vstack(tokens), [20] * 30)
    assert np.allclose(fitted.weights, theirs.weights_, atol=1e-5) and np.allclose(
        fitted.means, theirs.means_, atol=1e-5
    )


@pytest.mark.parametrize("end", ["any", "last"])
def test_streams_and_the_end_state_give_the_sum_over_paths(end):
    model = streams(end=end)
    symbols, _ = model.sample(5, seed=0)
    chances = {
        path: PI[path[0]] * A[path[:-1], path[1:]].prod() * model.B[np.c_[list(path)], [0, 1], symbols].prod()
        for path in product(range(3), repeat=5)
        if end == "any" or path[-1] == 2
    }
    assert model.score(symbols) == pytest.approx(np.log(sum(chances.values())))
    assert tuple(model.best_path(symbols)[0]) == max(chances, key=chances.get)
    assert (model.score(symbols[:2]) == -np.inf) == (end == "last") and model.fit(
        [symbols], passes=1
    ).end == end


def test_baum_welch_recovers_each_stream():
    true = streams()
    tokens = [true.sample(12, seed=seed)[0] for seed in range(1500)]
    assert np.abs(HMM(A, (true.B + 0.25) / 2, PI).fit(tokens, passes=40).B - true.B).max() < 0.06


def test_segmental_k_means_finds_states_of_uneven_lengths_and_their_components():
    rng, centres = np.random.default_rng(0), np.array([[-1, 1], [9, 11], [19, 21]])
    states = np.repeat([0, 1, 2], [3, 14, 6])
    tokens = [centres[states, rng.integers(2, size=23)] + 0.1 * rng.normal(size=23) for _ in range(40)]
    model = HMM.left_to_right(tokens, 3, mixtures=2).fit(tokens)
    assert np.sort(model.means) == pytest.approx(centres, abs=0.05) and model.end == "last"
    start = HMM.left_to_right([states] * 5, 3, symbols=4)
    assert np.array_equal(start.best_path(states)[0], states) and start.B.min() > 0
    assert 1 / (1 - np.diag(start.A)[:2]) == pytest.approx([3, 14], rel=0.2)


@pytest.mark.parametrize("model", [mixed(True, end="last"), streams(), HMM.gaussian([[1]], [2], [3], [1])])
def test_a_saved_model_scores_the_same(model, tmp_path):
    model.save(path := tmp_path / "own.json")
    model.save(path)
    sequence, loaded = model.sample(30, seed=0)[0], HMM.load(path)
    assert loaded.score(sequence) == pytest.approx(model.score(sequence), rel=1e-12) and repr(loaded) == repr(
        model
    )


def test_a_file_of_the_first_version_opens(tmp_path):
    (path := tmp_path / "coin.json").write_text(
        '{"recognizer.HMM": 1, "end": "any", "A": [[1]], "pi": [1], "B": [[0.25, 0.75]]}'
    )
    assert HMM.load(path).score([0]) == pytest.approx(np.log(0.25))


def test_mistakes_are_named(tmp_path):
    (notes := tmp_path / "notes.json").write_text('{"mine": 1}')
    for attempt, message in [
        (lambda: streams().save(notes), "is not a saved HMM"),
        (lambda: HMM.load(notes), "notes.json: is not a valid HMM"),
        (lambda: HMM.load(tmp_path / "none"), "cannot be read"),
        (lambda: streams(end="first"), "end must be"),
        (lambda: streams().score([0, 1]), r"shape \(T, 2\)"),
        (lambda: streams().symbols([[0, 1]]), "no codebook"),
        (
            lambda: HMM.gaussian(A, np.zeros((3, 3)), np.ones((3, 3)), PI, weights=[[0.5, 0.5]] * 3),
            "means must",
        ),
        (lambda: HMM.left_to_right([[0, 1, 0], [1, 0]], 3, symbols=2), r"sequences\[1\] is too short"),
        (lambda: HMM.left_to_right([], 3), "one or more"),
    ]:
        with pytest.raises(RecognizerError, match=message):
            attempt()
