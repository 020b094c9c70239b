"""The lines of a lexicon file, each a word with its phones or a list of words and phrases.

`lights on` and `casa k a s a` have the same form, so a line is judged by its tokens and by the other lines.
"""

import csv
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

from recognizer.corpus.text import normal_word, read_spreadsheet_text
from recognizer.errors import RecognizerError
from recognizer.progress import Warn

# The `#` in `room #12` starts no comment. `sep=;` is a line that Excel reads.
COMMENT = re.compile(r"^\s*;;;.*|(^|\s)#(?!(?<=[A-Za-z]{3} #)\d).*|^```.*|^sep=.$")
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
TITLES = ("words?", "(phones|phonemes|pronunciations?)")
HEADER = re.compile(rf"\W*{TITLES[0]}\W+{TITLES[1]}\W*", re.IGNORECASE)
SWAPPED_HEADER = re.compile(rf"\W*{TITLES[1]}\W+{TITLES[0]}\W*", re.IGNORECASE)
RULE = re.compile(r"\s*:?-{3,}:?\s*")  # under the header of a Markdown table
MOST_TITLE_ROWS = 4  # above a header

BULLET = re.compile(r"^(\d+[.)]|[-*•])\s+")
ITEM = re.compile(r"""\s*(?:["“]([^"”]+)["”]|'([^,;]+)'(?=\s*(?:[,;]|$))|((?:[^\t,;]|(?<=\d),(?=000))+))""")
TYPED_COMMAS = re.compile(r"[^\t,]+(, [^\t,]+)+")
SYLLABLES = re.compile(r"[^\s,]+(, [^\s,]{2,})+")  # `do, re, mi`
LATIN = re.compile(r"[A-Za-z0-9]")
LETTERS = re.compile(r"\w([,;] ?\w){2,}")
ARPABET = re.compile(r"(A[AEHOWY]|E[HRY]|I[HY]|O[WY]|U[HW])[012]?|[CDHJSTZ]H|NG|[BDFGKLMNPRSTVWYZ]")
NON_SPEECH_PHONE = re.compile(r"\W*(sil|spn|nsn)\W*", re.IGNORECASE)  # the phones of pauses and noises
# Three letters, a numeral, a name, or one of the words that are as short as a phone.
WORDLIKE = re.compile(
    r".*[A-Za-z]{3}.*|#?[\d.:]+(%|st|nd|rd|th)?|[A-Z][a-z]"
    r"|(?i:am|an|as|at|be|by|do|go|he|hi|if|in|is|it|me|my|no|of|oh|ok|on|or|pm|so|to|tv|up|us|we)[.!?]?"
)
WORD_OR_PHONE = re.compile(r"[aAiI]|[A-Z]{2}")

Entry = tuple[str, tuple[str, ...]]  # a word, and its phones if the file gives them


class Line(NamedTuple):
    """A line of the file. If it gives phones, `cells` has a cell for each of them, or one for them all."""

    where: str
    text: str
    word: str
    cells: list[str]


def entries(path: str | os.PathLike[str], is_word: Callable[[str], bool], warn: Warn) -> Iterator[Entry]:
    """The file's entries. `is_word` tests for an English word, and is called only for ambiguous lines."""
    lines, headed = _lines(path, warn)
    word_lists = set() if headed else {line.where for line in _without_phones(lines, is_word)}
    for line in lines:
        if not line.cells or line.where in word_lists:
            yield from ((item, ()) for item in _items(line.text))
        elif len(line.cells) > 1 and any(" " in cell for cell in line.cells):
            raise RecognizerError(f"{line.where} has more columns than a word and its phones")
        else:
            yield VARIANT_NUMBER.sub("", line.word), tuple(map(sys.intern, " ".join(line.cells).split()))


