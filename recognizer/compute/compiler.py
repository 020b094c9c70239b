"""Compiling a `Kernel`'s loop as a C function, with numba."""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

from recognizer.compute import machine_code
from recognizer.compute.calling import Kind, parameters, used_globals
from recognizer.compute.lane_instructions import INSTRUCTIONS

OPTIONS: dict[str, Any] = {
    # Sums may be reordered, which lets them vectorise; infinities keep their meaning.
    "fastmath": {"reassoc", "contract"},
    "forceinline": True,  # so that a loop vectorises with the functions that it calls
    "error_model": "numpy",  # dividing by zero does not raise
}
LEAN: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # wrappers take time to compile


def compiled(source: Callable[..., Any], kind: Kind) -> tuple[list[str], bytes]:
    """The names that the machine code imports, and the code."""
    types = [_numba_type(parameter) for parameter in parameters(kind)]
    names = [f"p{number}" for number in range(len(types))]
    call = f"loop{_rebuilt(kind, iter(names))}"
    result = call if source.__annotations__.get("return") else f"({call}, 0)[1]"
    # NUMBA_DISABLE_JIT is for debugging other code: our loops would take hours in the interpreter.
    with patch.object(numba.config, "DISABLE_JIT", False):
        entry = eval(
            f"lambda {', '.join(names)}: {result}", {"loop": _jitted(source), "carray": numba.carray}
        )
        function = numba.cfunc(numba.int64(*types), **OPTIONS)(entry)
    return machine_code.emitted(function.inspect_llvm(), function.native_name)


def _numba_type(parameter: str) -> Any:
    number = numba.from_dtype(np.dtype(parameter[0]))
    return numba.types.CPointer(number) if "*" in parameter else number


def _rebuilt(kind: Kind, names: Iterator[str]) -> str:
    """An expression that makes a value of this kind from the next parameters."""
    if isinstance(kind, tuple):
        return f"({''.join(_rebuilt(item, names) + ', ' for item in kind)})"
    first = next(names)
    return f"carray({first}, {_rebuilt(('p',) * int(kind[1:]), names)})" if kind[1:] else first


@cache
def _jitted(source: Callable[..., Any]) -> Any:
    """The function for numba, with those that it calls."""
    if source in INSTRUCTIONS:
        return INSTRUCTIONS[source]
    called = {name: _jitted(one) for name, one in used_globals(source).items() if inspect.isfunction(one)}
    copy = FunctionType(source.__code__, source.__globals__ | called)
    return numba.njit(copy, **OPTIONS, **LEAN)
