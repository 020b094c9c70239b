"""What the listener reports."""

from dataclasses import dataclass, field

from recognizer.audio.sound import Sound
from recognizer.decoding.result import Result
from recognizer.rejection.regression import log_odds_of


@dataclass(frozen=True)
class Heard(Result):
    """A result in a stream, which several models may be listening to."""

    threshold: float  # of the model that gave this result
    sound: Sound = field(compare=False, repr=False)  # the stretch that was judged

    @property
    def margin(self) -> float:
        """The log-odds by which the confidence exceeds the threshold. It is comparable across models."""
        return log_odds_of(self.confidence) - log_odds_of(self.threshold)

    @property
    def passes(self) -> bool:
        return self.word is not None and self.confidence >= self.threshold

    def as_result(self) -> Result:
        return Result(
            self.word, self.confidence, self.start, self.end, self.alternatives, sentences=self.sentences
        )
