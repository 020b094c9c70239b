"""The ways in which Whisper may write a text that is said in just one way."""

import re
import unicodedata
from functools import cache
from itertools import product
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the install that only listens lacks it
    from unicode_rbnf import RbnfEngine

MOST_NUMBER = 100  # the words for the numbers up to this one are also written in digits
POINTS = re.compile(
    "[\u0591-\u05bd\u05bf\u05c1\u05c2\u0640\u064b-\u0652\u0670]"
)  # of Hebrew and Arabic vowels
# Letters that people write in two ways: Arabic's alef with a hamza, and its feminine ending; Russian's yo.
VARIANTS = [(re.compile(one), other) for one, other in (("[أإآ]", "ا"), (r"ه\b", "ة"), ("ё", "е"))]
PERCENT = re.compile(r" (?:p[eo]u?r ?c(?:i?ento?)|pro[cz]ent|процент\w*)\b", re.IGNORECASE)


def written_forms(text: str, language: str) -> list[str]:
    """With numbers in words and in digits, and with and without a capital. `language` is Whisper's code.

    A transcript begins with a space, except in some scripts that have no capitals.
    """
    plain = " ".join(POINTS.sub("", text).split())
    texts: tuple[str, ...] = plain, in_digits(text, language), in_words(text, language)
    texts += tuple(pattern.sub(other, texts[0]) for pattern, other in VARIANTS)
    forms = []
    for bare, capital in product(map(_without_closing, texts), (False, True)):
        is_caseless = bare[:1].isalpha() and bare[:1].lower() == bare[:1].upper()
        forms.append(
            bare if capital and is_caseless else " " + (bare[:1].upper() + bare[1:] if capital else bare)
        )
    return [form for form in dict.fromkeys(forms) if form.strip()]


def in_digits(text: str, language: str) -> str:
    return " ".join(
        _in_digits(PERCENT.sub(" %", " ".join(POINTS.sub("", text).split())).split(), language)
    ).replace(" %", "%")


def in_words(text: str, language: str) -> str:
    return " ".join(_in_words(word, language) for word in POINTS.sub("", text).split())


def with_percent_signs(text: str) -> str:
    """For a text whose numbers are in digits."""
    return re.sub(rf"(?<=[0-9]){PERCENT.pattern}", "%", text, flags=re.IGNORECASE)


def _without_closing(text: str) -> str:
    while text and unicodedata.category(text[-1]) in ("Po", "Zs") and text[-1] != "%":
        text = text[:-1]
    return text


def _in_words(word: str, language: str) -> str:
    engine = _engine(language)
    return (
        _plain(engine.format_number(int(word)).text) if engine and re.fullmatch("[0-9]{1,9}", word) else word
    )


def _in_digits(words: list[str], language: str) -> list[str]:
    """The words, with each longest run that names a number replaced by its digits."""
    names, written = _numbers(language), []
    while words:
        runs = (count for count in range(len(words), 0, -1) if _key(" ".join(words[:count])) in names)
        count = next(runs, 0)
        written.append(str(names[_key(" ".join(words[:count]))]) if count else words[0])
        words = words[max(count, 1) :]
    return written


@cache
def _numbers(language: str) -> dict[str, int]:
    """The names of the numbers up to MOST_NUMBER, in every gender and case."""
    engine = _engine(language)
    return {
        _key(name): number
        for number in range(MOST_NUMBER + 1)
        for name in (engine.format_number(number).text_by_ruleset.values() if engine else ())
    }


@cache
def _engine(language: str) -> "RbnfEngine | None":
    from unicode_rbnf import RbnfEngine

    return RbnfEngine.for_language(language) if language in RbnfEngine.get_supported_languages() else None


def _key(name: str) -> str:
    return _plain(name).casefold().replace("-", " ")


def _plain(name: str) -> str:
    return POINTS.sub("", name).replace("\N{SOFT HYPHEN}", "")
