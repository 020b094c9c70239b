"""The studio's changes to a folder, kept so that they can be undone, also after a restart."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from recognizer.corpus.names import TIME_FORMAT
from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically

# The files that record a change, in its folder.
LABEL = ".word"  # the word that was changed
NOTE = ".change"  # the kind of change, and the word that the takes went to
WORDS = ".words"  # the list of words before it; older changes have none
MOVES = ".moves"  # the old and the new path of each moved file
MADE = ".made"  # the path and the digest of each file that the change made
UNDONE = ".undone"  # a folder, to which those files go when it is undone

Moves = Mapping[Path, Path]


class Change(NamedTuple):
    """The kinds are words, takes, synthetic and templates, which add; delete and voices, which take away;
    and move, rename and join, which is a renaming to a word that was there."""

    word: str
    kind: str = "delete"
    to: str = ""  # the word that the takes went to
    name: str = ""  # of its folder, once it is recorded. Later changes have later names


@dataclass(frozen=True)
class UndoHistory:
    """Each change is a folder in `place`, named by its time. Deleted files keep their paths inside it."""

    corpus: Path
    place: Path

    def move(self, change: Change, words: Sequence[str], moves: Moves, deleted: Iterable[Path]) -> None:
        """Begins a change, and moves its files. If one cannot be moved, nothing is changed."""
        entry = self._begin(change, words, moves)
        moves = {file: entry / file.relative_to(self.corpus) for file in deleted} | dict(moves)
        try:
            for source, target in moves.items():
                _move(source, target)
        except OSError:
            self.undo()
            raise
        self.prune(moves)

    def made(self, files: Sequence[Path]) -> None:
        """Records new files as part of the last change, so that undoing it takes them away."""
        entry = self._last_entry()
        assert entry
        pairs = [[file.relative_to(self.corpus).as_posix(), _digest(file)] for file in files]
        write_atomically(entry / MADE, json.dumps(pairs).encode())

    def last(self) -> Change | None:
        """The change that `undo` would take back."""
        if not (entry := self._last_entry()):
            return None
        note = read_text(entry / NOTE).split("\n") if (entry / NOTE).is_file() else []
        return Change(read_text(entry / LABEL), *note[:2])._replace(name=entry.name)

    def words_before(self) -> list[str] | None:
        """The list of words before the last change, if it was recorded."""
        entry = self._last_entry()
        return read_text(entry / WORDS).split("\n") if entry and (entry / WORDS).is_file() else None

    def undo(self, check: Callable[[Moves], None] = lambda moved: None) -> None:
        """If `check` raises once the files have moved, they move back. What was made stays in `place`."""
        if not (entry := self._last_entry()):
            raise RecognizerError("there is nothing to undo")
        inside = (path.relative_to(entry) for path in entry.rglob("[!.]*") if not path.is_dir())
        back = {entry / path: self.corpus / path for path in inside if path.parts[0] != UNDONE}
        back |= {new: old for old, new in self._pairs(entry / MOVES) if os.path.lexists(new)}
        # A file that was edited since is the user's own work. It stays, unless its earlier form comes back.
        homes, made = set(back.values()), (pair for pair in self._pairs(entry / MADE) if pair[0].is_file())
        moves = {
            file: entry / UNDONE / file.relative_to(self.corpus)
            for file, own in made
            if file in homes or _digest(file) == own.name
        }
        if taken := [home for home in back.values() if os.path.lexists(home) and home not in moves]:
            raise RecognizerError(f"{taken[0]}: another file has this name; rename it, then undo again")
        moves, done = moves | back, []
        try:
            for source, target in moves.items():
                _move(source, target)
                done.append((target, source))
            check(moves)
        except (OSError, RecognizerError):
            for source, target in reversed(done):
                _move(source, target)
            self.prune(source for source, _ in done)
            raise
        (entry / LABEL).unlink()
        self.prune(moves)
        if not (entry / UNDONE).exists():
            shutil.rmtree(entry, ignore_errors=True)

    def prune(self, gone: Iterable[Path]) -> None:
        """Removes the folders that these files have left empty."""
        for folder in {file.parent for file in gone}:
            with suppress(OSError):  # the folder is not empty
                while folder != self.corpus:
                    folder.rmdir()
                    folder = folder.parent

    def _begin(self, change: Change, words: Sequence[str], moves: Moves) -> Path:
        """Records a change before any file moves, so that one which is cut short can be undone too."""
        time = datetime.now(UTC)
        with suppress(ValueError):  # the clock may have been set back since the last change
            latest = max(path.name for path in self.place.glob("[0-9]*"))
            time = max(
                time, datetime.strptime(latest, TIME_FORMAT).replace(tzinfo=UTC) + timedelta.resolution
            )
        entry = self.place / f"{time:{TIME_FORMAT}}"
        entry.mkdir(parents=True)
        if moves:
            pairs = [[path.relative_to(self.corpus).as_posix() for path in pair] for pair in moves.items()]
            write_atomically(entry / MOVES, json.dumps(pairs).encode())
        write_atomically(entry / WORDS, "\n".join(words).encode())
        write_atomically(entry / NOTE, f"{change.kind}\n{change.to}".encode())
        write_atomically(entry / LABEL, change.word.encode())
        return entry

    def _pairs(self, record: Path) -> list[tuple[Path, Path]]:
        """The pairs of names in a MOVES or MADE file, as paths in the corpus."""
        if not record.is_file():
            return []
        try:
            pairs = [(Path(first), Path(second)) for first, second in json.loads(read_text(record))]
            if any(path.anchor or ".." in path.parts for pair in pairs for path in pair):
                raise ValueError
        except (ValueError, TypeError):
            raise RecognizerError(f"{record}: is damaged; remove it, then undo again") from None
        return [(self.corpus / first, self.corpus / second) for first, second in pairs]

    def _last_entry(self) -> Path | None:
        return max((label.parent for label in self.place.glob(f"*/{LABEL}")), default=None)


def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        shutil.move(source, target)
    except OSError:
        if source.exists():  # a move that cannot rename copies, and may fail after that
            with suppress(OSError):
                target.unlink()
        raise
