"""The names of numbers, by Unicode's rules for each language."""

from contextlib import suppress
from functools import cache

from unicode_rbnf import FormatOptions, FormatPurpose, RbnfEngine
from unicode_rbnf.engine import RbnfError

# Where the codes differ from espeak-ng's. It cannot read the Japanese names, but it can read digits.
RBNF_CODES = {"cmn": "zh", "nb": "no", "ja": ""}
# A rule set that names more than this share of the numbers to 100 in its own way is a grammatical case, or
# another style. It is left out, or it would multiply the vocabulary. A gender changes only a few numbers,
# or else its name says that it is one.
GENDERS = {f"spellout-cardinal-{gender}" for gender in ("masculine", "feminine", "neuter")}
MOST_UNUSUAL_SHARE = 0.25


def names_of(number: float, language: str) -> list[str]:
    """In each gender, the plain name first. Soft hyphens part a compound. With no rules, just the digits."""
    if engine := _engine(language):
        with suppress(RbnfError):
            found = engine.format_number(number, options=FormatOptions.PRESERVE_SOFT_HYPENS)
            others = (name for rules, name in found.text_by_ruleset.items() if rules in _genders(engine))
            if not number % 1 or _tells_fractions_apart(engine):
                return list(dict.fromkeys([found.text, *others]))
    return [str(number)]


def ordinals_of(number: int, language: str) -> list[str]:
    """Such as "third"; none if the language has no rules for them."""
    if engine := _engine(language):
        with suppress(RbnfError, ValueError):
            return list(engine.format_number(number, FormatPurpose.ORDINAL).text_by_ruleset.values())
    return []


@cache
def _tells_fractions_apart(engine: RbnfEngine) -> bool:
    """The rules of some languages, such as Polish, give all the fractions of a number one name."""
    return engine.format_number(2.3).text != engine.format_number(2.5).text


@cache
def _genders(engine: RbnfEngine) -> set[str]:
    numbers = [engine.format_number(number) for number in range(100)]
    return {
        rules
        for rules in numbers[0].text_by_ruleset
        if rules in GENDERS
        or sum(one.text_by_ruleset.get(rules) != one.text for one in numbers) <= MOST_UNUSUAL_SHARE * 100
    }


@cache
def _engine(language: str) -> RbnfEngine | None:
    first = language.split("-")[0]
    known = {code.lower().replace("_", "-"): code for code in RbnfEngine.get_supported_languages()}
    code = known.get(RBNF_CODES.get(first, language)) or known.get(RBNF_CODES.get(first, first))
    return RbnfEngine.for_language(code) if code else None
