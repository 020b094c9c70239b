"""The compiled loops of diagonal Gaussians, against the general steps in double precision."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from recognizer.compute.batch import Batch
from recognizer.hmm import expectation, topology
from recognizer.hmm.emissions import diagonal
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.graph import Network
from recognizer.hmm.limits import SHORT_JOB
from recognizer.hmm.model import Hmm

# States, components and features: under, at and over the number of lanes.
SIZES = [(4, 1, 3), (13, 3, 16), (30, 4, 39)]


def mixtures(rng, states, components, features):
    shape = states, components, features
    weights = rng.dirichlet(np.ones(components), states)
    return Gaussian(weights, rng.normal(0, 0.4, shape), rng.uniform(0.7, 1.3, shape), np.full(features, 0.1))


@pytest.mark.parametrize("viterbi", [False, True])
@pytest.mark.parametrize(("states", "components", "features"), SIZES)
def test_one_loop_expects_what_the_steps_do(states, components, features, viterbi, monkeypatch):
    rng, units = np.random.default_rng(0), (topology.ergodic(3), *[topology.left_to_right(states, 2)] * 2)
    hmm = Hmm(units, mixtures(rng, 3 + 2 * states, components, features))
    used, graph = hmm.compact_graph(Network.sequence([[[0], []], [[2]], [[0], []]]))
    tokens = Batch.of([rng.standard_normal((count, features), np.float32) for count in (41, 97, 30, 55, 36)])
    exact = expectation.expected(
        hmm.emission, used, graph, Batch(tokens.frames.astype(float), tokens.bounds), viterbi
    )
    monkeypatch.setattr(expectation, "LOOP_BLOCK", 150)
    monkeypatch.delattr(expectation, "_in_steps")
    found = expectation.expected(hmm.emission, used, graph, tokens, viterbi)
    assert found.keys() == exact.keys()
    for name, value in exact.items():
        np.testing.assert_allclose(found[name], value, rtol=1e-3, atol=2e-3)


@pytest.mark.parametrize(("states", "components", "features"), [(9, 1, 3), *SIZES[1:]])
def test_a_large_job_is_scored_in_the_loops_as_scipy_does(states, components, features, monkeypatch):
    rng, calls, scores = np.random.default_rng(1), [], diagonal.scores
    monkeypatch.setattr(diagonal, "scores", lambda *given: calls.append(1) or scores(*given))
    emission, chosen = mixtures(rng, 2 * states, components, features), rng.permutation(2 * states)[:states]
    frames = rng.standard_normal((SHORT_JOB + 7, features), np.float32)
    each = norm.logpdf(frames[:, None, None], emission.means[chosen], np.sqrt(emission.variances[chosen]))
    exact = logsumexp(each.sum(axis=3), axis=2, b=emission.weights[chosen])
    np.testing.assert_allclose(emission.score(Batch.of([frames]), chosen), exact, atol=1e-4)
    assert calls
