"""Callbacks by which slow work reports its progress and its warnings."""

import sys
from collections.abc import Callable

Progress = Callable[[str, float, float], None]  # called with a stage's name, the amount done and the total
Warn = Callable[[str], None]


def quietly(stage: str, done: float, total: float) -> None:
    """A `Progress` that shows nothing."""


def notify(message: str) -> None:
    """Prints a line on standard error, for what the user must know whichever program is running."""
    if sys.stderr:  # a program with no console has none
        print(message, file=sys.stderr)
