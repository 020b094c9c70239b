"""The words and takes that the page edits. Every change is on disk before it is answered."""

import threading
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.corpus.names import folder_name
from recognizer.corpus.text import INVISIBLE, normal_word, read_text
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically
from recognizer.studio.takes import Takes, key_of
from recognizer.studio.trash import Trash

HIDDEN = ".studio"  # a corpus ignores it


class Library:
    """`takes` is replaced whole, so readers need no lock."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise RecognizerError(f"{folder}: is a file; the studio works on a folder")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder.resolve()
        self.trash = Trash(self.folder, self.folder / HIDDEN / "trash")
        self.takes = Takes.read(self.folder)
        self._word_list = self.folder / HIDDEN / "words.txt"
        self._lock = threading.Lock()

    def refresh(self) -> Takes:
        """See what other programs have done to the folder."""
        with self._lock:
            self.takes = Takes.read(self.folder)
            return self.takes

    def words(self) -> list[str]:
        """The words that were typed, in that order; then the others that have takes."""
        return list(dict.fromkeys(self._typed() + sorted(self.takes.by_word)))

    def take(self, key: str) -> Clip:
        if key not in self.takes.by_key:
            raise RecognizerError("that take is not in the folder any more")
        return self.takes.by_key[key]

    def add_words(self, texts: Sequence[str]) -> list[str]:
        words = [checked_word(text) for text in texts]
        with self._editing():
            self._keep_typed(self._typed() + words)
        return words

    def delete_word(self, word: str) -> None:
        with self._editing():
            self.takes = Takes.read(self.folder)
            if word not in self.words():
                raise RecognizerError(f"there is no word {word!r}")
            self.trash.put(word, [Path(clip.path) for clip in self.takes.by_word.get(word, [])])
            self._keep_typed([other for other in self._typed() if other != word])
            self.takes = Takes.read(self.folder)

    def add_take(self, text: str, sound: Sound) -> None:
        word = checked_word(text)
        with self._editing():
            path = self.takes.save(word, wav_bytes(sound))
            takes = Takes.read(self.folder)
            clip = takes.by_key.get(key_of(path))
            if clip is None or clip.word != word:  # such as test/ beside only train/
                path.unlink()
                raise RecognizerError(
                    f"a folder named {word!r} would be read as a part of the corpus, not as a word; "
                    "record another word first"
                )
            self.takes = takes

    def delete_take(self, key: str) -> None:
        with self._editing():
            clip = self.take(key)
            self.trash.put(clip.word, [Path(clip.path)])
            self.takes = Takes.read(self.folder)
            if clip.word not in self.takes.by_word:  # a word outlives its last take
                self._keep_typed([*self._typed(), clip.word])

    def undo(self) -> str:
        """Bring back what was last deleted, and return its word."""
        with self._editing():
            word = self.trash.restore()
            self.takes = Takes.read(self.folder)
            if word not in self.takes.by_word:
                self._keep_typed([*self._typed(), word])
            return word

    @contextmanager
    def _editing(self) -> Iterator[None]:
        with self._lock:
            if self.takes.listed:
                raise RecognizerError(f"{self.folder}: a manifest lists its clips; edit that to change them")
            yield

    def _typed(self) -> list[str]:
        lines = read_text(self._word_list).split("\n") if self._word_list.is_file() else []
        return [word for line in lines if (word := normal_word(line))]

    def _keep_typed(self, words: list[str]) -> None:
        self._word_list.parent.mkdir(exist_ok=True)
        write_atomically(self._word_list, "".join(f"{word}\n" for word in dict.fromkeys(words)).encode())


def checked_word(text: str) -> str:
    """The word's one spelling, if it can name a folder and stand on a line of a text file."""
    word = normal_word("".join(c for c in text if c not in INVISIBLE))
    folder_name(word)
    if any(unicodedata.category(character) == "Cc" for character in word):
        raise RecognizerError(f"{word!r} holds a control character")
    return word
