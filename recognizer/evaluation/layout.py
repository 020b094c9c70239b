"""Tables as plain text and as Markdown. Cells are escaped, so that none is read as markup."""

import re
import unicodedata
from collections.abc import Container, Sequence

Rows = Sequence[Sequence[str]]


def printable(text: str) -> str:
    """Escapes control characters, so that a name can neither break a line nor control the terminal."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text)


def as_text(rows: Rows, left: Container[int] = (0,), gap: int = 2) -> str:
    """Columns are aligned right, except those in `left`."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(index: int, cell: str) -> str:
        space = " " * (widths[index] - _width(cell))
        return cell + space if index in left else space + cell

    return "\n".join((" " * gap).join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells)


def as_markdown(rows: Rows) -> str:
    head, *body = ([re.sub(r"[\\|<>*_`\[&]", r"\\\g<0>", printable(cell)) for cell in row] for row in rows)
    rule = ["---"] + ["--:"] * (len(head) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def percent_range(interval: tuple[float, float]) -> str:
    return f"{100 * interval[0]:.1f}-{100 * interval[1]:.1f}%"


def per_hour(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 100 else f"{rate:.3g}" if rate >= 1 else f"{rate:.2g}"


def duration(hours: float) -> str:
    if hours >= 1:
        return f"{hours:,.1f} h"
    return f"{60 * hours:.1f} min" if hours >= 1 / 60 else f"{3600 * hours:.1f} s"


def _width(text: str) -> int:
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in visible)
