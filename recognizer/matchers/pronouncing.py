"""Finding the pronunciations of transcripts and vocabularies, and reporting the words that have none."""

import os
import warnings
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice, product
from typing import NamedTuple

from recognizer.corpus.lexicon import (
    BETWEEN_WORDS,
    MAX_PHRASE_PRONUNCIATIONS,
    Lexicon,
    Pronunciation,
    english,
    read_lexicon,
)
from recognizer.corpus.lexicon_lines import ARPABET
from recognizer.errors import RecognizerError
from recognizer.matchers.phone_inventory import GAP, Inventory, parse
from recognizer.progress import Warn

Transcript = list[list[Pronunciation]]  # for each word of a phrase, its pronunciations
MOST_NAMED = 10  # words that a message lists


class Omissions(NamedTuple):
    """What had to be left out of a vocabulary, and why."""

    unpronounced: Sequence[str] = ()  # words and phrases with no pronunciation
    untrained: Sequence[str] = ()  # phones that the model lacks
    unsayable: Sequence[str] = ()  # words that need those phones
    unknown: Sequence[str] = ()  # the words of unpronounced phrases that the dictionary lacks

    def __str__(self) -> str:
        parts = [f"no pronunciation for {_some(self.unpronounced)}"] if self.unpronounced else []
        if self.unknown:
            parts.append(f"the dictionary lacks {_some(self.unknown)}: add a line of `word phone phone ...`")
        if self.untrained:
            parts.append(f"no training for the phones {_some(self.untrained, 40)} of {_some(self.unsayable)}")
        return "; ".join(parts)


def read(path: str | os.PathLike[str], warn: Warn = warnings.warn) -> tuple[Lexicon, list[str]]:
    """A lexicon file's entries, and its words that have no pronunciation.

    A phrase that the English dictionary pronounced word by word gets a GAP between its words.
    """
    lexicon, missing = read_lexicon(path, warn)
    if (phrases := [word for word in lexicon if len(_parts(word)) > 1]) and is_english(lexicon):
        with suppress(RecognizerError):  # with no dictionary, all phones came from the file
            known = english(chain.from_iterable(map(_parts, phrases)))[0]
            own = {word.lower(): symbols for word, symbols in lexicon.items()}
            for phrase in phrases:
                gapped = joined([own.get(part.lower()) or known.get(part, []) for part in _parts(phrase)])
                if [tuple(s for s in symbols if s != GAP) for symbols in gapped] == lexicon[phrase]:
                    lexicon[phrase] = gapped
    return lexicon, missing


def transcribe(labels: Collection[str], lexicon: Lexicon) -> tuple[dict[str, Transcript], list[str]]:
    """The transcripts of the labels that have one, and the words that the others lack.

    Case is ignored unless the lexicon has the exact spelling. If the lexicon is English, the English
    dictionary supplies the words that it lacks.
    """
    folded = {word.casefold(): known for word, known in lexicon.items() if GAP not in known[0]}
    wanted = {word for label in labels for word in _parts(label)} | set(labels)
    found = {
        word: lexicon[word] if word in lexicon and GAP not in lexicon[word][0] else folded[word.casefold()]
        for word in wanted
        if word.casefold() in folded
    }
    words = {label: [label] if label in found else _parts(label) or [label] for label in labels}
    if (lacking := set(chain(*words.values())) - set(found)) and is_english(lexicon):
        found |= english(lacking)[0]
    transcripts = {
        label: [found[word] for word in said] for label, said in words.items() if set(said) <= found.keys()
    }
    return transcripts, sorted(lacking - set(found))


def joined(transcript: Transcript) -> list[Pronunciation]:
    """The pronunciations of a whole phrase, with a GAP between its words."""
    choices = islice(product(*transcript), MAX_PHRASE_PRONUNCIATIONS if len(transcript) > 1 else None)
    return [tuple(chain.from_iterable((GAP, *word) for word in choice))[1:] for choice in choices]


def sayable(lexicon: Lexicon, inventory: Inventory, missing: Sequence[str]) -> tuple[Lexicon, Omissions]:
    """The lexicon without the pronunciations that need a phone which the inventory lacks."""
    untrained = _symbols(lexicon) - inventory.codes.keys()
    affected = [word for word, known in lexicon.items() if not all(map(untrained.isdisjoint, known))]
    kept = lexicon | {word: list(filter(untrained.isdisjoint, lexicon[word])) for word in affected}
    phrases = [phrase for phrase in missing if len(_parts(phrase)) > 1]
    unknown = transcribe(phrases, lexicon)[1] if phrases else []
    omissions = Omissions(missing, sorted({parse(symbol)[0] for symbol in untrained}), affected, unknown)
    return {word: known for word, known in kept.items() if known}, omissions


def spelt_like(lexicon: Lexicon, labels: Iterable[str]) -> Lexicon:
    """Words that differ from a label only in case take its spelling."""
    spelling = {label.casefold(): label for label in labels if label not in lexicon}
    return {spelling.pop(word.casefold(), word): known for word, known in lexicon.items()}


def is_english(lexicon: Lexicon) -> bool:
    return all(ARPABET.fullmatch(parse(symbol)[0]) for symbol in _symbols(lexicon) - {GAP})


def _parts(phrase: str) -> list[str]:
    return [part for part in BETWEEN_WORDS.split(phrase) if part]


def _symbols(lexicon: Lexicon) -> set[str]:
    return set(chain.from_iterable(chain.from_iterable(lexicon.values())))


def _some(names: Sequence[str], most: int = MOST_NAMED) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
