"""How long work tells its caller what is going on."""

import sys
from collections.abc import Callable

Progress = Callable[[str, float, float], None]  # a stage, how much of it is done, and of how much
Warn = Callable[[str], None]


def quietly(stage: str, done: float, total: float) -> None:
    """Progress that nobody watches."""


def notify(message: str) -> None:
    """One line on standard error, for what a person must hear of whichever program is running."""
    if sys.stderr:  # a program with no console has none
        print(message, file=sys.stderr)
