"""The folder that keeps downloads, and whatever else can be made again."""

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from recognizer.errors import RecognizerError
from recognizer.files import write_atomically

DIGEST_BYTES = hashlib.sha256().digest_size


def read_checked(path: Path, key: bytes) -> bytes | None:
    """What `write_checked` stored under this key. None if the file is missing, damaged or of another key."""
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:DIGEST_BYTES] == _digest(key, content := stored[DIGEST_BYTES:]):
            return content
    return None


def write_checked(path: Path, key: bytes, content: bytes) -> None:
    """`key` stands for all that the content depends on. A full or read-only disk only means a later miss."""
    with suppress(OSError, RecognizerError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, _digest(key, content) + content)


def digest_of_code(sources: Iterable[Path]) -> bytes:
    """Of some of our source files. A frozen program has none, so there the executable stands for them."""
    contents = [source.read_bytes() for source in sorted(sources) if source.is_file()]
    return hashlib.sha256(b"".join(contents) or b"%d" % Path(sys.executable).stat().st_mtime_ns).digest()


def _digest(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(hashlib.sha256(key).digest() + content).digest()


def cache_folder() -> Path:
    import platformdirs  # here, because most commands need no cache

    if chosen := os.environ.get("RECOGNIZER_CACHE"):
        return Path(chosen)
    try:
        return _earlier_cache() or platformdirs.user_cache_path("recognizer", appauthor=False, opinion=False)
    except RuntimeError:
        raise RecognizerError("there is no home folder for the cache; set RECOGNIZER_CACHE") from None


def _earlier_cache() -> Path | None:
    """macOS's usual cache folder, if it exists. platformdirs would miss it where XDG_CACHE_HOME is set."""
    usual = Path.home() / "Library/Caches/recognizer" if sys.platform == "darwin" else None
    return usual if usual and usual.is_dir() else None
