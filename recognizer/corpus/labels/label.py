"""One label of a recording."""

import math
from typing import NamedTuple

from recognizer.errors import RecognizerError


class Label(NamedTuple):
    text: str
    span: tuple[float, float] | None = None  # in seconds; with none, it is of the whole recording


def timed(text: str, start: float, end: float, where: str) -> Label:
    if not 0 <= start <= end < math.inf:
        raise RecognizerError(f"{where} must have a start and a later end, not {start:g} and {end:g} s")
    return Label(text, (start, end))
