"""The rows of a CSV, TSV, JSON Lines or Parquet file, as spreadsheets and scripts save them."""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from recognizer.corpus.layouts import parquet
from recognizer.corpus.text import read_spreadsheet_text, read_text
from recognizer.errors import RecognizerError

# What each column may be called. Where a file has several of the names, the first here counts.
COLUMNS = {
    "path": "path file_name filename file filepath file_path audio_filepath audio_path audio_file audio "
    "wav_filename wav_path wav recording clip",
    "word": "word label keyword command phrase transcription transcript sentence text words class category",
    "intent": "intent",
    "slots": "slots",
    "speaker": "speaker speaker_id speakerid speaker_name client_id spk_id spk",
    "split": "split set subset partition",
}
DELIMITERS = ",\t;|"
MAX_TITLE_LINES = 20
NEEDED = "the columns path and word (or file_name and label, or the like)"

Row = tuple[str, dict[str, str]]  # its place, for messages, and the cells that are not empty


class Sheet(NamedTuple):
    names: list[str]
    rows: list[Row]
    warnings: tuple[str, ...] = ()


class NoHeader(RecognizerError):
    """The file does not say which recording is which word, so it may have another purpose."""


def read(path: Path, quoted: bool = True) -> Sheet:
    """Read a table, with every cell as text."""
    if named_rows := {".jsonl": _objects, ".parquet": _parquet_rows}.get(path.suffix.lower()):
        rows = list(named_rows(path))
        names = list(dict.fromkeys(name for _, row in rows for name in row))
        if not _is_header(names):
            raise NoHeader(f"{path}: a manifest needs {NEEDED}")
        return Sheet(names, rows)
    text, warnings = read_spreadsheet_text(path)
    lines = io.StringIO(text).readlines()
    number, delimiter, names = _header(lines, path)
    quoted = quoted or lines[number - 1].startswith('"')
    return Sheet(names, list(_rows(lines, number, delimiter, names, quoted, path)), warnings)


def candidates(column: str, names: list[str]) -> list[str]:
    """Which `names` may mean `column`, the best first. To Hugging Face, any `*_file_name` is a path."""
    own = sorted(
        (name for name in names if name.endswith("_file_name")), key=lambda name: "audio" not in name
    )
    return [name for name in COLUMNS[column].split() if name in names] + own * (column == "path")


def _header(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and names. Finding it settles the delimiter with no guess."""
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        for delimiter in DELIMITERS:
            cells = csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True)
            if _is_header(names := [_name(cell) for cell in next(cells)]):
                for column in COLUMNS:
                    if (found := candidates(column, names)) and names.count(found[0]) > 1:
                        raise RecognizerError(f"{path}: has two columns named {found[0]}")
                return number, delimiter, names
    raise NoHeader(f"{path}: a manifest needs a header row with {NEEDED}")


def _rows(
    lines: list[str], number: int, delimiter: str, header: list[str], quoted: bool, path: Path
) -> Iterator[Row]:
    quotechar = '"' if quoted else None
    reader = csv.reader(lines[number:], delimiter=delimiter, quotechar=quotechar, skipinitialspace=True)
    where = f"{path}: line {number + 1}"
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells[len(header) :]):
                raise RecognizerError(f"{where} has more cells than the header; quote any with {delimiter!r}")
            # A row that repeats the header, as in joined files, is skipped.
            if not all(_name(cell) == name for cell, name in zip(cells, header, strict=False)):
                yield where, {name: cell for name, cell in zip(header, cells, strict=False) if cell}
            where = f"{path}: line {number + reader.line_num + 1}"
    except csv.Error as error:
        raise RecognizerError(f"{where} is not CSV: {error}") from None


def _objects(path: Path) -> Iterator[Row]:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip():
            continue
        where = f"{path}: line {number}"
        try:
            row = json.loads(line.strip(), parse_int=str, parse_float=str)
        except (ValueError, RecursionError):
            row = None
        if not isinstance(row, dict):
            raise RecognizerError(f"{where} is not a JSON object")
        if isinstance(row.get("slots"), dict):  # its numbers stay numbers
            row["slots"] = json.dumps(json.loads(line.strip())["slots"])
        yield where, _filled(row)


def _parquet_rows(path: Path) -> Iterator[Row]:
    return ((f"{path}: row {number}", _filled(row)) for number, row in enumerate(parquet.rows(path), 1))


def _filled(row: Mapping[str, object]) -> dict[str, str]:
    return {_name(name): cell.strip() for name, cell in row.items() if isinstance(cell, str) and cell.strip()}


def _is_header(names: list[str]) -> bool:
    return bool(candidates("path", names) and (candidates("word", names) or candidates("intent", names)))


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())
