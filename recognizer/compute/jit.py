"""Loops that numba compiles on first use, and that later processes run without numba.

Importing numba and loading its own cache take longer than most jobs do. So a loop is compiled as a plain C
function, its machine code is cached, and llvmlite alone loads that.
"""

import ctypes
import hashlib
import inspect
import json
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.cache import cache_folder, read_checked, write_checked
from recognizer.compute.calling import Kind, flattened, parameters, used_globals

_LOCK = threading.Lock()


class Kernel:
    """Decorates a loop over arrays, numbers and tuples of them. It is serial, and releases the GIL.

    The loop may call plain functions, and may return an int. It must not allocate or raise, since that needs
    numba's runtime. So its caller makes the arrays that it writes to, in C order.
    """

    is_any_loaded = False

    def __init__(self, source: Callable[..., Any]) -> None:
        self.source = source
        self.compiled: dict[Kind, Callable[..., int]] = {}

    def __call__(self, *arguments: Any) -> int:
        flat, held = list[Any](), list[np.ndarray]()
        if (kind := flattened(arguments, flat, held)) not in self.compiled:
            with _LOCK:
                self.compiled[kind] = self.compiled.get(kind) or _loaded(self.source, kind)
                Kernel.is_any_loaded = True
        return self.compiled[kind](*flat)


def _loaded(source: Callable[..., Any], kind: Kind) -> Callable[..., int]:
    from recognizer.compute import machine_code

    # The file's name does not depend on the code, so that a new release replaces the files of the old.
    variant = hashlib.sha256(repr((kind, machine_code.processor())).encode()).hexdigest()[:16]
    path = _folder() / f"{source.__module__}.{source.__name__}.{variant}.nbc"
    key = machine_code.toolchain() + variant.encode() + _meaning(source)
    header, _, code = (read_checked(path, key) or b"").partition(b"\n")
    if not code or not machine_code.can_link(json.loads(header)):
        from recognizer.compute.compiler import compiled

        imports, code = compiled(source, kind)
        write_checked(path, key, json.dumps(imports).encode() + b"\n" + code)
    types = (ctypes.c_void_p if "*" in one else np.ctypeslib.as_ctypes_type(one) for one in parameters(kind))
    return ctypes.CFUNCTYPE(ctypes.c_int64, *types)(machine_code.linked(code))


def _meaning(value: Any) -> bytes:
    """All that a loop's machine code depends on: its bytecode, and the functions and constants it uses."""
    if inspect.isfunction(value):
        code = value.__code__
        own = (
            code.co_code
            + repr((code.co_consts, code.co_names, value.__annotations__.get("return") is None)).encode()
        )
        return own + b"".join(map(_meaning, used_globals(value).values()))
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()


def _folder() -> Path:
    """With the bytecode if that can be written, so that all who use this installation share it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    own = Path(__file__).parent
    return own / "__pycache__" if os.access(own, os.W_OK) else cache_folder() / "loops"
