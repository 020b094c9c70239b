"""How large a grammar may be. Past a limit, it is refused before any speech is made."""

from recognizer.errors import RecognizerError

MOST_WORDS = 2000  # training says each in a dozen sentences, so its time grows with their number
MOST_ARCS = 50_000  # of the graph that is searched; each has a copy of its word's states
MOST_STEPS = 400_000  # in expanding the templates, and again in making them deterministic: a few seconds
MOST_SENTENCE_WORDS = 50  # about what Whisper's window of 30 s holds


class GrammarError(RecognizerError):
    """Its message names the cause. The callers add the template and the file."""


def too_large(what: str) -> GrammarError:
    return GrammarError(
        f"the grammar is too large: {what}; use shorter lists and ranges, or fewer permutations"
    )
