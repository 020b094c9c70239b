"""Collecting the templates that time warping compares a clip with."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.pool import Shard
from recognizer.features import codebook
from recognizer.features.matrices import Matrices
from recognizer.matchers.templates import Templates
from recognizer.training.job import FrontEndChoice, Job, Trained
from recognizer.training.training_set import TrainingSet

IMBALANCE = 1.5  # if another word has over this many times a word's takes, copies make up for it
LIFTER_DECAY = 0.115  # in a distance, cepstrum n has the weight exp(-LIFTER_DECAY * n)
DELTA_WEIGHTS = (1.0, 0.7, 0.4)  # of the cepstra, their deltas and their delta-deltas
PENALTY = 0.1  # in time warping, for each step off the diagonal
NEIGHBOURS = 3  # templates whose distances a word's score averages
PAUSE_CODEWORDS = 16  # codewords that stand for silence and noise
FAR = 3.0  # in each feature, where two frames are about 1 apart in all
PAUSE_FRAMES = 4000  # the most that those codewords are trained on


def train_templates(job: Job, front_end: FrontEndChoice) -> Trained:
    def refit(part: TrainingSet) -> Templates:
        return collect(part, np.random.default_rng(job.options.seed))

    data = job.gather(front_end(job), few_copies)
    return Trained(data, refit(data), refit, [])


def few_copies(takes: Mapping[str, int]) -> dict[str, int]:
    """The altered copies of each of a word's takes. Each is one more template to search."""
    mean, most = sum(takes.values()) / len(takes), max(takes.values())
    return {word: int(min(4, 20 // (n if most > IMBALANCE * n else mean))) for word, n in takes.items()}


def collect(data: TrainingSet, rng: np.random.Generator) -> Templates:
    scale = feature_scale(data)
    empty = Batch(np.zeros((0, len(scale)), np.float32), np.zeros(1, int))
    blank = Templates(
        data.words, empty, np.zeros(0, int), np.full((1, len(scale)), FAR), scale, PENALTY, NEIGHBOURS
    )
    if isinstance(
        data.front_end, Matrices
    ):  # their edges need not be silence, so no frame passes for a pause
        return with_templates(replace(blank, origin=data.mean), data)
    quiet = np.concatenate(list(data.pool.map(_pauses)))
    quiet = quiet[:: 1 + len(quiet) // PAUSE_FRAMES] * scale
    pauses = codebook.k_means(lambda c: codebook.cell_sums(quiet, c), 1, len(scale), PAUSE_CODEWORDS, rng)[0]
    return with_templates(replace(blank, pauses=pauses), data)


def with_templates(known: Templates, data: TrainingSet) -> Templates:
    """The `known` templates, with the tokens of a training set added."""
    labelled = list(zip(known.labels, known.templates, strict=True))
    for label, tokens in data.pool.map(_tokens, known):
        labelled += [(known.words.index(data.words[label]), token) for token in tokens]
    labels, templates = zip(*sorted(labelled, key=lambda pair: pair[0]), strict=True)
    return replace(known, templates=Batch.of(templates), labels=np.array(labels))


def feature_scale(data: TrainingSet) -> np.ndarray:
    """Each feature's weight in a distance. High cepstra and deltas tell more of the voice than the word."""
    front_end = data.front_end
    if front_end.LARGE_NETWORK:  # whitened already
        return np.full(front_end.width, front_end.width**-0.5, np.float32)
    lifter = np.exp(-LIFTER_DECAY * front_end.is_cepstral * np.arange(len(front_end.names[0])))
    weights = np.outer(DELTA_WEIGHTS[: len(front_end.names)], lifter).ravel()
    return (weights / np.linalg.norm(weights) / np.sqrt(data.variance)).astype(np.float32)


def _tokens(shard: Shard, known: Templates) -> tuple[int, Batch]:
    inside = shard.pauses < 0
    bounds = np.append(0, np.cumsum(inside))[shard.batch.bounds]
    return shard.label, Batch(known.scaled(shard.batch.frames[inside]), bounds)


def _pauses(shard: Shard) -> np.ndarray:
    return shard.batch.frames[shard.pauses >= 0]
