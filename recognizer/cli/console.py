"""Results go to standard output; progress, notes and warnings to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from recognizer.cli.endings import abandon
from recognizer.evaluation.layout import printable

if TYPE_CHECKING:  # an error must be told even where NumPy cannot be loaded
    from recognizer.decoding.result import Result


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, allow_nan=False))


def note(message: str) -> None:
    try:
        print(printable(message), file=sys.stderr)  # a progress bar redirects it, to stay below the notes
    except OSError:  # nobody reads the notes any more, but the work is still wanted
        abandon(sys.stderr)


def warn(message: str) -> None:
    note(f"Warning: {message}")


def complain(message: str) -> None:
    note(f"Error: {message}")


def some(words: list[str], most: int = 10) -> str:
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def described(result: "Result", threshold: float) -> str:
    """A rejection also shows the nearest word, and the threshold that its confidence fell under."""
    times = f"{result.start:.2f}-{result.end:.2f} s"
    if result.word is not None:
        meaning = f"  ->  {result.best_label}" * (result.intent is not None)
        return printable(f"{result.word}{meaning}  (confidence {result.confidence:.2f}, {times})")
    places = 2 if f"{result.confidence:.2f}" != f"{threshold:.2f}" else 4
    reason = f"confidence {result.confidence:.{places}f}, threshold {threshold:.{places}f}"
    return printable(f"no word  (nearest: {result.alternatives[0].word}, {reason}, {times})")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float], None]]:
    """Yields `progress(stage, done, total)`, where a total of 0 is unknown. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total or None
        )
