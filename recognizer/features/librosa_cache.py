"""numba's cache of librosa's loops, made safe: a file that is damaged, or cannot be written, is only a miss.

numba keeps an index and numbered data files, and checks neither. A power cut then breaks every later start,
and two processes at once can file code under each other's types. So here each signature has one file, which
begins with a digest of its content and of all that the content depends on.
"""

import hashlib
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from recognizer.cache import read_checked, write_checked

_LOCK = threading.RLock()


class CheckedFiles:
    """Stands in for numba's `IndexDataCacheFile`. A key is a signature, a processor and a code hash."""

    def __init__(self, cache_path: str, filename_base: str, source_stamp: Any) -> None:
        self._stem, self._stamp = Path(cache_path, filename_base), source_stamp

    def load(self, key: tuple[Any, ...]) -> Any:
        content = read_checked(self._path(key), self._depends_on(key))
        return None if content is None else pickle.loads(content)

    def save(self, key: tuple[Any, ...], data: Any) -> None:
        write_checked(self._path(key), self._depends_on(key), serialize.dumps(data))

    def flush(self) -> None:
        """Nothing need be removed: a file that is out of date fails its digest."""

    def _path(self, key: tuple[Any, ...]) -> Path:
        """It does not depend on the code, so that a new release replaces the files of the old."""
        return Path(f"{self._stem}.{hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]}.nbc")

    def _depends_on(self, key: tuple[Any, ...]) -> bytes:
        return repr((numba.__version__, self._stamp, key)).encode()


@contextmanager
def checked_cache() -> Iterator[None]:
    """Functions that are decorated in this block keep their code in `CheckedFiles`."""
    with _LOCK:
        usual = getattr(caching, "IndexDataCacheFile", None)
        vars(caching)["IndexDataCacheFile"] = CheckedFiles
        try:
            yield
        finally:
            vars(caching)["IndexDataCacheFile"] = usual
