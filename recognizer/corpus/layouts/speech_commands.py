"""Speech Commands' lists of its test and validation clips, which any folder may borrow."""

import os
import unicodedata
from pathlib import Path

from recognizer.corpus.clip import Clip
from recognizer.corpus.listing import stem
from recognizer.corpus.text import read_text
from recognizer.errors import RecognizerError


def with_listed_split(clips: list[Clip], root: Path) -> list[Clip]:
    """The clips with the split that the lists give. The lists may name more files than the folder holds."""
    parts = listed_parts(root)
    if not parts or not clips:
        return clips
    start = len(os.fspath(root).rstrip(os.sep)) + 1
    split = [Clip(c.path, c.word, c.speaker, parts.get(key(c.path[start:]), "train")) for c in clips]
    if "test" in parts.values() and not any(clip.split == "test" for clip in split):
        raise RecognizerError(
            f"{root / 'testing_list.txt'}: names none of the clips; "
            f"each line is a path such as {clips[0].path[start:]}"
        )
    return split


def listed_parts(root: Path) -> dict[str, str]:
    """The part of each listed file, by its `key`."""
    lists = {"validation": root / "validation_list.txt", "test": root / "testing_list.txt"}
    return {name: part for part, path in lists.items() for name in _listed(path)}


def key(relative_path: str) -> str:
    """A path without its extension, so that a list still matches after the audio is converted."""
    return stem(unicodedata.normalize("NFC", relative_path).replace("\\", "/").removeprefix("./"))


def _listed(path: Path) -> list[str]:
    if not path.is_file():
        return []
    lines = (line.strip().strip('"') for line in read_text(path).split("\n"))
    root = f"{path.parent.absolute()}{os.sep}"
    return [key(line.removeprefix(root)) for line in lines if line]
