"""Words to pronunciations: English from the CMU dictionary, any language from a file."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, product

from recognizer.corpus.text import normal_word, read_text
from recognizer.errors import RecognizerError, require

Pronunciation = tuple[str, ...]
Lexicon = dict[str, list[Pronunciation]]

DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
MAX_PHRASE_PRONUNCIATIONS = 8  # the alternatives of a phrase's words multiply
BETWEEN_WORDS = re.compile(r"[\s_\-.,;:!?]+")
COMMENT = re.compile(r"^\s*;;;.*|(^|\s)#.*|^sep=.$")  # the last is Excel's
VARIANT_NUMBER = re.compile(r"(?<=.)\(\d+\)$")
PROBABILITY = re.compile(r"\d\.\d+")
# A spreadsheet's row. In `cat K, AE, T` the comma parts phones and does not end the word's cell.
CELLS = re.compile(
    r"""
    (?: "(?P<quoted>[^"]+)" | (?P<word> [^\t]+?(?=\t) | [^\s,;]+ | [^,;]+(?![,;]\ (?:\S+$|.*[,;])) ) )
    (?: [\t,;] | (?<=")$ ) (?P<rest>.*)
    """,
    re.VERBOSE,
)
QUOTED = re.compile(r'^"(.*)"$')
PHONES_TITLE = "(phones|phonemes|pronunciations?)"
HEADER = re.compile(rf"\W*words?\W+{PHONES_TITLE}\W*", re.IGNORECASE)
SWAPPED_HEADER = re.compile(rf'"?{PHONES_TITLE}"?[\t,;]\W*words?\W*', re.IGNORECASE)
MOST_TITLE_ROWS = 4  # above a header


def english(words: Iterable[str]) -> tuple[Lexicon, list[str]]:
    """The pronunciations of words and phrases, keyed as given, and the words that have none."""
    dictionary = _cmu_dictionary()
    found = {word: _look_up(word, dictionary) for word in words}
    return _found_and_missing(found)


def read_lexicon(path: str | os.PathLike[str]) -> tuple[Lexicon, list[str]]:
    """Like `english`, for a file of `word phone phone ...` lines and bare English words."""
    entries = list(_entries(path))
    if not entries:
        raise RecognizerError(f"{path}: lists no words")
    dictionary = _dictionary_for(entries)
    found: Lexicon = {}
    bare = []
    for word, phones in entries:
        if phones and _is_english_phrase(word, phones, dictionary):
            word, phones = " ".join((word, *phones)), ()
        known = found.setdefault(word, [])
        if not phones:
            bare.append(word)
        elif phones not in known:
            known.append(phones)
    for word in bare:
        found[word] = found[word] or _look_up(word, dictionary)
    return _found_and_missing(found)


def _found_and_missing(found: Lexicon) -> tuple[Lexicon, list[str]]:
    return {word: known for word, known in found.items() if known}, [w for w in found if not found[w]]


def _dictionary_for(entries: list[tuple[str, Pronunciation]]) -> dict[str, str]:
    """Empty unless the file has a bare word, or nothing but English phrases."""
    if not all(rest for _, rest in entries):
        return _cmu_dictionary()
    if not any(_look_like_phones(word, rest) for word, rest in entries):
        with suppress(RecognizerError):  # phones need no cmudict
            dictionary = _cmu_dictionary()
            if all(_look_up(" ".join((word, *rest)), dictionary) for word, rest in entries):
                return dictionary
    return {}


def _cmu_dictionary() -> dict[str, str]:
    """Each word's pronunciations, a line each and still unsplit, since most are never asked for."""
    with require("cmudict", "english").dict_stream() as stream:
        lines = stream.read().decode().splitlines()
    dictionary: dict[str, str] = {}
    for line in lines:
        word, _, phones = line.partition(" #")[0].partition(" ")
        word = word.partition("(")[0]
        dictionary[word] = f"{dictionary[word]}\n{phones}" if word in dictionary else phones
    return dictionary | {str(digit): dictionary[name] for digit, name in enumerate(DIGIT_NAMES)}


def _look_up(word: str, dictionary: dict[str, str]) -> list[Pronunciation]:
    key = word.lower().replace("’", "'")
    if key in dictionary:
        # Interned, a large lexicon holds each phone's name once.
        return list(dict.fromkeys(tuple(map(sys.intern, p.split())) for p in dictionary[key].split("\n")))
    parts = [part for part in BETWEEN_WORDS.split(key) if part]
    if not parts or any(part not in dictionary for part in parts):
        return []
    choices = product(*(_look_up(part, dictionary) for part in parts))
    return [tuple(chain(*choice)) for choice in islice(choices, MAX_PHRASE_PRONUNCIATIONS)]


def _entries(path: str | os.PathLike[str]) -> Iterator[tuple[str, Pronunciation]]:
    lines = [COMMENT.sub("", raw).rstrip(",;\t ").strip() for raw in read_text(path).split("\n")]
    titles = next((n for n, line in enumerate(lines[: MOST_TITLE_ROWS + 1]) if HEADER.fullmatch(line)), 0)
    for number, line in enumerate(lines[titles:], titles + 1):
        if not line or HEADER.fullmatch(line):
            continue
        if SWAPPED_HEADER.fullmatch(line):
            raise RecognizerError(f"{path}: line {number}: the words must come before their phones")
        word, cells = _cells(line)
        while len(cells) > 1 and PROBABILITY.fullmatch(cells[0]):  # Kaldi's lexiconp.txt
            del cells[0]
        if len(cells) > 1 and any(" " in cell for cell in cells):
            raise RecognizerError(f"{path}: line {number} has more columns than a word and its phones")
        yield VARIANT_NUMBER.sub("", word), tuple(map(sys.intern, " ".join(cells).split()))


def _cells(line: str) -> tuple[str, list[str]]:
    """The word, and what follows: a cell for each phone, or one for them all."""
    if row := CELLS.fullmatch(line):
        cells = (normal_word(cell) for cell in re.split("[\t,;]", row["rest"]))
        return normal_word(row["quoted"] or row["word"]), [QUOTED.sub(r"\1", cell) for cell in cells if cell]
    word, *phones = normal_word(line).split()
    return word, [phone.rstrip(",") for phone in phones]


def _is_english_phrase(word: str, rest: Pronunciation, dictionary: dict[str, str]) -> bool:
    """Tells `lights on` from `casa k a s a` and `oh OW`, though the dictionary holds all of those tokens."""
    return not _look_like_phones(word, rest) and all(_look_up(token, dictionary) for token in rest)


def _look_like_phones(word: str, rest: Pronunciation) -> bool:
    if any(len(token) > 2 for token in rest):
        return False
    if len(rest) == 1:  # `oh OW`, but not `plan B` or `LIGHTS ON`
        return len(rest[0]) == 2 and rest[0].isupper() and not word.isupper()
    return not all(len(token) == 2 and token.islower() for token in rest)  # `turn it up`
