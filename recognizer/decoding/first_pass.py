"""The word models that run over a whole stream, to find the stretches that are worth decoding."""

from dataclasses import dataclass

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.features.front_end import FrontEnd
from recognizer.matchers.whole_words import WholeWords


@dataclass(frozen=True)
class FirstPass:
    """`front_end` makes frames from a stream, and `matcher` scores them against a filler model."""

    front_end: FrontEnd
    matcher: WholeWords

    def check(self) -> None:
        self.matcher.ratios(Batch.of([np.zeros((1, self.front_end.width), np.float32)]))

    @property
    def chains(self) -> list[np.ndarray]:
        """The states of each word."""
        return [self.matcher.core(word) for word in range(len(self.matcher.words))]

    @property
    def seconds(self) -> dict[str, float]:
        """The usual length of each word. A word with two models gets the longer of their lengths."""
        lengths = (
            self.matcher.mean_durations[chain].sum() * self.front_end.frame_ms / 1000 for chain in self.chains
        )
        return {word: float(length) for word, length in sorted(zip(self.matcher.words, lengths, strict=True))}
