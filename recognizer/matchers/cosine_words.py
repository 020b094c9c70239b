"""Whole-word HMMs on Whisper's frames. A state is a direction, and scores a frame by its cosine."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.hmm.emissions.von_mises_fisher import VonMisesFisher
from recognizer.matchers.base import margins
from recognizer.matchers.hmm_matcher import SILENCE
from recognizer.matchers.visits import Visits
from recognizer.matchers.whole_words import WholeWords

FILLER_HANDICAP = 0.15  # a cosine; without it, the filler would take a stranger's word from its model
WORST_STATES = 3  # in a row, about a phone
WIDEST_LEAD = 2.0  # nats per frame, beyond which the next word is no rival


class Evidence(NamedTuple):
    """That the best word is the one that was said. Each has a number for each clip; higher is better."""

    worst_fit: np.ndarray  # the mean cosine of its worst states in a row, which gives a near word away
    over_filler: np.ndarray  # the mean cosine of the whole clip, less that with the nearest clusters
    lead: np.ndarray  # the logarithm of its lead over the next word


@dataclass(frozen=True)
class CosineWords(WholeWords):
    """`clusters` (clusters, features) are a filler model: any frame of any speech lies near one of them.

    The filler stands where other models have silence, and takes the noise or the talk beside a word.
    """

    clusters: np.ndarray = field(kw_only=True)

    def frame_scores(self, batch: Batch, hidden: np.ndarray | None = None) -> np.ndarray:
        scores = super().frame_scores(batch, hidden)
        scores[:, SILENCE] = self._concentration * (self._closeness(batch) - FILLER_HANDICAP)
        return scores

    def evidence(self, batch: Batch, scores: np.ndarray, path: np.ndarray, totals: np.ndarray) -> np.ndarray:
        spoken = path != SILENCE
        visits, cosines = (
            Visits.of(batch, path, spoken),
            scores[np.arange(len(path)), path] / self._concentration,
        )
        closeness = scores[:, SILENCE] / self._concentration + FILLER_HANDICAP
        found = Evidence(
            worst_fit=visits.worst(cosines, WORST_STATES),
            over_filler=batch.sums(cosines - closeness) / batch.lengths,
            lead=np.log(0.1 + np.minimum(margins(totals) / batch.sums(spoken.astype(int)), WIDEST_LEAD)),
        )
        return np.stack(found, axis=1)

    @property
    def _concentration(self) -> float:
        assert isinstance(self.hmm.emission, VonMisesFisher)
        return self.hmm.emission.concentration

    def _closeness(self, batch: Batch) -> np.ndarray:
        """The cosine of each frame with the nearest cluster."""
        return (batch.frames @ self._directions).max(axis=1)

    @cached_property
    def _directions(self) -> np.ndarray:
        return self.clusters.astype(np.float32).T
