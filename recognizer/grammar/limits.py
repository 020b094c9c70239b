"""How large a grammar may be, and the error that refuses one before any speech is made."""

from collections.abc import Iterator
from contextlib import contextmanager

from recognizer.errors import RecognizerError

MOST_WORDS = 2000  # training says each in a dozen sentences, so its time grows with their number
MOST_ARCS = 50_000  # of the graph that is searched; each has a copy of its word's states
MOST_STEPS = 400_000  # in expanding the templates, and again in making them deterministic: a few seconds
MOST_SENTENCE_WORDS = 50  # about what Whisper's window of 30 s holds

Span = tuple[int, int]  # the first character of a fault in its file, and the one after its last


class GrammarError(RecognizerError):
    """Its message names the cause. The callers add the template and the file."""

    def __init__(self, message: str, span: Span | None = None) -> None:
        super().__init__(message)
        self.span = span


class Placed(str):
    """A key or a text of a file, which knows where it stands there."""

    span: Span


@contextmanager
def placed_at(text: str) -> Iterator[None]:
    """An error in the block lies at this text, unless it has a closer place."""
    try:
        yield
    except GrammarError as error:
        error.span = error.span or getattr(text, "span", None)
        raise


def too_large(what: str) -> GrammarError:
    return GrammarError(
        f"the grammar is too large: {what}; use shorter lists and ranges, or fewer permutations"
    )
