"""The interface of an output, and the JSON fields of a word."""

from abc import ABC, abstractmethod
from typing import Any

from recognizer.decoding.result import Result
from recognizer.progress import Warn

TIME_LIMIT = 10.0  # seconds that an output may spend on a word
FIELDS = ("word", "intent", "slots", "confidence", "start", "end")  # only a sentence has an intent and slots


class Output(ABC):
    """A destination for words. `Outputs` gives it one at a time, and never on the thread that listens."""

    name: str  # shown in warnings, so it must hold no password

    def open(self, warn: Warn) -> None:  # noqa: B027
        """Prepares to send. It must not block."""

    def wants(self, result: Result) -> bool:
        return True

    @abstractmethod
    def send(self, result: Result, seconds: float) -> None:
        """Delivers one word, and should give up after about `seconds`. Any exception becomes a warning."""

    def close(self) -> None:  # noqa: B027
        """May be called while `send` is still at work."""


def json_fields(result: Result) -> dict[str, Any]:
    whole = result.to_json()
    return {field: whole[field] for field in FIELDS if field in whole}
