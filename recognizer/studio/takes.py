"""The takes of a corpus folder at one moment, read just as `recognizer train` reads them."""

import hashlib
import os
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.layouts.choice import FolderReader
from recognizer.corpus.load import counter_examples, word_clips
from recognizer.corpus.text import normal_word
from recognizer.synthesis import voices


@dataclass(frozen=True)
class Takes:
    """The page names a take by its key in `by_key`, so no request can name any other file.

    Counter-examples are takes too, of the word `UNKNOWN`.
    """

    folder: Path
    by_key: dict[str, Clip]
    listed: bool  # by a manifest or another list, which the studio does not edit

    @classmethod
    def read(cls, folder: Path) -> "Takes":
        if not folder.exists():
            return cls(folder, {}, False)
        reading = FolderReader().read(folder)  # unlike `read_corpus`, it allows an empty folder
        clips = word_clips(reading) + counter_examples(folder)
        return cls(folder, {key_of(clip.path, clip.part): clip for clip in clips}, bool(reading.listed_by))

    @cached_property
    def by_word(self) -> dict[str, list[Clip]]:
        found = defaultdict(list)
        for clip in self.by_key.values():
            found[clip.word].append(clip)
        return dict(found)

    @cached_property
    def training(self) -> list[Clip]:
        return [clip for clip in self.by_key.values() if clip.word != UNKNOWN and is_trained_on(clip)]

    @cached_property
    def no_words(self) -> list[Clip]:
        """The counter-examples to train on."""
        return [clip for clip in self.by_word.get(UNKNOWN, []) if clip.split != "test"]

    @cached_property
    def digest(self) -> str:
        """Changes when a training take is added, removed or rewritten, but not when the folder moves."""
        digest = hashlib.sha256()
        for clip in self.training + self.no_words:
            digest.update(ascii((self.name(clip), clip.word, stamp(clip.path))).encode())
        return digest.hexdigest()[:32]

    def numbered(self, word: str) -> list[tuple[int, Clip]]:
        """A word's takes, numbered, the newest first. Synthetic ones come last, and are numbered apart."""
        clips = sorted(self.by_word.get(word, []), key=lambda clip: stamp(clip.path)[0])
        groups = ([clip for clip in clips if is_synthetic(clip) == wanted] for wanted in (False, True))
        return [numbered for group in groups for numbered in list(enumerate(group, 1))[::-1]]

    def found(self, text: str) -> list[tuple[int, Clip]]:
        """The numbered takes of all words whose path, word or speaker holds each part of the text."""
        parts = normal_word(text).casefold().split()

        def fits(clip: Clip) -> bool:
            known = normal_word(f"{self.name(clip)} {clip.word} {clip.speaker or ''}").casefold()
            return all(part in known for part in parts)

        return [one for word in sorted(self.by_word) for one in self.numbered(word) if fits(one[1])]

    def name(self, clip: Clip) -> str:
        """A take's path, relative to the folder."""
        return clip.path.removeprefix(f"{self.folder}{os.sep}")


def is_trained_on(clip: Clip) -> bool:
    return clip.split in (None, "train")


def is_synthetic(clip: Clip) -> bool:
    return voices.is_synthetic(clip.speaker)


def stamp(path: str | Path) -> tuple[int, int]:
    """When a file was written, and its size; zeros for one that is missing."""
    try:
        status = os.stat(path)  # noqa: PTH116 (making a Path of each clip would take longer than this)
    except OSError:
        return 0, 0
    return status.st_mtime_ns, status.st_size


def key_of(path: str | Path, part: tuple[float, ...] = ()) -> str:
    return hashlib.sha256(os.fsencode(f"{path}{part or ''}")).hexdigest()[:20]
