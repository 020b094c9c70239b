"""Deleted takes, kept so that a deletion can be undone, also after a restart."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically

LABEL = ".word"


@dataclass(frozen=True)
class Trash:
    """Each deletion is a folder in `place`, named by its time, that mirrors its part of `corpus`."""

    corpus: Path
    place: Path

    def put(self, word: str, files: Sequence[Path]) -> None:
        deletion = self.place / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        deletion.mkdir(parents=True)
        write_atomically(deletion / LABEL, word.encode())
        try:
            for file in files:
                _move(file, deletion / file.relative_to(self.corpus))
        except OSError:
            self.restore()
            raise
        for folder in {file.parent for file in files} - {self.corpus}:
            with suppress(OSError):  # unless it holds more
                folder.rmdir()

    def last_word(self) -> str | None:
        """The word of the deletion that `restore` would undo."""
        label = self._last_label()
        return read_text(label) if label else None

    def restore(self) -> str:
        """Undo the last deletion, and return its word."""
        if not (label := self._last_label()):
            raise RecognizerError("there is nothing to undo")
        word, deletion = read_text(label), label.parent
        files = [path for path in deletion.rglob("[!.]*") if not path.is_dir()]
        homes = [self.corpus / file.relative_to(deletion) for file in files]
        if taken := [home for home in homes if home.exists()]:
            raise RecognizerError(f"{taken[0]}: another file has this name; rename it, then undo again")
        for file, home in zip(files, homes, strict=True):
            _move(file, home)
        shutil.rmtree(deletion)
        return word

    def _last_label(self) -> Path | None:
        return max(self.place.glob(f"*/{LABEL}"), default=None)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        shutil.move(source, target)
    except OSError:
        if source.exists():  # a move that cannot rename copies, and may fail after that
            target.unlink(missing_ok=True)
        raise
