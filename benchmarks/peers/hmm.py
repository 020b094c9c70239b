"""hmmlearn: a left-to-right HMM for each word, started from tokens cut evenly."""

import joblib
import numpy as np
from hmmlearn.base import BaseHMM
from hmmlearn.hmm import GMMHMM, GaussianHMM
from sklearn.cluster import KMeans

from benchmarks.child import Facts, Row, accuracy, rows, warm
from benchmarks.peers.mfcc import features

STATES, PASSES = 8, 10


def fit_word(paths: list[str], mixtures: int, implementation: str) -> BaseHMM:
    tokens = [features(path) for path in paths]
    hmm = start(tokens, mixtures, implementation).fit(np.vstack(tokens), [len(token) for token in tokens])
    if not np.isfinite(hmm.means_).all():
        raise ValueError(f"hmmlearn's model of {paths[0]} is not finite")
    hmm.implementation = "log"  # other words' clips are far enough away to underflow
    return hmm


def start(tokens: list[np.ndarray], mixtures: int, implementation: str) -> BaseHMM:
    parts = [np.vstack(part) for part in zip(*(np.array_split(x, STATES) for x in tokens), strict=True)]
    variances = np.array([part.var(axis=0) for part in parts]) + 1e-3
    shared = {"n_iter": PASSES, "tol": -np.inf, "init_params": "", "implementation": implementation}
    if mixtures == 1:
        hmm = GaussianHMM(STATES, "diag", **shared)
        hmm.means_, hmm.covars_ = np.array([part.mean(axis=0) for part in parts]), variances
    else:
        # Without priors a component can collapse, and the model turns to NaN.
        hmm = GMMHMM(STATES, mixtures, weights_prior=2, covars_prior=-1, covars_weight=0.01, **shared)
        hmm.means_ = np.array([KMeans(mixtures, random_state=0).fit(part).cluster_centers_ for part in parts])
        hmm.covars_ = np.repeat(variances[:, None], mixtures, axis=1)
        hmm.weights_ = np.full((STATES, mixtures), 1 / mixtures)
    steps = np.eye(STATES) + np.eye(STATES, k=1)
    hmm.startprob_, hmm.transmat_ = np.eye(STATES)[0], steps / steps.sum(axis=1, keepdims=True)
    return hmm


def fit(clips: list[Row], mixtures: int, implementation: str, processes: int = 1) -> dict[str, BaseHMM]:
    words = sorted({clip.word for clip in clips})
    jobs = (
        joblib.delayed(fit_word)([c.path for c in clips if c.word == word], mixtures, implementation)
        for word in words
    )
    return dict(zip(words, joblib.Parallel(processes)(jobs), strict=True))


def answer(models: dict[str, BaseHMM], path: str) -> str:
    frames = features(path)
    return max(models, key=lambda word: models[word].score(frames))


def train(manifest: str, output: str, mixtures: int) -> Facts:
    """Scaling is faster than logarithms, but may underflow. Only the attempt that works is timed."""
    clips = rows(manifest, "train")
    try:
        models, facts = warm(lambda some: fit(some, mixtures, "scaling"), clips)
    except ValueError:
        models, facts = warm(lambda some: fit(some, mixtures, "log"), clips)
    joblib.dump(models, output)
    return facts


def prepare(manifest: str, output: str, mixtures: int) -> None:
    """Training that nobody times."""
    joblib.dump(fit(rows(manifest, "train"), mixtures, "log", processes=-1), output)


def decode(manifest: str, model_path: str) -> Facts:
    models, clips = joblib.load(model_path), rows(manifest, "test")
    found, facts = warm(lambda some: [answer(models, clip.path) for clip in some], clips)
    return facts | accuracy(found, clips)
