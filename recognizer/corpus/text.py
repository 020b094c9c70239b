"""The one place that decodes users' text: manifests, lists, lexicons and the words in them."""

import os
import re
import unicodedata
from pathlib import Path

from recognizer.errors import RecognizerError

MAX_BYTES = 1 << 28  # a manifest of a million clips is a third of this
UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
EXCEL_CODE_PAGE = "cp1252"
# Byte-order marks inside joined files, zero-width spaces, and DOS's end-of-file mark.
INVISIBLE = "\ufeff\u200b\x1a"
# Read as Windows-1252, the other scripts' code pages give runs of accented letters, or signs inside words.
NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[\xa2-\xa9\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbe†‡ˆ‰ƒ˜]|\w[‚„Ž]"
    r"|[\xc2-\xdf][^\x00-\x7f\xc0-\xff]"  # a letter of UTF-8, in a file that is damaged elsewhere
)


def read_text(path: str | os.PathLike[str]) -> str:
    """A Unicode text file, with "\\n" for every line ending. A code page is refused, not guessed."""
    return _decoded(path, UNICODE)[0]


def read_spreadsheet_text(path: str | os.PathLike[str]) -> tuple[str, tuple[str, ...]]:
    """Like `read_text`, but Excel's plain CSV in a Western code page is read too, with a warning."""
    text, encoding = _decoded(path, (*UNICODE, EXCEL_CODE_PAGE))
    if encoding != EXCEL_CODE_PAGE or not (example := re.search(r"\w*[^\x00-\x7f]\w*", text)):
        return text, ()
    if foreign := NOT_WESTERN.search(text):
        line = text.count("\n", 0, foreign.start()) + 1
        raise RecognizerError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8")
    return text, (
        f"{path}: is not UTF-8, and was read as Windows-1252; if {example[0]!r} is wrong, save as CSV UTF-8",
    )


def normal_word(text: str) -> str:
    """The canonical spelling of a word: NFC, with single plain spaces inside and none around."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _decoded(path: str | os.PathLike[str], encodings: tuple[str, ...]) -> tuple[str, str]:
    """The file's text, and which of the `encodings` it is in."""
    import chardet  # here, because most commands read no text file

    content = _content(path)
    encoding = chardet.detect(
        content.removesuffix(b"\x1a"),  # DOS's end-of-file mark would make a short file seem binary
        max_bytes=MAX_BYTES,
        include_encodings=encodings,
        no_match_encoding="utf-8",
        compat_names=False,
    )["encoding"]
    if encoding is None or "\0" in (text := content.decode(encoding, errors="replace")):
        raise RecognizerError(f"{path}: is not a text file; from a spreadsheet, save as CSV UTF-8")
    try:
        return _tidied(content.decode(encoding)), encoding
    except UnicodeDecodeError:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise RecognizerError(
            f"{path}: line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            content = file.read(MAX_BYTES + 1) if size <= MAX_BYTES else b""
    except OSError as error:
        raise RecognizerError(f"{path}: cannot be read: {error.strerror}") from None
    if max(size, len(content)) > MAX_BYTES:
        raise RecognizerError(f"{path}: is over {MAX_BYTES >> 20} MB, the limit for a text file")
    return content


def _tidied(text: str) -> str:
    for character in INVISIBLE:
        text = text.replace(character, "")
    return text.replace("\r\n", "\n").replace("\r", "\n")
