"""The one place that decodes users' text: manifests, lists, lexicons and the words in them."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from recognizer.errors import RecognizerError

MAX_BYTES = 1 << 28  # a manifest of a million clips is a third of this
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Byte-order marks inside joined files, zero-width spaces, and DOS's end-of-file mark.
INVISIBLE = "\ufeff\u200b\x1a"
# Read as Windows-1252, the other scripts' code pages give runs of accented letters, or signs inside words.
NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[\ufffd\x80-\x9f\xa2-\xa9\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbe†‡ˆ‰ƒ˜]|\w[‚„Ž]"
)


def read_text(path: str | os.PathLike[str]) -> str:
    """A Unicode text file, with "\\n" for every line ending. A code page is refused, not guessed."""
    return _tidied(_decoded(_content(path), path))


def read_spreadsheet_text(path: str | os.PathLike[str]) -> tuple[str, tuple[str, ...]]:
    """Like `read_text`, but Excel's plain CSV in a Western code page is read too, with a warning."""
    content = _content(path)
    try:
        return _tidied(_decoded(content, path)), ()
    except RecognizerError:
        text = content.decode("cp1252", errors="replace")
        partly_utf8 = not content.decode(errors="ignore").isascii()
        example = re.search(r"\w*[^\x00-\x7f]\w*", text)
        if not example or partly_utf8 or "\0" in text or NOT_WESTERN.search(text):
            raise
    warning = (
        f"{path}: is not UTF-8, and was read as Windows-1252; if {example[0]!r} is wrong, save as CSV UTF-8"
    )
    return _tidied(text), (warning,)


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


def normal_word(text: str) -> str:
    """The canonical spelling of a word: NFC, with single plain spaces inside and none around."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _decoded(content: bytes, path: str | os.PathLike[str]) -> str:
    encoding = _encoding(content)
    text = content.decode(encoding, errors="replace")
    if "\0" in text:
        raise RecognizerError(f"{path}: is not a text file; from a spreadsheet, save as CSV UTF-8")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise RecognizerError(
            f"{path}: line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None


def _encoding(content: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away by the zero byte in each of its ASCII characters.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
