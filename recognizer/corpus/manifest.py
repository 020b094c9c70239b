"""A CSV or TSV file that lists a corpus, as a spreadsheet saves it."""

import csv
import io
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from recognizer.corpus.clip import Clip
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.corpus.text import normal_word, read_text
from recognizer.errors import RecognizerError

COLUMNS = ("path", "word", "speaker", "split")
DELIMITERS = ",\t;|"
MAX_TITLE_LINES = 20


def read_manifest(manifest: Path) -> list[Clip]:
    """Every cell stays text. A single missing file is left for whoever loads it to report."""
    clips = [_clip(row, manifest.parent, where) for where, row in _rows(manifest)]
    if not clips:
        raise RecognizerError(f"{manifest}: lists no clips")
    if not any(_exists(clip.path) for clip in clips):
        raise RecognizerError(
            f"{manifest}: none of its files exists, such as {clips[0].path}; "
            "paths are absolute or relative to the manifest"
        )
    return clips


def _rows(manifest: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row's place, for messages, and its cells by column."""
    lines = io.StringIO(read_text(manifest)).readlines()
    number, delimiter, header = _header(lines, manifest)
    reader = csv.reader(lines[number:], delimiter=delimiter, skipinitialspace=True)
    where = f"{manifest}: line {number + 1}"
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells[len(header) :]):
                raise RecognizerError(f"{where} has more cells than the header; quote any with {delimiter!r}")
            row = {name: cell for name, cell in zip(header, cells, strict=False) if name in COLUMNS and cell}
            if any("\n" in cell for cell in row.values()):
                raise RecognizerError(f"{where} has a cell of several lines; is a quote left open?")
            if row and _names(cells) != header:  # joined files repeat the header
                yield where, row
            where = f"{manifest}: line {number + reader.line_num + 1}"
    except csv.Error as error:
        raise RecognizerError(f"{where} is not CSV: {error}") from None


def _header(lines: list[str], manifest: Path) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and names. Finding it settles the delimiter with no guess."""
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        for delimiter in DELIMITERS:
            cells = csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True)
            names = _names(next(cells))
            if "path" in names and "word" in names:
                for column in COLUMNS:
                    if names.count(column) > 1:
                        raise RecognizerError(f"{manifest}: has two columns named {column}")
                return number, delimiter, names
    raise RecognizerError(f"{manifest}: a manifest needs a header row with the columns path and word")


def _names(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]


def _clip(row: dict[str, str], folder: Path, where: str) -> Clip:
    for column in ("path", "word"):
        if column not in row:
            raise RecognizerError(f"{where} has no {column}")
    split = SPLIT_NAMES.get(row.get("split", "").lower())
    if "split" in row and split is None:
        raise RecognizerError(f"{where}: the split {row['split']!r} is not train, test or validation")
    speaker = normal_word(row.get("speaker", "")) or None
    return Clip(_located(row["path"], folder), normal_word(row["word"]), speaker, split)


def _located(cell: str, folder: Path) -> str:
    """The file that a cell means, though it was written on a system with other slashes or accents."""
    slashed = cell.replace("\\", "/")
    if slashed == cell and cell.isascii():
        return str(folder / cell)
    spellings = (slashed, unicodedata.normalize("NFC", slashed), unicodedata.normalize("NFD", slashed), cell)
    paths = [str(folder / spelling) for spelling in spellings]
    return next(filter(_exists, paths), paths[0])


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:  # a name too long, or a folder that is closed to us
        return False
