"""The confidence of models of formats 1 and 2, which must go on answering as they did.

No new model has these parts, and nothing here may change. `rejection.verifier` has today's rule.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.legacy.embedding_filler import EmbeddingFiller
from recognizer.matchers.acoustic_model import SILENCE, AcousticModel
from recognizer.matchers.base import Matches, margins
from recognizer.matchers.fillers import MixtureFiller
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.warping import Warper
from recognizer.rejection.evidence import Clips
from recognizer.rejection.regression import logistic
from recognizer.rejection.state_averages import Visits, worst_runs
from recognizer.rejection.verifier import MIN_CONTRAST_DB

NOISY_DB = 8.0  # a clip whose peak is at most this far above its noise floor gets the whole `allowance`
CLEAN_DB = 22.0  # from this contrast up, it gets none
NEGLIGIBLE_CONFIDENCE = 1e-4  # at or under this, a clip is not compared with the counter-examples


@dataclass(frozen=True)
class CounterExamples:
    """The first `len(reach)` templates are counter-examples, and the rest are the takes most like them.

    Template i rejects a sound that is nearer to it than `reach[i]`, and than to any take. Frames are
    multiplied by `scale`.
    """

    templates: Batch
    reach: np.ndarray
    scale: np.ndarray

    def check(self) -> None:
        if not 0 < len(self.reach) < len(self.templates) or self.templates.lengths.min() < 1:
            raise ValueError("the counter-examples and their reach do not agree")

    def rejects(self, frames: np.ndarray) -> bool:
        entries = np.append(0, np.full(len(frames) - 1, np.inf))
        distances = self._warper.endings(frames * self.scale, entries)[-1] / len(frames)
        examples, takes = np.split(distances, [len(self.reach)])
        return bool((examples < np.minimum(self.reach, takes.min())).any())

    @cached_property
    def _warper(self) -> Warper:
        return Warper(Batch(self.templates.frames.astype(np.float32), self.templates.bounds), 0.0)


@dataclass(frozen=True)
class Rejector:
    """Confidence as logistic(`measures @ weights + bias`), with up to `allowance` more log-odds in noise."""

    weights: np.ndarray
    bias: float
    threshold: float
    counter_examples: CounterExamples | None = None
    allowance: float = 0.0
    in_streams: ClassVar[None] = None  # see `Verifier`

    def confidence(self, clips: Clips) -> np.ndarray:
        matcher, batch, _, found, contrast, *_ = clips
        if not isinstance(matcher, HmmMatcher):
            measures = _template_measures(found)
        elif isinstance(matcher.acoustics.filler, EmbeddingFiller):
            measures = _embedding_measures(matcher.acoustics.filler, found)
        else:
            measures = _hmm_measures(matcher.acoustics, found)
        noise = np.interp(contrast, [NOISY_DB, CLEAN_DB], [self.allowance, 0])
        confidences = logistic(np.stack(measures, axis=1) @ self.weights + self.bias + noise)
        confidences *= contrast > MIN_CONTRAST_DB
        for index, (frames, (first, end)) in enumerate(zip(batch, found.spans, strict=True)):
            if self.counter_examples and confidences[index] > NEGLIGIBLE_CONFIDENCE:
                confidences[index] *= not self.counter_examples.rejects(frames[first : max(end, first + 1)])
        return confidences


def _hmm_measures(acoustics: AcousticModel, found: Matches) -> list[np.ndarray]:
    batch, path, spoken, scores = found.alignment
    own, visits, filler = found.alignment.own, Visits.of(batch, path, spoken), acoustics.filler
    shortfall, length = scores.max(axis=1) - own, batch.sums(spoken.astype(int))
    over_silence = own - scores[:, : acoustics.hmm.offsets[1]].max(axis=1)
    one_state = batch.sums(scores * spoken[:, None]).max(axis=1) / length

    def per_frame(values: np.ndarray) -> np.ndarray:
        return batch.sums(values * spoken) / length

    return [
        -np.log1p(per_frame(shortfall)),
        -np.log1p(visits.mean(shortfall)),
        -np.log1p(batch.sums(shortfall * ~spoken) / length),
        np.log(0.1 + np.minimum(margins(found.scores) / length, 10)),
        np.log1p(per_frame(over_silence).clip(0)),
        np.log1p((per_frame(own) - one_state).clip(0)),
        -np.sqrt(visits.mean(np.log(acoustics.mean_durations[path] / visits.durations) ** 2)),
        visits.mean(own),
        *([visits.mean(own - filler.score(batch))] if isinstance(filler, MixtureFiller) else []),
    ]


def _embedding_measures(filler: EmbeddingFiller, found: Matches) -> list[np.ndarray]:
    batch, path, spoken, scores = found.alignment
    visits, gain = Visits.of(batch, path, spoken), found.alignment.own - scores[:, SILENCE]
    return [
        visits.mean(gain),
        worst_runs(visits.means(gain), 3),
        -visits.mean(filler.closeness(batch)),
        np.log(0.05 + np.minimum(margins(found.scores) / batch.sums(spoken.astype(int)), 2)),
    ]


def _template_measures(found: Matches) -> list[np.ndarray]:
    batch, _, spoken, scores = found.alignment
    own, length = found.alignment.own, batch.sums(spoken.astype(int))
    return [
        -np.log(0.1 - batch.sums(own * spoken) / length),
        np.log(0.01 + np.minimum(margins(found.scores) / length, 1)),
        batch.sums(own - scores[:, SILENCE]) / length,
        batch.sums(own * ~spoken) / batch.lengths,
    ]
