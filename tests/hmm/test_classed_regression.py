from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from recognizer.compute.batch import Batch
from recognizer.hmm.emissions.classed_regression import ClassedRegression
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.regression import Regression

FLOOR = np.array([1e-4])
CLASSES = Gaussian(np.full((1, 2), 0.5), np.array([[[-1.0], [1.0]]]), np.full((1, 2, 1), 0.2), FLOOR)


def start(components=1):
    one = Gaussian.flat(1, np.zeros(1), np.ones(1), 1e-4, full=False)
    plain = Regression.linear_predictive(one.split(2) if components == 2 else one, [1], full=False)
    return plain, ClassedRegression.repeating(plain, CLASSES, 1)


def test_it_is_the_papers_mixture_of_mixtures():
    rng, (plain, model) = np.random.default_rng(0), start(components=2)
    batch = Batch.of([x := rng.normal(size=(20, 1))])
    assert model.score(batch) == pytest.approx(plain.score(batch))
    means, slopes = rng.normal(size=(2, 4))
    within = np.array([0.2, 0.8, 0.6, 0.4])
    model = replace(
        model,
        weights=(within * [0.1, 0.1, 0.9, 0.9])[None],
        means=means.reshape(1, 4, 1),
        slopes=slopes.reshape(1, 4, 1, 1),
    )
    z = np.r_[x[:1], x[:-1]]
    classes = norm.pdf(z, [-1, -1, 1, 1], np.sqrt(0.2))
    wanted = (
        2 * classes / classes.sum(axis=1, keepdims=True) * within * norm.pdf(x, means + slopes * z)
    ).sum(axis=1)
    assert model.score(batch)[:, 0] == pytest.approx(np.log(wanted))


def test_em_recovers_a_slope_for_each_class():
    rng, (_, model) = np.random.default_rng(0), start()
    true = replace(
        model, slopes=np.reshape([-0.8, 0.3], (1, 2, 1, 1)), means=np.reshape([0.0, -0.5], (1, 2, 1))
    )
    frames = []
    for _ in range(4000):
        frames.append(true.draw(0, frames, rng))
    batch, curve = Batch.of([np.array(frames)]), []
    for _ in range(15):
        scores, accumulate = model.expect(batch, np.arange(1))
        model = model.update(accumulate(np.ones_like(scores)))
        curve.append(scores.sum())
    assert model.slopes.ravel() == pytest.approx([-0.8, 0.3], abs=0.1) and (np.diff(curve) > -1e-6).all()
