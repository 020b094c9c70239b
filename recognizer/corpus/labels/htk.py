"""HTK's label files, and master label files (MLF), as chapter 6 of the HTK Book gives them.

A line is `[start end] name [score] {auxname [auxscore]}`, with times in units of 100 ns. An auxiliary name
begins a label of a higher level, and the highest level is taken for the words. Other tools write `.lab` files
too, with times in seconds or with a plain transcript; those are read as well.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from recognizer.corpus.labels.label import Label, timed
from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError

HEADER = "#!MLF!#"
UNITS = 10_000_000  # in a second
LEAST_UNITS = 10_000  # with no later time than this, "4 7 1" is a transcript and "0 2 yes" is in seconds
PAUSES = frozenset({"sil", "sp", "pau", "!sil", "<sil>", "h#", "<s>", "</s>", "sent-start", "sent-end"})
NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
TIMES = re.compile(rf"\s*({NUMBER})\s+({NUMBER})\s+(\S.*)")
STRING = re.compile(r""""(?:\\.|[^"\\])*"(?!\S)|'(?:\\.|[^'\\])*'(?!\S)|(?:\\.|\S)+""")

Line = tuple[str, str]  # where it stands, and its text


def read_labels(path: Path) -> list[Label]:
    return _labels(_lines(path))


def read_master(path: Path) -> Iterator[tuple[str, list[Label]]]:
    """Each pattern, with its labels."""
    lines = iter(_lines(path))
    if next(lines, ("", ""))[1] != HEADER:
        raise RecognizerError(f"{path}: is no master label file, since it does not begin with {HEADER}")
    for where, line in (one for one in lines if one[1] != HEADER):
        if not (pattern := re.fullmatch(r'"(.+)"|([^\s"]+\.\w+)', line)) or re.search(r'"\s*[-=]>\s*"', line):
            raise RecognizerError(
                f'{where} must be a pattern such as "*/name.lab"; searches by -> and => are not read'
            )
        own = []
        while (following := next(lines, None)) and following[1] != ".":
            own.append(following)
        if not following or any(re.fullmatch(r'".*\.(lab|rec)"', text) for _, text in own):
            raise RecognizerError(f"{where} begins labels that no line with only a full stop ends")
        yield _unescaped(re.sub(r"\\(?![0-3][0-7]{2}|[\"' ])", "/", pattern[1] or pattern[2])), _labels(own)


def master_text(labels: Mapping[str, Iterable[Label]]) -> str:
    """`labels` are by their recordings' paths, without the endings."""
    lines = [HEADER]
    for name, own in labels.items():
        lines.append(f'"*/{_escaped(name)}.lab"')
        lines += [
            f"{round(UNITS * span[0])} {round(UNITS * span[1])} {_string(text)}" for text, span in own if span
        ]
        lines.append(".")
    return "\n".join(lines) + "\n"


def _lines(path: Path) -> list[Line]:
    numbered = enumerate(map(str.strip, read_text(path).split("\n")), 1)
    return [(f"{path}: line {number}", line) for number, line in numbered if line]


def _labels(lines: Sequence[Line]) -> list[Label]:
    lines = lines[: [*(text for _, text in lines), "///"].index("///")]  # the first alternative
    found = [TIMES.fullmatch(text) for _, text in lines]
    rows = [
        (where, _number(one[1]), _number(one[2]), one[3])
        for (where, _), one in zip(lines, found, strict=True)
        if one
    ]
    if not rows or all(re.fullmatch(r"\d{1,3}(\s+\d{1,3})*", text) for _, text in lines):
        words = [word for _, text in lines for word in map(_unquoted, STRING.findall(text))]
        return [Label(" ".join(word for word in words if word.lower() not in PAUSES))]
    if None in found:
        raise RecognizerError(
            f"{lines[found.index(None)][0]} lacks a start, an end or a name, unlike other lines"
        )
    if max(end for _, _, end, _ in rows) < LEAST_UNITS or any("." in one[2] for one in found if one):
        labels = [timed(text, start, end, where) for where, start, end, text in rows]
    else:
        labels = _highest_level(
            [(timed("", start / UNITS, end / UNITS, where), text) for where, start, end, text in rows]
        )
    return [label for label in labels if label.text.lower() not in PAUSES]


def _highest_level(rows: Sequence[tuple[Label, str]]) -> list[Label]:
    def names(text: str) -> list[str]:
        first, *rest = STRING.findall(text)
        return [_unquoted(one) for one in (first, *(one for one in rest if not re.fullmatch(NUMBER, one)))]

    named = [(label, names(text)) for label, text in rows]
    levels, labels = max(len(own) for _, own in named), list[Label]()
    for label, own in named:
        if len(own) == levels or own[-1].lower() in PAUSES or not labels:
            labels.append(label._replace(text=own[-1]))
        elif (earlier := labels[-1].span) and label.span:
            labels[-1] = labels[-1]._replace(span=(earlier[0], label.span[1]))
    return labels


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _unquoted(string: str) -> str:
    return _unescaped(string[1:-1] if len(string) > 1 and string[0] == string[-1] in "\"'" else string)


def _unescaped(text: str) -> str:
    """HTK writes a byte outside ASCII as three octal digits."""

    def byte(match: re.Match[bytes]) -> bytes:
        return bytes([int(match[1], 8)]) if match[1] else match[2]

    return re.sub(rb"\\(?:([0-3][0-7]{2})|(.))", byte, text.encode()).decode(errors="backslashreplace")


def _escaped(text: str) -> str:
    return re.sub(r'["\\\x00-\x1f]', lambda sign: f"\\{ord(sign[0]):03o}", text)


def _string(text: str) -> str:
    """HTK would take a bare number for a score."""
    is_plain = re.fullmatch(r"""[^\s"'\\./][^\s"\\]*""", text) and not re.fullmatch(NUMBER, text)
    return text if is_plain else f'"{_escaped(text)}"'
