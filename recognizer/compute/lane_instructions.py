"""The functions of `lanes` as LLVM's vector instructions, which it fits to the processor at hand."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from recognizer.compute import lanes, machine_code

COUNT = lanes.WIDEST if machine_code.has_widest_lanes() else lanes.WIDEST // 2
INSTRUCTIONS: dict[Callable[..., Any], Any] = {}  # what numba is to call in place of each function


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), COUNT))


def _instead_of(function: Callable[..., Any]) -> Callable[[Any], None]:
    """Decorates a function from the arguments' types to the signature, and to what emits the code."""
    return lambda typed: INSTRUCTIONS.__setitem__(function, intrinsic(typed))


@_instead_of(lanes.lane_count)
def _lane_count(_: Any) -> Any:
    return types.intp(), lambda context, *_: context.get_constant(types.intp, COUNT)


@_instead_of(lanes.zero_lanes)
def _zero_lanes(_: Any, like: Any) -> Any:
    return _Vector(like.dtype)(like), lambda context, *_: context.get_constant_null(_Vector(like.dtype))


@_instead_of(lanes.load)
def _load(_: Any, row: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, *values), align=1)

    return _Vector(row.dtype)(row, types.intp), emit


@_instead_of(lanes.store)
def _store(_: Any, row: Any, start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, row, *values[:2]), align=1)

    return types.void(row, types.intp, _Vector(row.dtype)), emit


@_instead_of(lanes.multiply_add)
def _multiply_add(_: Any, sums: Any, factor: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        earlier, factors, others = values
        if factor != vector:
            first = builder.insert_element(others, factors, ir.IntType(32)(0))
            factors = builder.shuffle_vector(first, first, _places([0] * COUNT))
        return builder.fadd(earlier, builder.fmul(factors, others, flags=["contract"]), flags=["contract"])

    return vector(vector, vector if factor == vector else vector.dtype, vector), emit


@_instead_of(lanes.lane_sum)
def _lane_sum(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        [sums] = values
        while (half := sums.type.count // 2) > 0:
            halves = (_places(list(range(first, first + half))) for first in (0, half))
            sums = builder.fadd(*[builder.shuffle_vector(sums, sums, places) for places in halves])
        return builder.extract_element(sums, ir.IntType(32)(0))

    return vector.dtype(vector), emit


@_instead_of(lanes.prefetch)
def _prefetch(_: Any, row: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        line = builder.bitcast(_address(context, builder, row, *values), cgutils.voidptr_t)
        arguments = [line, *map(cgutils.int32_t, (0, 2, 1))]  # to read, into the second-level cache, as data
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), arguments)

    return types.void(row, types.intp), emit


def _address(context: Any, builder: Any, row: Any, array: Any, start: Any) -> Any:
    if row.ndim != 1 or not row.is_c_contig:
        raise TypeError(f"lanes lie side by side in memory, and those of {row} may not")
    first = builder.gep(context.make_array(row)(context, builder, array).data, [start])
    return builder.bitcast(first, context.get_value_type(_Vector(row.dtype)).as_pointer())


def _places(numbers: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(numbers))(numbers)
