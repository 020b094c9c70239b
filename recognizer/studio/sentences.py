"""The studio's sentences: a file of templates, what it allows, and the labels of recordings under it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.corpus.sentences import grammar_of, read_grammar
from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically
from recognizer.grammar import sentence_file
from recognizer.grammar.grammar import Grammar
from recognizer.grammar.limits import GrammarError, placed_at
from recognizer.grammar.sampling import random_sentence
from recognizer.studio.folder import EditedFolder
from recognizer.studio.history import Change
from recognizer.studio.library import checked_word
from recognizer.synthesis.takes import language_code

FOLDER = "_sentences_"  # inside the studio's. A corpus passes over a name that begins with `_`
FILE = "sentences.yaml"
SAMPLES, DRAWS = 6, 60  # sentences that are shown, and that are drawn to find them


class Templates:
    def __init__(self, folder: EditedFolder) -> None:
        self._folder, self.path = folder, folder.path / FILE

    def text(self) -> str | None:
        return read_text(self.path) if self.path.is_file() else None

    def save(self, text: str) -> None:
        """A text with a fault is saved too, so that no work is lost. The earlier file goes to the trash."""

        def written() -> Iterator[tuple[Path, None]]:
            write_atomically(self.path, text.encode())
            yield self.path, None

        if self.path.is_symlink():
            raise RecognizerError(f"{self.path}: is a link, which saving would break; edit its file")
        with self._folder.editing():
            if text != (earlier := self.text()):
                replaced = [] if earlier is None else [self.path]
                self._folder.change(Change("", "templates"), deleted=replaced, made=written())

    def label(self, text: str) -> str:
        """A sentence as the templates write it."""
        sentence = read_grammar(self.path, None, lambda clash: None)[0].parsed(checked_word(text))
        if not sentence:
            raise RecognizerError(
                f"{text!r} is no sentence of the templates. Correct it, or add a template for it and save"
            )
        return checked_word(sentence.text)


def preview(text: str) -> dict[str, Any]:
    """The fault of some templates, with its span of characters; or their sentences' count, and samples."""
    clashes: list[str] = []
    try:
        content = sentence_file.parsed(text)
        # Skip words would multiply the count, and stand in most samples.
        grammar, language = grammar_of(content | {"skip_words": ()}, None, clashes.append, polite=False)
        with placed_at(content["language"]):
            _check_language(language)
    except GrammarError as error:
        return {"fault": str(error), "span": error.span}
    return {
        "count": f"{grammar.graph.count_sentences():,}",  # it may be too large for a number of JavaScript
        "words": len(grammar.words),
        "intents": len(grammar.intents),
        "samples": _samples(grammar),
        "warnings": clashes,
    }


def _check_language(language: str) -> None:
    try:
        language_code(language)
    except RecognizerError:
        raise GrammarError(f"{language!r} is no known language; use a code such as en, de or pt-BR") from None


def _samples(grammar: Grammar) -> list[dict[str, Any]]:
    """Different sentences, with one of each intent first."""
    rng = np.random.default_rng(0)
    drawn = [grammar.sentence(random_sentence(grammar.graph, rng)) for _ in range(DRAWS)]
    by_text = {one.text: one for one in [*{one.intent: one for one in drawn}.values(), *drawn]}
    return [{"text": one.text, "intent": one.intent, "slots": one.slots} for one in by_text.values()][
        :SAMPLES
    ]
