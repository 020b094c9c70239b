"""Cepstral word models beside the pretrained ones. They err on other clips, and they see sharply in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.features import spectrum
from recognizer.features.front_end import FrontEnd, Spectrogram
from recognizer.matchers.base import Matches
from recognizer.matchers.visits import Visits
from recognizer.matchers.whole_words import WholeWords

MOST_PENALTY = 40.0  # nats; so it need not be asked where the best word leads by more


@dataclass(frozen=True)
class SecondStream:
    """Its log-likelihoods are added to the first stream's, times `weight`."""

    front_end: FrontEnd
    matcher: WholeWords
    weight: float

    def penalties(self, sounds: Sequence[Sound]) -> np.ndarray:
        """Shape (sounds, words); 0 for the word that it likes best."""
        scores = self.matcher.match(self.front_end(sounds).batch).scores
        return np.minimum(self.weight * (scores.max(axis=1, keepdims=True) - scores), MOST_PENALTY)

    def support(self, power: np.ndarray, word: int) -> float:
        """The nats a frame by which a word fits a spectrogram better than the background does.

        The pretrained front end's bins are as far apart as ours, and only go on higher.
        """
        emphasis = spectrum.emphasis(self.front_end.fft_size, self.front_end.pre_emphasis)
        batch = self.front_end.analyse([Spectrogram(power[:, : len(emphasis)] * emphasis)]).batch
        others = np.where(np.arange(len(self.matcher.words)) == word, 0, np.inf)[None]
        return self.over_background(self.matcher.match(batch, others))

    def over_background(self, found: Matches) -> float:
        """The same for the best word of a lone sequence. Each of its states counts alike."""
        batch, path, spoken, _ = found.alignment
        return float(Visits.of(batch, path, spoken).mean(self.matcher.frame_fit(found.alignment).own)[0])
