"""Tables as plain text, Markdown, LaTeX and CSV. Cells are escaped, so that none is read as markup."""

import csv
import io
import re
import unicodedata
from collections.abc import Container, Sequence

Rows = Sequence[Sequence[str]]
LATEX = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    sign: f"\\text{name}{{}}"
    for sign, name in zip(
        "\\~^<>|", ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar"), strict=True
    )
}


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


def as_latex(rows: Rows) -> str:
    """A `tabular` that needs no package. The braces keep a cell's [ or * from the line break before it."""
    head, *body = (" & ".join(_latex(cell) for cell in row) + r" \\" for row in rows)
    begin = rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])


def _latex(cell: str) -> str:
    text = printable(cell).translate(str.maketrans(LATEX))
    return f"{{{text}}}" if text.startswith(("[", "*")) else text


def as_csv(rows: Sequence[Sequence[object]]) -> str:
    """A text that a spreadsheet would take for a formula gets an apostrophe before it."""

    def plain(cell: object) -> object:
        return re.sub(r"^(?=\s*[-=+@])", "'", printable(cell)) if isinstance(cell, str) else cell

    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(plain, row) for row in rows)
    return text.getvalue().removesuffix("\n")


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
