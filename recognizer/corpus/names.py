"""Words as folder names and back, and adding a recording to a folder-per-word corpus."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote

from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically

MANIFEST_NAMES = ("manifest.csv", "manifest.tsv")
MAX_NAME_BYTES = 255
TIME_FORMAT = "%Y%m%d-%H%M%S-%f"
ADDED_NAME = re.compile(r"\d{8}-\d{6}-\d{6}-[0-9a-f]{12}\.wav")  # as `add_clip` makes them
UNSAFE = re.compile(
    r"""
    [<>:"/\\|?*%\x00-\x1f\x7f]  # forbidden on some system, and the escape itself
    | ^[._]                     # a corpus ignores such folders
    | \.$                       # Windows drops it
    | ^(?=(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³])\ *(\.|$)).  # Windows devices
    """,
    re.IGNORECASE | re.VERBOSE,
)


def folder_name(word: str) -> str:
    """A folder name that is valid on Windows, macOS and Linux: the word, with unsafe characters as %XX."""
    word = normal_word(word)
    if not word:
        raise RecognizerError("a word or a speaker's name cannot be empty")
    if not _is_unicode(word):
        raise RecognizerError(f"{word!a} is not valid Unicode")
    name = UNSAFE.sub(lambda match: _escaped(match[0]), word)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise RecognizerError(f"{word[:20]!r}... is too long to name a folder")
    return name


def word_of(name: str) -> str:
    """The inverse of `folder_name`. A name that it cannot have made, such as "100%", stands for itself."""
    if not _is_unicode(name):
        raise RecognizerError(f"the name {os.fsencode(name)!r} is not UTF-8; rename the file or folder")
    try:
        return normal_word(unquote(name, errors="strict"))
    except UnicodeDecodeError:
        return normal_word(name)


def add_clip(
    corpus_folder: str | os.PathLike[str], word: str, wav: bytes, speaker: str | None = None
) -> Path:
    """Save a recording as WORD/[SPEAKER/]TIME-RANDOM.wav, whole or not at all.

    The names sort in order of recording, and their random part keeps writers apart without a lock.
    """
    folder = Path(corpus_folder)
    try:
        if any((folder / name).is_file() for name in MANIFEST_NAMES):
            raise RecognizerError(f"{folder}: a manifest lists its clips; record into another folder")
        for label in (word, speaker) if speaker else (word,):
            folder = subfolder(folder, label)
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RecognizerError(f"{folder}: cannot be written: {error.strerror}") from None
    path = folder / added_name()
    write_atomically(path, wav)
    return path


def added_name() -> str:
    return f"{datetime.now(UTC):{TIME_FORMAT}}-{os.urandom(6).hex()}.wav"


def subfolder(parent: Path, label: str) -> Path:
    """The folder of a word or a speaker, which may not exist yet."""
    name = folder_name(label)
    siblings = [path.name for path in parent.iterdir()] if parent.is_dir() else []
    spellings = {normal_word(sibling): sibling for sibling in siblings}
    if name in spellings:
        return parent / spellings[name]
    # "Bill" beside "bill" would be one folder on Windows and macOS.
    if name.casefold() in map(str.casefold, spellings):
        return parent / _escaped(normal_word(label))
    return parent / name


def _escaped(text: str) -> str:
    return "".join(f"%{byte:02X}" for byte in text.encode())


def _is_unicode(text: str) -> bool:
    """False for the lone surrogates by which Python carries undecodable bytes."""
    return re.search("[\ud800-\udfff]", text) is None
