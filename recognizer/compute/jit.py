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
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.cache import cache_folder, read_checked, write_checked

# What a loop is compiled for: "d2" is a float64 array with two axes, "d" a float64 number, and a tuple has
# the kinds of its items. The letters are NumPy's.
Kind = str | tuple["Kind", ...]
_LOCK = threading.Lock()


class Kernel:
    """Decorates a loop over arrays, numbers and tuples of them. It is serial, and releases the GIL.

    The loop may call plain functions, and may return an int. It must not allocate or raise, since that needs
    numba's runtime. So its caller makes the arrays that it writes to, in C order.
    """

    def __init__(self, source: Callable[..., Any]) -> None:
        self.source = source
        self.compiled: dict[Kind, Callable[..., int]] = {}

    def __call__(self, *arguments: Any) -> int:
        flat, held = list[Any](), list[np.ndarray]()
        if (kind := _flattened(arguments, flat, held)) not in self.compiled:
            with _LOCK:
                self.compiled[kind] = self.compiled.get(kind) or _loaded(self.source, kind)
        return self.compiled[kind](*flat)


def parameters(kind: Kind) -> Iterator[str]:
    """Those of the C function, by NumPy's letters. An array is a pointer, such as "d*", and its shape."""
    if isinstance(kind, tuple):
        yield from (parameter for item in kind for parameter in parameters(item))
    else:
        yield from [kind[0] + "*", *np.dtype(np.intp).char * int(kind[1:])] if kind[1:] else [kind]


def used_globals(source: Callable[..., Any]) -> dict[str, Any]:
    names = source.__globals__
    return {name: names[name] for name in source.__code__.co_names if name in names}


def _flattened(value: Any, flat: list[Any], held: list[np.ndarray]) -> Kind:
    """The value's kind. Its C arguments are added to `flat`, and the arrays that they point to to `held`."""
    if isinstance(value, np.ndarray):
        held.append(array := np.ascontiguousarray(value))
        flat += array.ctypes.data, *array.shape
        return f"{array.dtype.char}{array.ndim}"
    if isinstance(value, tuple):
        return tuple([_flattened(item, flat, held) for item in value])
    flat.append(value.item() if isinstance(value, np.generic) else value)
    return np.dtype(type(value)).char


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
        own = code.co_code + repr((code.co_consts, code.co_names)).encode()
        return own + b"".join(map(_meaning, used_globals(value).values()))
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()


def _folder() -> Path:
    """With the bytecode if that can be written, so that all who use this installation share it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    own = Path(__file__).parent
    return own / "__pycache__" if os.access(own, os.W_OK) else cache_folder() / "loops"
