"""Whole-word HMMs on Whisper's frames. A state is a direction, and scores a frame by its cosine."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.hmm.emissions.von_mises_fisher import VonMisesFisher
from recognizer.matchers.base import Alignment, FrameFit
from recognizer.matchers.hmm_matcher import SILENCE
from recognizer.matchers.whole_words import WholeWords

FILLER_HANDICAP = 0.15  # subtracted from the filler's cosine, or it would outscore a stranger's word


@dataclass(frozen=True)
class CosineWords(WholeWords):
    """`clusters` (clusters, features) are a filler model: any frame of any speech lies near one of them.

    The filler model replaces the silence state, and absorbs the noise or the talk beside a word.
    """

    SPOTTING_BONUS: ClassVar[float] = 3.5
    FAMILY: ClassVar[str] = "distilled"

    clusters: np.ndarray = field(kw_only=True)

    def frame_scores(self, batch: Batch) -> np.ndarray:
        scores = super().frame_scores(batch)
        scores[:, SILENCE] = self._concentration * (self._closeness(batch) - FILLER_HANDICAP)
        return scores

    def ratios(self, batch: Batch) -> np.ndarray:
        return self.hmm.emission.score(batch) - self._concentration * self._closeness(batch)[:, None]

    def frame_fit(self, alignment: Alignment) -> FrameFit:
        """The fits are cosines. The filler model's is the cosine with the nearest cluster."""
        scores = alignment.own, alignment.scores.max(axis=1), alignment.scores[:, SILENCE]
        own, best, filler = (nats / self._concentration for nats in scores)
        return FrameFit(own, best, filler + FILLER_HANDICAP)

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
