"""Loops that numba compiles on first use, so that a short job never waits for it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


class Kernel:
    """Decorates a loop over bare arrays. The compiled loop is serial and releases the GIL."""

    _lock = threading.Lock()

    def __init__(self, source: Callable[..., Any]) -> None:
        self.source = source
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            with self._lock:
                self.compiled = self.compiled or self._compile()
        return self.compiled(*arguments)

    def _compile(self) -> Callable[..., Any]:
        import numba

        from recognizer.compute.jit_cache import checked_cache

        # Sums may be reordered, which lets them vectorise; infinities keep their meaning.
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
        try:
            with checked_cache():
                return _with_fast_cache_load(numba.njit(self.source, cache=True, **options))
        except RuntimeError:  # no folder is writable
            return numba.njit(self.source, **options)


def _with_fast_cache_load(dispatcher: Any) -> Any:
    """Skip the imports that numba makes before it reads cached code: all that it could compile, SciPy too.

    They take longer than a small training does, and the code needs only numba's memory allocator. A loop that
    is not in the cache is compiled as usual, and so is any under a numba that lacks these private names.
    """
    with suppress(ImportError, AttributeError):
        from numba.core.runtime import rtsys

        cache = dispatcher._cache
        initialize, load, guard = (
            rtsys.initialize,
            cache._load_overload,
            cache._guard_against_spurious_io_errors,
        )

        def load_overload(signature: Any, context: Any) -> Any:
            try:
                initialize(context)
                with guard():
                    return load(signature, context)
            except TypeError:  # this numba's private functions take other arguments
                return type(cache).load_overload(cache, signature, context)

        cache.load_overload = load_overload
    return dispatcher
