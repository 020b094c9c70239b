"""Filler models, which stand for any sound at all. A word must fit better than the filler to be believed."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.von_mises_fisher import directions
from recognizer.matchers.base import Alignment, FrameFit

HANDICAP = 0.15  # subtracted from a cluster's cosine, or the filler would outscore a stranger's word
# In a string of words, the quietest frames of a clip give one more cluster, with no handicap. Without it,
# either noise is read as more words, or the filler swallows the words that noise has blurred.
STRING_HANDICAP, QUIET_SHARE = 0.12, 0.25


class Filler:
    """With no model of general speech, an even mixture of the recognizer's own states stands in for one."""

    OUTER_STATES: ClassVar[int] = 0  # at each end of a word, that model the sound beside it
    REPLACES_SILENCE: ClassVar[bool] = False  # whether `score` takes the place of the silence state's
    # For keyword spotting: the nats a frame by which a word may fit worse than the filler, and the name of
    # the regressions in `rejection` that were fitted to such scores.
    SPOTTING_BONUS: ClassVar[float] = 2.0
    STREAM_WEIGHTS: ClassVar[str] = "cepstra"

    def score(self, batch: Batch) -> np.ndarray:
        """The log-likelihood of each frame."""
        raise NotImplementedError

    def ratios(self, scores: np.ndarray, batch: Batch, tolerance: float) -> np.ndarray:
        """The states' `scores` (frames, states) as log-likelihood ratios to the filler."""
        return np.maximum(scores - self.score(batch)[:, None], -tolerance)

    def between_words(self, silence: np.ndarray, frames: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The scores of `silence` for the frames of one string of words, whose `level` is in dB."""
        return silence

    def can_spot_with(self, emission: Emission) -> bool:
        """Whether a model's own states, with these densities, can be run over a stream beside this filler."""
        return False

    def frame_fit(self, alignment: Alignment) -> FrameFit:
        """Log-likelihood ratios to general speech."""
        best = alignment.scores.max(axis=1)
        mixed = best + np.log(np.exp(alignment.scores - best[:, None], dtype=np.float32).mean(axis=1))
        general = self._general(alignment.batch, mixed)
        return FrameFit(alignment.own - general, best - general, mixed - general)

    def _general(self, batch: Batch, mixed: np.ndarray) -> np.ndarray:
        return mixed


@dataclass(frozen=True)
class MixtureFiller(Filler):
    """For cepstra. `background` has one state: a Gaussian mixture fitted to general speech."""

    background: Emission

    def score(self, batch: Batch) -> np.ndarray:
        return self.background.score(batch)[:, 0]

    def can_spot_with(self, emission: Emission) -> bool:
        return type(emission) is Gaussian  # its subclasses predict a frame from those before it

    def _general(self, batch: Batch, mixed: np.ndarray) -> np.ndarray:
        return self.score(batch)


@dataclass(frozen=True)
class ClusterFiller(Filler):
    """For frames of unit length. Any frame of any speech lies near one of `clusters` (clusters, features).

    It absorbs the noise or the talk beside a word. `concentration` is that of the words' densities.
    """

    REPLACES_SILENCE = True
    SPOTTING_BONUS = 3.5
    STREAM_WEIGHTS = "distilled"

    clusters: np.ndarray
    concentration: float

    def score(self, batch: Batch) -> np.ndarray:
        return self.concentration * (self._closeness(batch) - HANDICAP)

    def ratios(self, scores: np.ndarray, batch: Batch, tolerance: float) -> np.ndarray:
        return scores - self.concentration * self._closeness(batch)[:, None]

    def between_words(self, silence: np.ndarray, frames: np.ndarray, level: np.ndarray) -> np.ndarray:
        recorded = np.flatnonzero(level > -np.inf)  # the others are the pauses that the front end adds
        noise = frames[recorded[level[recorded] <= np.quantile(level[recorded], QUIET_SHARE)]].mean(axis=0)
        own = self.concentration * frames @ directions(noise)
        return np.maximum(silence + self.concentration * (HANDICAP - STRING_HANDICAP), own)

    def frame_fit(self, alignment: Alignment) -> FrameFit:
        """The fits are cosines. The filler's is the cosine with the nearest cluster."""
        scores = alignment.own, alignment.scores.max(axis=1), alignment.scores[:, 0]
        own, best, filler = (nats / self.concentration for nats in scores)
        return FrameFit(own, best, filler + HANDICAP)

    def _closeness(self, batch: Batch) -> np.ndarray:
        return (batch.frames @ self._directions).max(axis=1)

    @cached_property
    def _directions(self) -> np.ndarray:
        return self.clusters.astype(np.float32).T