def _lines(path: str | os.PathLike[str], warn: Warn) -> tuple[list[Line], bool]:
    """The lines that are not blank or comments, and whether a header stands above them."""
    content, warnings = read_spreadsheet_text(path)
    for warning in warnings:
        warn(warning)
    texts = [COMMENT.sub("", raw).rstrip(",;\t ") for raw in content.split("\n")]
    _check_has_words(texts, path)
    texts = _in_two_columns(texts, content.split("\n"), path)
    header = next((n for n, text in enumerate(texts[: MOST_TITLE_ROWS + 1], 1) if HEADER.fullmatch(text)), 0)
    lines = []
    for number, text in enumerate(map(str.strip, texts[header:]), header + 1):
        if header and (text.startswith((",", ";")) or (text.startswith('"') and text.count('"') == 1)):
            raise RecognizerError(f"{path}: line {number} has no word, or leaves a quote open")
        if text and not HEADER.fullmatch(text):
            word, cells = _cells(text)
            while len(cells) > 1 and PROBABILITY.fullmatch(cells[0]):  # Kaldi's lexiconp.txt
                del cells[0]
            lines.append(Line(f"{path}: line {number}", text, word, cells))
    return lines, header > 0


def _check_has_words(texts: list[str], path: str | os.PathLike[str]) -> None:
    """Refuses a table with a column of phones and none of words. A list may begin with the word "phones"."""
    header, *rows = [re.split("[\t,;|]", text) for text in texts if text.strip()] or [[]]
    names = [name.strip('" ').lower() for name in header]
    words, phones = ([n for n, name in enumerate(names) if re.fullmatch(title, name)] for title in TITLES)
    if phones and not words:
        tokens = " ".join(cell.strip('"') for row in rows for cell in row[phones[0] : phones[0] + 1]).split()
        if sum(map(_vote, tokens)) >= 0:
            raise RecognizerError(f"{path}: has a column of {names[phones[0]]}, but none named word")


def _in_two_columns(texts: list[str], raw: list[str], path: str | os.PathLike[str]) -> list[str]:
    """A table with other columns too, or in another order, cut down to the words and their phones.

    `texts` are the `raw` lines without comments. A quoted cell may hold a `#`, or go on over several lines.
    """
    for number, text in enumerate(texts[: MOST_TITLE_ROWS + 1]):
        delimiter = re.search("[\t,;|]", text)
        if not delimiter and SWAPPED_HEADER.fullmatch(text):
            raise RecognizerError(
                f"{path}: line {number + 1}: put the words first, or commas between columns"
            )
        if not delimiter or (HEADER.fullmatch(text) and delimiter[0] != "|"):
            continue
        names = [name.strip('" ').lower() for name in text.split(delimiter[0])]
        found = [[n for n, name in enumerate(names) if re.fullmatch(title, name)] for title in TITLES]
        if all(found):
            lines = (whole if '"' in text else text for text, whole in zip(texts, raw, strict=True))
            reader = csv.reader((f"{line}\n" for line in islice(lines, number, None)), delimiter=delimiter[0])
            return [*texts[:number], *_pairs(reader, [n for n, *_ in found], number, path)]
    return texts


def _pairs(reader: Any, columns: list[int], above: int, path: str | os.PathLike[str]) -> list[str]:
    """Rows as `word<TAB>phones`. Blank lines pad a row of several lines, so that line numbers stay right."""
    pairs: list[str] = []
    try:
        for row in reader:
            word, phones = ("".join(row[column : column + 1]) for column in columns)
            if "\n" in word + phones:
                raise csv.Error
            if phones.strip() and not word.strip():
                raise RecognizerError(f"{path}: line {above + len(pairs) + 1} has no word")
            pairs.append("" if RULE.fullmatch(word) else f"{word.strip()}\t{phones.strip()}")
            pairs += [""] * (reader.line_num - len(pairs))
    except csv.Error:
        raise RecognizerError(f"{path}: line {above + len(pairs) + 1} leaves a quote open") from None
    return pairs


