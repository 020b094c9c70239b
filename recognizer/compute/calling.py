"""What a loop takes from outside: its globals, and its arguments as those of a C function."""

import ctypes
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

# What a loop is compiled for: "d2" is a float64 array with two axes, "d" a float64 number, and a tuple has
# the kinds of its items. The letters are NumPy's.
Kind = str | tuple["Kind", ...]


def parameters(kind: Kind) -> Iterator[str]:
    """Those of the C function, by NumPy's letters. An array is a pointer, such as "d*", and its shape."""
    if isinstance(kind, tuple):
        yield from (parameter for item in kind for parameter in parameters(item))
    else:
        yield from [kind[0] + "*", *np.dtype(np.intp).char * int(kind[1:])] if kind[1:] else [kind]


def used_globals(source: Callable[..., Any]) -> dict[str, Any]:
    names = source.__globals__
    return {name: names[name] for name in source.__code__.co_names if name in names}


class Constant:
    """An argument that is the same in many calls, and so is flattened only once."""

    def __init__(self, value: Any) -> None:
        self.flat, self._held = list[Any](), list[np.ndarray]()
        self._value, self.kind = value, flattened(value, self.flat, self._held)

    def __reduce__(self) -> tuple[Any, ...]:
        return Constant, (self._value,)  # a copy has other addresses


def flattened(value: Any, flat: list[Any], held: list[np.ndarray]) -> Kind:
    """The value's kind. Its C arguments are added to `flat`, and the arrays that they point to to `held`."""
    if isinstance(value, np.ndarray):
        letter = value.dtype.char
        held.append(array := np.ascontiguousarray(value, letter))  # in this machine's byte order
        flat.append(address(array))
        flat += array.shape
        return f"{letter}{array.ndim}"
    if isinstance(value, tuple):
        return tuple([flattened(item, flat, held) for item in value])
    if isinstance(value, Constant):
        flat += value.flat
        return value.kind
    flat.append(value.item() if isinstance(value, np.generic) else value)
    return np.dtype(type(value)).char


def address(array: np.ndarray) -> int:
    try:  # this is several times faster than the usual way
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # it is read-only, or empty
        return array.ctypes.data
