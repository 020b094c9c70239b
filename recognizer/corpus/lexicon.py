"""Words to pronunciations: English from the CMU dictionary, any language from a file."""

import os
import re
import sys
import warnings
from collections import ChainMap
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import chain, islice, product

from recognizer.corpus import numerals
from recognizer.corpus.lexicon_lines import entries
from recognizer.errors import RecognizerError, require
from recognizer.progress import Warn

Pronunciation = tuple[str, ...]
Lexicon = dict[str, list[Pronunciation]]

DIGIT_NAMES = numerals.SMALL[:10]
MAX_PHRASE_PRONUNCIATIONS = 8  # the alternatives of a phrase's words multiply
BETWEEN_WORDS = re.compile(r"(?:[\s_\-;:!?]|,(?!000)|(?<!\d)\.|\.(?!\d))+")  # not inside 1,000 or 2.5
PIECES = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+|[%&+.#]|[^\d%&+.#]+")  # of `room12`, `mp3` or `50%`
SIGNS = {"%": "percent", "&": "and", "+": "plus", ".": "point", "#": "number"}
CAPITALS = re.compile(r"[A-Z]{2,5}")
UNSAYABLE = re.compile(r"[^AEIOUY]+.")  # capitals with no vowel before the last, such as `TV`, are spelt out


def english(words: Iterable[str]) -> tuple[Lexicon, list[str]]:
    """The pronunciations of words and phrases, keyed as given, and the words that have none."""
    dictionary = _cmu_dictionary()
    found = {word: _look_up(word, dictionary) for word in words}
    return _found_and_missing(found)


def read_lexicon(path: str | os.PathLike[str], warn: Warn = warnings.warn) -> tuple[Lexicon, list[str]]:
    """Like `english`, for a file of `word phone phone ...` lines and English words and phrases."""
    dictionary = cache(_cmu_dictionary)  # phones need no cmudict
    found: Lexicon = {}
    for word, phones in entries(path, lambda token: bool(_look_up(token, dictionary())), warn):
        known = found.setdefault(word, [])
        if phones and phones not in known:
            known.append(phones)
    if not found:
        raise RecognizerError(f"{path}: lists no words")
    if bare := [word for word, known in found.items() if not known]:
        own = {_key(word): "\n".join(map(" ".join, known)) for word, known in found.items() if known}
        both = ChainMap(own, dictionary())
        found |= {word: _look_up(word, both) for word in bare}
    return _found_and_missing(found)


def _found_and_missing(found: Lexicon) -> tuple[Lexicon, list[str]]:
    return {word: known for word, known in found.items() if known}, [w for w in found if not found[w]]


def _cmu_dictionary() -> dict[str, str]:
    """Each word's pronunciations as one string, a line each. They stay unsplit, since few are ever needed."""
    with require("cmudict", "english").dict_stream() as stream:
        lines = stream.read().decode().splitlines()
    dictionary: dict[str, str] = {}
    for line in lines:
        word, _, phones = line.partition(" #")[0].partition(" ")
        word = word.partition("(")[0]
        dictionary[word] = f"{dictionary[word]}\n{phones}" if word in dictionary else phones
    return dictionary


def _key(word: str) -> str:
    return word.lower().replace("’", "'")


def _look_up(word: str, dictionary: Mapping[str, str], all_capitals: bool = True) -> list[Pronunciation]:
    """The pronunciations of a word or a phrase.

    An unknown word in capitals is spelt out. If the whole phrase is in `all_capitals`, that says nothing
    about the word, and it is spelt out only if it is UNSAYABLE.
    """
    if (key := _key(word)) in dictionary:
        # Interned, a large lexicon holds each phone's name once.
        return list(dict.fromkeys(tuple(map(sys.intern, p.split())) for p in dictionary[key].split("\n")))
    if readings := numerals.readings(word):
        return list(dict.fromkeys(chain.from_iterable(_look_up(said, dictionary) for said in readings)))
    parts = [part for part in BETWEEN_WORDS.split(word) if part]
    if parts == [word]:
        parts = [SIGNS.get(piece, piece) for piece in PIECES.findall(word.replace(",", ""))]
    if parts == [word] and CAPITALS.fullmatch(word) and (not all_capitals or UNSAYABLE.fullmatch(word)):
        parts = [f"{letter}." for letter in word]  # the dictionary's names of the letters
    if parts in ([], [word]):
        return []
    choices = product(*(_look_up(part, dictionary, all_capitals and word.isupper()) for part in parts))
    return [tuple(chain(*choice)) for choice in islice(choices, MAX_PHRASE_PRONUNCIATIONS)]
