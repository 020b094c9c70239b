"""Numerals as they are said in English."""

import re

SMALL = tuple(
    "zero one two three four five six seven eight nine ten eleven twelve "  # noqa: SIM905
    "thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split()
)
TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
SCALES = ((10**6, "million"), (1000, "thousand"), (100, "hundred"))
ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth"}
ORDINALS |= {"eight": "eighth", "nine": "ninth", "twelve": "twelfth"}
NUMERAL = re.compile(r"(?P<digits>[0-9]+)(?P<ordinal>st|nd|rd|th)?", re.IGNORECASE)
MOST_DIGITS = 9  # a longer numeral is read digit by digit


def readings(numeral: str) -> list[str]:
    """The usual ways to say `12`, `101` or `3rd`, and none for any other text."""
    if not (match := NUMERAL.fullmatch(numeral)):
        return []
    digits = match["digits"]
    spelt = " ".join(SMALL[int(digit)] for digit in digits)
    if len(digits) > MOST_DIGITS or (len(digits) > 1 and digits.startswith("0")):
        return [spelt, spelt.replace("zero", "oh")]
    number = int(digits)
    if match["ordinal"]:
        *rest, last = _cardinal(number).split()
        return [" ".join([*rest, ORDINALS.get(last, re.sub("y$", "ie", last) + "th")])]
    if number < 100 or number % 1000 == 0:
        return [_cardinal(number)]
    return list(dict.fromkeys([_cardinal(number), *([_in_pairs(number)] if number < 10_000 else []), spelt]))


def _cardinal(number: int) -> str:
    if number < len(SMALL):
        return SMALL[number]
    size, name = next((scale for scale in SCALES if number >= scale[0]), (10, ""))
    count, rest = divmod(number, size)
    head = f"{_cardinal(count)} {name}" if name else TENS[count - 2]
    return f"{head} {_cardinal(rest)}" if rest else head


def _in_pairs(number: int) -> str:
    """A number as rooms and years are said: "one oh one", "nineteen eighty four"."""
    high, low = divmod(number, 100)
    return f"{_cardinal(high)} {'oh ' * (0 < low < 10)}{_cardinal(low) if low else 'hundred'}"
