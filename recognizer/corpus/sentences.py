"""A file of templates as a grammar, and what the clips of a corpus mean under it."""

import json
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from recognizer.corpus.clip import Clip
from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError
from recognizer.grammar.grammar import Grammar, Slots, meaning_of
from recognizer.grammar.limits import GrammarError
from recognizer.grammar.polite_words import polite_words
from recognizer.progress import Warn

SUFFIXES = (".yaml", ".yml")


class Meaning(NamedTuple):
    intent: str
    slots: Slots

    def __str__(self) -> str:
        return meaning_of(*self)


def is_sentence_file(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in SUFFIXES and not os.path.isdir(path)  # noqa: PTH112


def read_grammar(
    path: str | os.PathLike[str], language: str | None, warn: Warn, polite: bool = True
) -> tuple[Grammar, str]:
    """The grammar and its language. `language`, if given, replaces the file's.

    If `polite`, a file with no `skip_words` gets the polite words of its language.
    """
    from recognizer.grammar import sentence_file  # only training needs YAML and hassil

    text = read_text(path)
    try:
        return grammar_of(sentence_file.parsed(text), language, lambda note: warn(f"{path}: {note}"), polite)
    except GrammarError as error:
        raise RecognizerError(f"{path}: {error}") from None


def grammar_of(
    content: dict[str, Any], language: str | None, warn: Warn, polite: bool
) -> tuple[Grammar, str]:
    """As `read_grammar`, of a file that has been parsed."""
    from recognizer.grammar import templates

    if not (language := language or content["language"]):
        raise GrammarError("it has no `language`; add a line such as `language: en`")
    language = re.split("[.@]", language.strip().lower())[0].replace("_", "-")
    skip_words = {"skip_words": polite_words(language) if polite else ()}
    return templates.compiled(skip_words | content, language, warn), language


def text_of(clip: Clip) -> str | None:
    return clip.sentence.text if clip.sentence else clip.word


def meaning(clip: Clip, grammar: Grammar) -> Meaning | None:
    """By the clip's intent and slots, or else by its text. None if it should get no answer."""
    if clip.sentence is None:
        return Meaning(*sentence[2:]) if (sentence := grammar.parsed(clip.word)) else None
    _, intent, written = clip.sentence
    if intent is None:
        return None
    try:
        slots = json.loads(written or "{}")
    except (ValueError, RecursionError):
        slots = None
    if not isinstance(slots, dict):
        raise RecognizerError(
            f'{clip.path}: its slots must be a JSON object such as {{"minutes": 5}}: {written}'
        )
    return Meaning(intent, slots)
