"""An answer, as one line for people."""

from recognizer.decoding.result import Result
from recognizer.evaluation.layout import printable


def described(result: Result, threshold: float) -> str:
    """A rejection also shows the nearest word, and the threshold that its confidence fell under."""
    times = f"{result.start:.2f}-{result.end:.2f} s"
    if result.word is not None:
        return printable(f"{result.word}  (confidence {result.confidence:.2f}, {times})")
    places = 2 if f"{result.confidence:.2f}" != f"{threshold:.2f}" else 4
    reason = f"confidence {result.confidence:.{places}f}, threshold {threshold:.{places}f}"
    return printable(f"no word  (nearest: {result.alternatives[0].word}, {reason}, {times})")
