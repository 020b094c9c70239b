"""What a model says about a recording."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self


class Alternative(NamedTuple):
    word: str
    score: float  # a log-likelihood, or for DTW a negated distance; higher is better


class Segment(NamedTuple):
    """A state of a whole-word model, a phone, or a word of a string. Times are in seconds."""

    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Result:
    """`word` is None when no known word was heard. `alternatives` rank the words, the best first, even then.

    `confidence` estimates the probability that the best word is the one said.
    """

    word: str | None
    confidence: float
    start: float
    end: float
    alternatives: tuple[Alternative, ...]

    def later(self, seconds: float) -> Self:
        return replace(self, start=self.start + seconds, end=self.end + seconds)

    def at(self, threshold: float) -> Self:
        """The result at a threshold: `word` becomes None if the confidence is under it."""
        return self if self.confidence >= threshold else replace(self, word=None)

    def to_json(self) -> dict[str, Any]:
        return {
            "word": self.word,
            "confidence": round(self.confidence, 4),
            "start": round(self.start, 3),
            "end": round(self.end, 3),
            "alternatives": [{"word": word, "score": round(score, 2)} for word, score in self.alternatives],
        }