def _cells(text: str) -> tuple[str, list[str]]:
    if row := CELLS.fullmatch(text):
        cells = (normal_word(cell) for cell in re.split("[\t,;]", row["rest"]))
        return normal_word(row["quoted"] or row["word"]), [QUOTED.sub(r"\1", cell) for cell in cells if cell]
    word, *phones = normal_word(text).split()
    return word, [phone.rstrip(",") for phone in phones]


def _without_phones(lines: list[Line], is_word: Callable[[str], bool]) -> list[Line]:
    """The lines of several tokens that are phrases or lists of words, and not a word with its phones."""
    certain: list[list[str]] = []
    doubtful = []
    for line in (line for line in lines if line.cells):
        if _gives_phones(line, tokens := _tokens(line)):
            certain.append(tokens)
        else:
            doubtful.append(line)
    others = {symbol for symbol in set(chain.from_iterable(certain)) if not _is_arpabet([symbol])}
    foreign = [phones for phones in certain if not others.isdisjoint(phones)]
    if len(certain) + len(doubtful) == len(lines) and 3 * len(foreign) > len(lines):
        return []  # English phrases would be of no use among another language's phones
    symbols = set(chain.from_iterable(foreign))
    is_list = bool(doubtful) and not certain and _reads_as_words(lines, is_word)

    def is_english(line: Line) -> bool:
        if not LATIN.search(line.word) or symbols.issuperset(_tokens(line)):
            return False
        return is_list or _reads_as_words([line], is_word)

    return [line for line in doubtful if _has_list_marks(line) or is_english(line)]


def _tokens(line: Line) -> list[str]:
    cell = line.cells[0] if " " in line.cells[0] else " ".join(line.cells)
    return cell.strip("“”").split() or [cell]


def _gives_phones(line: Line, tokens: list[str]) -> bool:
    """True of `oh OW` and `casa k a s a`, but not of `plan B`, `turn it up` or `room 1 A`."""
    if LETTERS.fullmatch(line.text) or BULLET.match(line.text):
        return False
    if SYLLABLES.fullmatch(line.text):
        return _is_arpabet(tokens)
    if len(tokens) == 1:
        if len(tokens[0]) > 1:
            return _is_arpabet(tokens)
        # Such as `y i` or `mm M`.
        return tokens[0].isalpha() and len(line.word) < 3 and not WORDLIKE.fullmatch(line.word)
    return sum(map(_vote, tokens)) > 0 or set(tokens) <= {"a", "i"}


@lru_cache(maxsize=1024)  # a large lexicon has few phones
def _vote(token: str) -> int:
    """1 for a phone, -1 for a word, and 0 for what may be either."""
    if ARPABET.fullmatch(token):
        return 1
    return -1 if WORDLIKE.fullmatch(token) else 0 if WORD_OR_PHONE.fullmatch(token) else 1


def _has_list_marks(line: Line) -> bool:
    """Whether a line has the marks of a list in any language: a bullet, or ", " between its items."""
    return bool(BULLET.match(line.text) or TYPED_COMMAS.fullmatch(line.text))


def _is_arpabet(tokens: list[str]) -> bool:
    return all(ARPABET.fullmatch(token) or NON_SPEECH_PHONE.fullmatch(token) for token in tokens)


def _reads_as_words(lines: list[Line], is_word: Callable[[str], bool]) -> bool:
    """Whether half the tokens are English or names, and not another language's words and syllables."""
    tokens = [token for line in lines for item in _items(line.text) for token in item.split()]
    return 2 * sum(token.istitle() or is_word(token) for token in tokens) >= len(tokens)


def _items(text: str) -> list[str]:
    items = [normal_word("".join(forms)) for forms in ITEM.findall(BULLET.sub("", text))]
    if len(items) > 1:  # `yes, no, and stop.`
        items[-1] = re.sub(r"^(and|or) |\.$", "", items[-1])
    return [VARIANT_NUMBER.sub("", item).strip() for item in items if item]
