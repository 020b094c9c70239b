"""A table with a row for each clip."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from os.path import exists  # `Path` raises for a name that is too long, or a folder that is closed to us
from pathlib import Path

from recognizer.corpus.clip import UNKNOWN, Clip, SentenceLabel
from recognizer.corpus.layouts import table
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import files_named
from recognizer.corpus.names import MANIFEST_NAMES
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError

NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")  # JSON can spell these


def found_in(folder: Path) -> Path | None:
    """The folder's manifest. A name in another letter case counts only if the file has the right header."""
    for path in files_named(folder, MANIFEST_NAMES):
        with suppress(RecognizerError):
            if path.name in MANIFEST_NAMES or table.read(path):
                return path
    return None


def read(manifest: Path) -> Reading:
    return checked(listed(manifest, manifest.parent), manifest)


def listed(manifest: Path, audio: Path, quoted: bool = True) -> Reading:
    """The rows, with paths taken from the folder `audio`."""
    found = table.read(manifest, quoted)
    columns = _columns(found)
    clips = [
        _clip(cells, audio, where, columns.keys())
        for where, row in found.rows
        if (cells := {column: row[name] for column, name in columns.items() if name in row})
    ]
    reading = Reading("a manifest", clips, warnings=found.warnings, listed_by=manifest.name)
    taken, *others = table.candidates("word", found.names) or ["intent"]
    if others and taken != "word":
        return reading.noting(f"the words are the column {taken}; to use {others[0]}, rename it to word")
    return reading


def checked(reading: Reading, source: Path) -> Reading:
    """Refuse a list none of whose files exists. A single missing file is reported when it is loaded."""
    if not reading.clips:
        raise RecognizerError(f"{source}: lists no clips")
    if not any(exists(clip.path) for clip in reading.clips):  # noqa: PTH110
        raise RecognizerError(
            f"{source}: none of its files exists, such as {reading.clips[0].path}; "
            "paths are absolute or relative to the list"
        )
    return reading


def located(cell: str, folder: Path) -> str:
    """The file that a cell names, even if written on a system with other slashes, accents or spaces."""
    slashed = cell.replace("\\", "/")
    if slashed == cell and cell.isascii():
        return str(folder / cell)
    spellings = (slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD", "NFKC")), cell)
    paths = [str(folder / spelling) for spelling in spellings]
    return next(filter(exists, paths), paths[0])


def _columns(found: table.Sheet) -> dict[str, str]:
    """The table's name for each column that it has. One such as `set` is the split only if it names parts."""
    columns = {
        column: names[0] for column in table.COLUMNS if (names := table.candidates(column, found.names))
    }
    name = columns.get("split", "split")
    if name != "split" and any(row.get(name, "train").lower() not in SPLIT_NAMES for _, row in found.rows):
        del columns["split"]
    return columns


def _clip(row: dict[str, str], folder: Path, where: str, columns: Collection[str]) -> Clip:
    sentence = SentenceLabel(*map(row.get, ("word", "intent", "slots"))) if "intent" in columns else None
    row = {column: cell for column, cell in row.items() if column != "slots"}
    # With no `slots` beside it, `intent` may be just a remark in a manifest of words.
    if sentence and ("slots" in columns or "word" not in columns):
        row.setdefault("word", sentence.intent or UNKNOWN)
    if any("\n" in cell for cell in row.values()):
        raise RecognizerError(f"{where} has a cell of several lines; is a quote left open?")
    if any(NOT_TEXT.search(cell) for cell in row.values()):
        raise RecognizerError(f"{where} has a cell that is not text")
    for column in ("path", "word"):
        if column not in row:
            raise RecognizerError(f"{where} has no {column}")
    split = SPLIT_NAMES.get(row.get("split", "").lower())
    if "split" in row and split is None:
        raise RecognizerError(f"{where}: the split {row['split']!r} is not train, test or validation")
    speaker = normal_word(row.get("speaker", "")) or None
    return Clip(located(row["path"], folder), normal_word(row["word"]), speaker, split, sentence=sentence)
