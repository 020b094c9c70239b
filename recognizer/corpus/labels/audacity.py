"""Audacity's exported labels: a line of a start, an end and a text for each, with tabs between them."""

import re
from pathlib import Path

from recognizer.corpus.labels.htk import NUMBER, PAUSES
from recognizer.corpus.labels.label import Label, timed
from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError

LINE = re.compile(rf"\s*({NUMBER})\s+({NUMBER})(?:\s(.*))?")
TWO_TIMES = re.compile(rb"""(?:^|[\r\n])[ "]*\d+(?:[.,]\d[-+e\d]*[\t ",;]+\d+[.,]\d|\t\d+\t)""")
MEASUREMENTS = re.compile(
    rb"(?:[\s,]*-?\d+[.,]\d+(?:[eE][-+]?\d+)?(?!\d))+\s*"
)  # such as a track of the pitch
HEAD_BYTES = 1024


def is_label_file(path: Path) -> bool:
    """Whether an early line begins with two times, since other texts lie beside recordings too."""
    with path.open("rb") as file:
        # In any Unicode encoding, this leaves the ASCII.
        head = re.sub(rb"[\0\x80-\xff]", b"", file.read(HEAD_BYTES))
    lines = [line for line in head.splitlines() if line.strip()]
    whole = lines[:-1] or lines  # the last may be cut short
    is_table = (
        len(lines) > 1 and all(map(MEASUREMENTS.fullmatch, whole)) and not re.search(rb"\t\s*$", whole[0])
    )
    return bool(TWO_TIMES.search(head)) and not is_table


def read_labels(path: Path) -> list[Label]:
    labels = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if line.strip() and not line.startswith(
            "\\"
        ):  # such a line has the frequencies of the label before it
            if not (found := LINE.fullmatch(line)):
                raise RecognizerError(
                    f"{path}: line {number} must be a start, an end and a text, with tabs between"
                )
            start, end = (float(found[side].replace(",", ".")) for side in (1, 2))
            labels.append(timed(found[3] or "", start, end, f"{path}: line {number}"))
    return [label for label in labels if label.text.strip().lower() not in PAUSES]
