"""What a model says about a recording."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from recognizer.grammar.grammar import Sentence, Slots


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

    `confidence` estimates the probability that the best word is the one said. For a model of sentences,
    `word` is the text of the whole sentence, and the alternatives all differ in meaning.
    """

    word: str | None
    confidence: float
    start: float
    end: float
    alternatives: tuple[Alternative, ...]
    # For a model of sentences, one for each alternative.
    sentences: tuple[Sentence, ...] = field(default=(), kw_only=True, repr=False, hash=False)

    @property
    def intent(self) -> str | None:
        """None for a model of words, and if no sentence was heard."""
        return self.sentences[0].intent if self.sentences and self.word is not None else None

    @property
    def slots(self) -> Slots:
        return {} if self.intent is None else deepcopy(self.sentences[0].slots)

    @property
    def name(self) -> str | None:
        """What an action is attached to: the intent of a sentence, or else the word."""
        return self.intent or self.word

    @property
    def best_label(self) -> str:
        """The best word, or the meaning of the best sentence, even if it was rejected."""
        return self.sentences[0].meaning if self.sentences else self.alternatives[0].word

    def later(self, seconds: float) -> Self:
        return replace(self, start=self.start + seconds, end=self.end + seconds)

    def at(self, threshold: float) -> Self:
        """The result at a threshold: `word` becomes None if the confidence is under it."""
        return self if self.confidence >= threshold else replace(self, word=None)

    def to_json(self) -> dict[str, Any]:
        return {
            "word": self.word,
            **({"intent": self.intent, "slots": self.slots} if self.sentences else {}),
            "confidence": round(self.confidence, 4),
            "start": round(self.start, 3),
            "end": round(self.end, 3),
            "alternatives": [{"word": word, "score": round(score, 2)} for word, score in self.alternatives],
        }
