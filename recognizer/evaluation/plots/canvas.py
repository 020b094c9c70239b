"""The look that all figures share, and writing one to a file."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from recognizer.errors import RecognizerError
from recognizer.evaluation.layout import printable
from recognizer.files import FileType, check_output, write_output
from recognizer.progress import Warn

FORMATS = ("png", "svg", "pdf")
# matplotlib signs a PNG and an SVG, and begins a PDF with a comment of its own.
PLOT_FILE = FileType(
    "a plot", rb"\x89PNG.*Software\0Matplotlib|<\?xml.*<dc:title>Matplotlib|%PDF-1\.\d\n%\xac\xdc \xab\xba"
)
WIDTH_INCHES = 9.0
LONGEST_WORD = 40  # characters
FONT = "DejaVu Sans"  # comes with matplotlib
INK, BLUE, ORANGE, GREEN, GREY = "#1f2933", "#2563eb", "#d9590b", "#0d8a6a", "#b4c0cf"
STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.labelsize": "medium",
    "figure.titlesize": "x-large",  # not bold, since bold faces have fewer scripts
    "font.family": FONT,
    "font.size": 9,
    "legend.frameon": False,
    "savefig.dpi": 130,
    "svg.fonttype": "none",  # text stays text, which the viewer sets in its own fonts
    "text.parse_math": False,  # a word may hold $
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], INK),
    **dict.fromkeys(["xtick.color", "ytick.color"], GREY),
}


@contextmanager
def picture(path: str, warn: Warn) -> Iterator[Figure]:
    """An empty figure, which is written to `path` at the end. It needs no pyplot, and no display."""
    kind = Path(path).suffix[1:].lower()
    if kind not in FORMATS:
        raise RecognizerError(f"{path}: the name of a picture must end in .png, .svg or .pdf")
    check_output(path, PLOT_FILE)
    content = io.BytesIO()
    with style.context(["default", STYLE]):
        figure = Figure((WIDTH_INCHES, 5))
        yield figure
        missing = "".join(sorted({c for text in figure.findobj(Text) for c in _choose_fonts(text)}))
        if missing and kind != "svg":
            warn(f"matplotlib knows no font for {missing}; write an .svg, which leaves fonts to the viewer")
        with warnings.catch_warnings():
            if missing:
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure.savefig(content, format=kind)
    write_output(path, PLOT_FILE, content.getvalue())


def quoted(word: str) -> str:
    """The quotes also keep a legend from hiding a word that begins with an underscore."""
    return f"“{shortened(word)}”"


def shortened(word: str) -> str:
    return printable(word if len(word) <= LONGEST_WORD else word[: LONGEST_WORD - 1] + "…")


def panels(figure: Figure, count: int, *, shared: bool = False) -> list[Axes]:
    """A grid of small plots, up to five to a row. The figure grows to hold them."""
    rows = math.ceil(count / 5)
    figure.set_figheight(1.3 + 1.5 * rows)
    grid = figure.add_gridspec(rows, math.ceil(count / rows))
    first = figure.add_subplot(grid[0])
    like = first if shared else None
    return [first, *(figure.add_subplot(grid[i], sharex=like, sharey=like) for i in range(1, count))]


def legend_below(figure: Figure) -> None:
    """One legend, of the first panel's labels, for all panels."""
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower right", ncols=3)


def _choose_fonts(text: Text) -> set[str]:
    """Fall back on installed fonts for other scripts. Returns the characters that none of them has."""
    families, missing = [FONT], _lacking(font_manager.findfont(FONT), set(text.get_text()) - {"\n"})
    for font in font_manager.fontManager.ttflist:
        if not missing:
            break
        usable = Path(font.fname).is_file() and not font.name.startswith("Last Resort")  # it has only boxes
        if usable and font.name not in families and _lacking(font.fname, missing) != missing:
            families.append(font.name)
            regular = font_manager.findfont(font_manager.FontProperties(family=[font.name]))
            missing = _lacking(regular, missing)
    text.set_fontfamily([*families, "sans-serif"])
    return missing


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(font_file)
    return {character for character in characters if not font.get_char_index(ord(character))}
