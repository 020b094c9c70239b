"""Learning confidence and its threshold from the training clips alone.

Where no rule of `thresholds` applies, the weights of the evidence are learnt too. Held-out clips show what a
known word looks like. The same clips with their own word hidden from the model, or played backwards, stand
in for unknown words, and made-up talk and noises for the rest.
"""

from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np

from recognizer.compute.parallel import in_order
from recognizer.corpus.synthesis.voices import is_typed
from recognizer.decoding.confidence import Rejector, logistic
from recognizer.features.augment import Augmenter
from recognizer.features.front_end import FrontEnd, Spectrogram
from recognizer.matchers.base import Matcher
from recognizer.training.held_out import Probe, probes, summary
from recognizer.training.thresholds import PLENTY, rule_for
from recognizer.training.training_set import TrainingSet, has_many_speakers

MISSES = 0.03  # the share of held-out known words that the threshold may reject
# The most that the threshold asks, as log-odds of a known word against an impostor. Held-out clips of the
# training voices, often from one sitting, fit better than tomorrow's will: they must not set it so high.
STRICTEST, STRICTEST_FOR_OWN_VOICES = -0.5, -2.0
IMPOSTOR_PRIOR = 0.03  # impostors for each known word, as confidence expects them
SIDE_WEIGHT = 0.15  # of reversed words, and of noises, beside that of unknown words
RIDGE = 3.0
TALK_PIECES, TALK_WEIGHT = 6, 0.3  # made up for each probe


class Trials(NamedTuple):
    """Evidence, shape (trials, measures), for the best word when it is..."""

    right: np.ndarray
    wrong: np.ndarray  # another known word
    unknown: np.ndarray
    talk: np.ndarray
    backwards: np.ndarray
    noise: np.ndarray


def calibrate(
    data: TrainingSet, matcher: Matcher, held_out: list[Probe], seed: int, jobs: int
) -> tuple[Rejector, dict[str, Any] | None]:
    """The rejector, and how the held-out clips were named, if there are any."""
    rule = rule_for(data.front_end, matcher)
    synthetic = is_typed(data.clips)
    if rule and not held_out:
        return rule.rejector(np.zeros((0, len(rule.weights))), synthetic), None
    tried, speakers = held_out or probes(matcher, data.clips), has_many_speakers(data.clips)
    if rule and speakers and not synthetic and sum(len(probe.clips) for probe in held_out) >= PLENTY:
        rule = rule.with_many_speakers

    def run(index: int) -> tuple[Trials, list[tuple[str, str]]]:
        rng = np.random.default_rng([seed, index, 1])
        return _trials(tried[index], data.front_end, rng, bool(held_out), impostors=rule is None)

    parts, mistakes = zip(*in_order(run, range(len(tried)), jobs), strict=True)
    trials = Trials(*map(np.concatenate, zip(*parts, strict=True)))
    if rule:
        rejector = rule.rejector(np.r_[trials.right, trials.wrong], synthetic)
    else:
        rejector = fit(trials, bool(held_out), STRICTEST if speakers else STRICTEST_FOR_OWN_VOICES)
    total = len(trials.right) + len(trials.wrong)
    return rejector, summary(data, total, list(chain(*mistakes))) if held_out else None


def fit(trials: Trials, unseen: bool, strictest: float) -> Rejector:
    """First the direction that best parts known words from all else; then its scale, as a probability."""
    everything = np.concatenate(trials)
    centre, spread = everything.mean(axis=0), everything.std(axis=0) + 1e-6
    x, sizes = (everything - centre) / spread, np.array([len(part) for part in trials])
    right = np.repeat([1, 0, 0, 0, 0, 0], sizes)
    impostors = np.repeat(np.array([0, 0, 1, TALK_WEIGHT, SIDE_WEIGHT, SIDE_WEIGHT]) / sizes.clip(1), sizes)
    impostors *= sizes[:2].sum() / impostors.sum()
    real = np.repeat([1, 1, 0, 0, 0, 0], sizes)

    direction, offset = _logistic_regression(x, right, real + impostors, RIDGE)
    score = x @ direction + offset  # 0 where a known word and an impostor are equally likely
    slope, shift = _logistic_regression(score[:, None], right, real + IMPOSTOR_PRIOR * impostors, 1.0)
    slope = slope.clip(0.1)
    known = score[real == 1]
    lowest = np.quantile(known, MISSES) if len(known) >= PLENTY else known.mean() - 3 * known.std()
    boundary = min(lowest, strictest) if unseen else np.median(score[real == 0])
    weights = slope * direction / spread
    bias = float(slope[0] * offset + shift - centre @ weights)
    return Rejector(weights, bias, round(float(logistic(slope[0] * boundary + shift)), 4))


def _logistic_regression(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, ridge: float
) -> tuple[np.ndarray, float]:
    """By Newton's method. Importing a library for it would take longer than most training does."""
    x, penalty = np.c_[x, np.ones(len(x))], np.diag([ridge] * x.shape[1] + [0.01])
    beta = np.zeros(x.shape[1])
    for _ in range(60):
        p = logistic(x @ beta)
        step = np.linalg.solve(
            (x.T * weights * p * (1 - p)) @ x + penalty, x.T @ (weights * (y - p)) - penalty @ beta
        )
        beta += step / max(1, np.abs(step).max())
    return beta[:-1], float(beta[-1])


def _trials(
    probe: Probe, front_end: FrontEnd, rng: np.random.Generator, unseen: bool, impostors: bool
) -> tuple[Trials, list[tuple[str, str]]]:
    """With each word that was wrongly named, and its answer."""
    (matcher, clips), augmenter = probe, Augmenter(front_end, rng)
    spoken = [front_end.spectrogram(clip.load()) for clip in clips]
    if not unseen:  # an altered copy is the nearest thing to a new take
        spoken = augmenter.copies(front_end.trimmed(spoken))
    batch = front_end.analyse(spoken).batch
    found = matcher.match(batch)
    pairs = [
        (c.word, matcher.words[word]) for c, word in zip(clips, found.scores.argmax(axis=1), strict=True)
    ]
    right = np.array([matcher.sound_alike(*pair) for pair in pairs])
    known, none = (found.evidence[right], found.evidence[~right]), found.evidence[:0]
    mistakes = list(compress(pairs, ~right))
    if not impostors:
        return Trials(*known, none, none, none, none), mistakes

    unknown = none
    if len(matcher.words) > 2:
        unknown = matcher.match(batch, np.array([matcher.words.index(clip.word) for clip in clips])).evidence
    talk = [augmenter.talk_alone() for _ in range(TALK_PIECES)]
    backwards = [Spectrogram(word.power[::-1]) for word in spoken[::4]]
    noises = [augmenter.noise_alone(int(rng.integers(40, 120))) for _ in range(4)]
    others = matcher.match(front_end.analyse(talk + backwards + noises).batch).evidence
    return Trials(*known, unknown, *np.split(others, np.cumsum([len(talk), len(backwards)]))), mistakes
