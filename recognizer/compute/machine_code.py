"""Making and loading machine code for this processor, with llvmlite."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from recognizer.cache import digest_of_code

ENTRY = "recognizer_loop"  # the one function that a piece of code exports
_engines: list[llvm.ExecutionEngine] = []  # each owns the memory of its code


@cache
def processor() -> tuple[str, str, str]:
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list those of every processor
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def has_widest_lanes() -> bool:
    return "+avx512f" in processor()[2]


@cache
def toolchain() -> bytes:
    """What machine code depends on, besides its source and the processor."""
    modules = "calling", "compiler", "lane_instructions", "machine_code"
    return llvmlite.__version__.encode() + digest_of_code(map(Path(__file__).with_stem, modules))


def emitted(assembly: str, function: str) -> tuple[list[str], bytes]:
    """The names that a function of an LLVM module imports, and an object file with it as ENTRY."""
    module = llvm.parse_assembly(assembly)
    module.get_function(function).name = ENTRY
    for unused in module.functions:  # numba leaves its reference counting in, which imports its runtime
        if unused.name.startswith("NRT_") and not unused.is_declaration and assembly.count(unused.name) == 1:
            unused.linkage = "available_externally"
    code, declared = (
        _target().emit_object(module),
        (one.name for one in module.functions if one.is_declaration),
    )
    return [name for name in declared if name.encode() + b"\0" in code], code


def can_link(imports: Iterable[str]) -> bool:
    """LLVM would abort the process on a name that it cannot find, such as one that only numba defines."""
    _new_engine()  # which makes the names of this process known
    return all(map(llvm.address_of_symbol, imports))


def linked(code: bytes) -> int:
    """The address of an object file's ENTRY."""
    _engines.append(engine := _new_engine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(ENTRY)


def _new_engine() -> llvm.ExecutionEngine:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())


def _target() -> llvm.TargetMachine:
    """With the relocation model that numba chooses, which is what LLVM's linker can load."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "pic" if "ppc" in target.name else "default"
    return target.create_target_machine(name, features, 3, relocation, "jitdefault", jit=True)
