"""Slow results that outlast a process, so that training again costs only what has changed.

Synthesised takes, Whisper's frames of takes, and its scores of their labels are kept in the user's cache.
Each lies under a digest of all that it depends on: its inputs, this package's source, and the libraries and
processor that round its numbers. A file that is missing, damaged or unwritable only costs time.
"""

import hashlib
import io
import os
import platform
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from recognizer.cache import cache_folder, digest_of_code, read_checked, write_checked
from recognizer.errors import RecognizerError

MOST_BYTES = 1_000_000_000  # in all: some eighty typed phrases, or the sentences of two large homes
KEPT_SHARE = 0.9  # of that, once the files that were used longest ago have been deleted
SUFFIX = ".cached"
_LOCK = threading.Lock()
_sizes: dict[Path, int] = {}  # of each folder, as far as this process knows


def cached(inputs: Sequence[object], make: Callable[[], Sequence[np.ndarray]]) -> list[np.ndarray]:
    """`make()`, which may depend only on the `inputs`: arrays, and values that their `repr` describes."""
    digest = hashlib.sha256(_environment())
    for value in inputs:
        digest.update(_packed([value]) if isinstance(value, np.ndarray) else f"{value!a}\0".encode())
    try:
        path, key = folder() / (digest.hexdigest()[:32] + SUFFIX), digest.digest()
    except RecognizerError:  # there is no home folder
        return list(make())
    if (content := read_checked(path, key)) is None:
        _store(path, key, content := _packed(make()))
    else:
        with suppress(OSError):
            os.utime(path)
    return _unpacked(content)  # even if it was just made, so that the arrays are laid out alike


def folder() -> Path:
    return cache_folder() / "training"


@cache
def _environment() -> bytes:
    import soxr

    from recognizer.compute.machine_code import processor

    settings = [os.environ.get(name) for name in ("OPENBLAS_CORETYPE", "NPY_DISABLE_CPU_FEATURES")]
    machine = np.__version__, soxr.__version__, platform.system(), processor(), settings
    return repr(machine).encode() + digest_of_code(Path(__file__).parents[1].rglob("*.py"))


def _packed(arrays: Sequence[np.ndarray]) -> bytes:
    content = io.BytesIO()
    for array in arrays:
        np.save(content, np.asarray(array, order="C"), allow_pickle=False)
    return content.getvalue()


def _unpacked(content: bytes) -> list[np.ndarray]:
    stream, arrays = io.BytesIO(content), []
    while stream.tell() < len(content):
        arrays.append(np.load(stream, allow_pickle=False))
    return arrays


def _store(path: Path, key: bytes, content: bytes) -> None:
    with _LOCK, suppress(OSError):
        path.parent.mkdir(0o700, parents=True, exist_ok=True)  # frames of a voice are private
        if _sizes.get(path.parent, MOST_BYTES) + len(content) > MOST_BYTES:
            _sizes[path.parent] = _trim(path.parent, KEPT_SHARE * MOST_BYTES - len(content))
        _sizes[path.parent] += len(content)
    write_checked(path, key, content)


def _trim(place: Path, most: float) -> int:
    """Delete the files that were used longest ago, until at most so many bytes are left. Returns those."""
    files = []
    # Ours alone, whatever a user has put there. A killed process may have left a part of one.
    for path in (*place.glob("[0-9a-f]" * 32 + SUFFIX), *place.glob("." + "[0-9a-f]" * 12 + ".part")):
        with suppress(OSError):  # another process has deleted it
            files.append(((status := path.stat()).st_mtime_ns, status.st_size, path))
    total = sum(size for _, size, _ in files)
    for _, size, path in sorted(files):
        if total > most:
            with suppress(OSError):  # on Windows, another process is reading it
                path.unlink(missing_ok=True)
                total -= size
    return total
