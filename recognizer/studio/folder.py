"""A corpus folder that can be changed, safely. Every change goes through `change`, and `undo` takes it back.

The names in a folder decide which layout it is read as. So one file more or less can give the others new
words, or move them between training and test. The folder is therefore read again after each change, and a
change that did more than was meant is taken back.
"""

import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from recognizer.corpus.clip import NO_WORD_NAMES, UNKNOWN, Clip
from recognizer.corpus.text import normal_word, read_text
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically
from recognizer.studio.history import Change, Moves, UndoHistory
from recognizer.studio.takes import Takes, is_trained_on

HIDDEN = ".studio"  # the studio's own folder, which is not read as part of the corpus

Label = tuple[str, bool]  # a take's word, and whether it is trained on
Labels = dict[Path, Label]
Made = Iterable[tuple[Path, str | None]]  # new files, each with its word if it is a take


class Misread(RecognizerError):
    """A change would have made other files be read differently."""


class EditedFolder:
    """`takes` is replaced whole, so readers need no lock. The folder is made by its first change."""

    def __init__(self, path: Path, around: Path | None = None) -> None:
        """`around` is a corpus that holds this one, and must not notice it."""
        self.path, self._around = path, around
        self.history = UndoHistory(path, path / HIDDEN / "trash")
        self.takes = Takes.read(path)
        self._word_list = path / HIDDEN / "words.txt"
        self._lock = threading.Lock()

    def refresh(self) -> Takes:
        """See what other programs have done to the folder."""
        with self._lock:
            self.takes = Takes.read(self.path)
            return self.takes

    def words(self) -> list[str]:
        """The words that were typed, in that order; then the others that have takes."""
        lines = read_text(self._word_list).split("\n") if self._word_list.is_file() else []
        words = dict.fromkeys([*map(normal_word, lines), *sorted(self.takes.by_word)])
        return [word for word in words if word and word not in NO_WORD_NAMES]

    @contextmanager
    def editing(self) -> Iterator[Takes]:
        """The takes as they are now, for planning a change inside the block."""
        with self._lock:
            self.takes = Takes.read(self.path)
            if self.takes.listed:
                raise RecognizerError(f"{self.path}: a manifest lists its clips; edit that to change them")
            yield self.takes

    def change(
        self,
        change: Change,
        *,
        deleted: Collection[Path] = (),
        moves: Moves | None = None,
        made: Made = (),
        words: Sequence[str] | None = None,
    ) -> None:
        """Deletes, moves takes to `change.to`, runs through `made` and sets the `words`: all, or none."""
        moves, listed, new = moves or {}, self.words(), []
        expected = _labels(self.takes) | self._labels_around()
        for file in deleted:
            expected.pop(file, None)
        for source, target in moves.items():
            expected[target] = change.to, expected.pop(source)[1]
        readable = [target for source, target in moves.items() if source.exists()]
        self.history.move(change, listed, moves, deleted)
        try:
            for file, word in made:
                new.append(file)
                expected |= {file: (word, True)} if word else {}
            if new:
                self.history.made(new)
            if broken := [file for file in readable if not file.exists()]:
                raise RecognizerError(f"nothing was changed: {broken[0].name} is a link, which would break")
            takes = self._checked(expected)
            self._write_word_list(listed if words is None else words)
        except BaseException as error:
            if not isinstance(error, Misread):  # then the new files are recorded, and go to the trash
                for file in new:
                    file.unlink(missing_ok=True)
                self.history.prune(new)
            self.history.undo()
            raise
        if not (deleted or moves or new or words is not None):
            self.history.undo()  # or the user's next Undo would do nothing
        self.takes = takes

    def undo(self, names: Collection[str] = ()) -> Change:
        """Takes back the last change; or if `names` are given, as many of the last ones as are among them."""
        if not (last := self.history.last()):
            raise RecognizerError("there is nothing to undo")
        if names and last.name not in names:
            raise RecognizerError("nothing was undone: that is not the last change any more")
        # A change that recorded no list still gets its word back.
        renamed = [last.word if word == last.to and last.kind == "rename" else word for word in self.words()]
        words, before = self.history.words_before(), _labels(self.takes)

        def check(moved: Moves) -> None:
            self.takes = self._checked(before | self._labels_around(), spared={*moved, *moved.values()})

        self.history.undo(check)
        self._write_word_list([*renamed, last.word] if words is None else words)
        earlier = self.history.last()
        return self.undo(names) if earlier and earlier.name in names else last

    def _checked(self, expected: Labels, spared: Collection[Path] = ()) -> Takes:
        try:
            takes = Takes.read(self.path)
        except RecognizerError as error:
            raise Misread(f"nothing was changed, since the folder could then not be read: {error}") from None
        found = _labels(takes) | self._labels_around()
        wrong = [file for file in expected | found if file not in spared]
        if wrong := sorted(file for file in wrong if found.get(file) != expected.get(file)):
            file, others = wrong[0], f", and {len(wrong) - 1:,} more files alike" * (len(wrong) > 1)
            now, meant = found.get(file), expected.get(file)
            raise Misread(
                f"nothing was changed: {file.relative_to(self._around or self.path)} would then be read as "
                f"{_described(now)}, not as {_described(meant)}{others}. {_advice(now, meant)}"
            )
        return takes

    def _labels_around(self) -> Labels:
        return _labels(Takes.read(self._around)) if self._around else {}

    def _write_word_list(self, words: Iterable[str]) -> None:
        lines = (f"{word}\n" for word in dict.fromkeys(words) if word and word != UNKNOWN)
        self._word_list.parent.mkdir(exist_ok=True)
        write_atomically(self._word_list, "".join(lines).encode())


def files_of(clips: Iterable[Clip]) -> list[Path]:
    return [Path(clip.path) for clip in clips]


def _labels(takes: Takes) -> Labels:
    return {Path(clip.path): (clip.word, is_trained_on(clip)) for clip in takes.by_key.values()}


def _described(label: Label | None) -> str:
    return f"a {'training' if label[1] else 'test'} take of {label[0]!r}" if label else "no take"


def _advice(now: Label | None, meant: Label | None) -> str:
    if not meant:
        return "Move that file out of the folder"
    if now and now[0] == meant[0]:
        return "The split of this corpus goes by its files' names, as FSDD's does, so those must stay"
    return "The names in a folder decide how it is read; rename a word, or record another word first"
