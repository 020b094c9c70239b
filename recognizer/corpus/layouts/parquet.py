"""The rows of a Parquet file, as text."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from recognizer.errors import RecognizerError, require

MAGIC = b"PAR1"  # at both ends of a file
MAX_ROWS = 2_000_000  # about as many as the largest text file lists


def rows(path: Path) -> list[dict[str, str]]:
    """The cells that hold text or a whole number. A class is given by its name, if the file tells that."""
    damaged = RecognizerError(f"{path}: is not a Parquet file, or is truncated or damaged")
    with path.open("rb") as file:
        head = file.read(len(MAGIC))
        file.seek(max(file.seek(0, os.SEEK_END) - len(MAGIC), 0))
        if not head == file.read() == MAGIC:
            raise damaged
    read_parquet, found = require("arro3.io", "parquet").read_parquet, list[dict[str, str]]()
    try:
        _check(read_parquet(str(path)), path)
        reader = read_parquet(str(path))
        classes = _class_names(reader.schema.metadata_str)
        for batch in reader:
            columns = {name: batch[name].to_pylist() for name in batch.column_names}
            found += [
                _cells(dict(zip(columns, row, strict=True)), classes)
                for row in zip(*columns.values(), strict=True)
            ]
    except (RecognizerError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # the library's faults are Rust's panics, which are no `Exception`
        raise damaged from None
    return found


def holds_audio(path: Path) -> RecognizerError:
    return RecognizerError(
        f"{path}: audio inside Parquet files is not read; save each clip as a file, "
        "in a folder per word or with a metadata.csv of file_name and label"
    )


def _check(batches: Iterable[Any], path: Path) -> None:
    """Refuse embedded audio or too many rows, before the slow conversion of rows to Python objects."""
    count = 0
    for batch in batches:
        first = (cell for column in batch.slice(0, 1).columns for cell in column.to_pylist())
        if any(isinstance(cell, dict) and cell.get("bytes") for cell in first):
            raise holds_audio(path)
        if (count := count + batch.num_rows) > MAX_ROWS:
            raise RecognizerError(f"{path}: has over {MAX_ROWS:,} rows, the limit for a list")


def _cells(row: dict[str, Any], classes: dict[str, dict[object, str]]) -> dict[str, str]:
    cells = {name: _plain(cell) for name, cell in row.items()}
    return {
        name: str(classes.get(name, {}).get(cell, cell))
        for name, cell in cells.items()
        if isinstance(cell, str | int)
    }


def _plain(cell: object) -> object:
    """A cell as text or an integer, if it is one. pandas stores integers as floats in a column with gaps."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    if isinstance(cell, bytes):
        with suppress(UnicodeDecodeError):
            return cell.decode()
    return cell.get("path") if isinstance(cell, dict) else cell


def _class_names(metadata: dict[str, str]) -> dict[str, dict[object, str]]:
    """Hugging Face stores a class as a number, and the names in the file's metadata."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        features = json.loads(metadata["huggingface"])["info"]["features"]
        return {name: dict(enumerate(about["names"])) for name, about in features.items() if "names" in about}
    return {}
