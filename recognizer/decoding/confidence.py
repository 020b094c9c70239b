"""From the evidence for the best word to a confidence, and the threshold under which it is no word."""

from dataclasses import dataclass

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.decoding.counter_examples import CounterExamples
from recognizer.errors import RecognizerError
from recognizer.matchers.base import Matches

FLAT = 3.0  # dB; a sound whose peak stands no higher over its background holds no word
HOPELESS = 1e-4  # a confidence that is not worth a veto


@dataclass(frozen=True)
class Rejector:
    """Confidence is the logistic function of `evidence @ weights + bias`, or 0 after a veto.

    Noise makes a true word fit worse, so up to `allowance` is added as a sound's contrast falls: all of it
    at the first of the dB in `noisy`, and none at the second. `apart` and `inside` weigh what a stream tells
    of a word that stands out, and of one inside running speech: see `listening.judge`.
    """

    weights: np.ndarray
    bias: float
    threshold: float
    counter_examples: CounterExamples | None = None
    allowance: float = 0.0
    noisy: tuple[float, float] = (8.0, 22.0)
    apart: tuple[float, ...] = ()
    inside: tuple[float, ...] = ()

    def confidence(self, batch: Batch, found: Matches, contrast: np.ndarray) -> np.ndarray:
        noise = np.interp(contrast, self.noisy, [self.allowance, 0])
        confidences = logistic(found.evidence @ self.weights + self.bias + noise) * (contrast > FLAT)
        if self.counter_examples:
            for index, word in enumerate(found.words_in(batch)):
                if confidences[index] > HOPELESS and self.counter_examples.vetoes(word):
                    confidences[index] = 0
        return confidences


def checked_threshold(threshold: float) -> float:
    if not (isinstance(threshold, int | float | np.integer | np.floating) and 0 <= threshold <= 1):
        raise RecognizerError(f"threshold must be a number from 0 to 1, not {threshold!r}")
    return threshold


def logistic(log_odds: np.ndarray | float) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -log_odds))


def log_odds_of(confidence: float) -> float:
    inside = min(max(confidence, 1e-30), 1 - 1e-15)
    return float(np.log(inside / (1 - inside)))
