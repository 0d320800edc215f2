"""A SIMD value for kernels: `LANES` float64 numbers, one oscillator in each lane.

It is an LLVM vector, so vectorisation does not depend on the optimiser's guess, and the state of a
recurrence stays in registers. `+`, `-`, `*` and `/` work lane by lane and fuse into multiply-adds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def _vector_bits() -> int:
    try:
        return 512 if binding.get_host_cpu_features().get("avx512f") else 256
    except RuntimeError:  # LLVM cannot list the features of every processor
        return 256


VECTOR_BITS = _vector_bits()
# Four registers' worth: each step waits for the one before, and four independent chains hide that wait.
LANES = 4 * VECTOR_BITS // 64

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FAST = ("contract", "nnan", "ninf", "nsz")


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{LANES}")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(symbol)
    def infer(context: Any) -> Any:
        return lambda left, right: _lanes if left == right == _lanes else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=_FAST)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, args[0])
    first = builder.gep(table.data, [builder.mul(args[1], args[1].type(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _call_llvm(builder: Any, name: str, *args: Any, result: Any = _VECTOR) -> Any:
    kind = ir.FunctionType(result, [_VECTOR] * len(args))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, args, fastmath=_FAST)


def _fetch(typing_context: Any, table: Any, row: Any) -> Any:
    """`fetch(table, row)`: one row of a C-contiguous float64 array with `LANES` columns."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, args), align=8)

    return _lanes(table, types.intp), emit


def _store(typing_context: Any, table: Any, row: Any, value: Any) -> Any:
    """`store(table, row, value)`: the reverse of `fetch`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row_pointer(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.void(table, types.intp, _lanes), emit


def _splat(typing_context: Any, number: Any) -> Any:
    """`splat(number)`: the same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = ir.IntType(32)
        first = builder.insert_element(_VECTOR(ir.Undefined), args[0], index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))

    return _lanes(types.float64), emit


def _if_greater(typing_context: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`if_greater(left, right, then, otherwise)`, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1], flags=_FAST), args[2], args[3])

    return _lanes(_lanes, _lanes, _lanes, _lanes), emit


def _peak(typing_context: Any, so_far: Any, value: Any) -> Any:
    """`peak(so_far, value)`: max(so_far, |value|), lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # Not a select, which LLVM would fuse with a store into a masked store: very slow on AMD.
        return _call_llvm(builder, "maxnum", args[0], _call_llvm(builder, "fabs", args[1]))

    return _lanes(_lanes, _lanes), emit


def _smaller(typing_context: Any, left: Any, right: Any) -> Any:
    """`smaller(left, right)`, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, "minnum", *args)

    return _lanes(_lanes, _lanes), emit


def _root(typing_context: Any, value: Any) -> Any:
    """`root(value)`: the square root, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, "sqrt", args[0])

    return _lanes(_lanes), emit


def _any_greater(typing_context: Any, left: Any, right: Any) -> Any:
    """`any_greater(left, right)`: whether that holds in any lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *args, flags=_FAST), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_lanes, _lanes), emit


def _least(typing_context: Any, value: Any) -> Any:
    """`least(value)`: the smallest number in any lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, "vector.reduce.fmin", args[0], result=ir.DoubleType())

    return types.float64(_lanes), emit


fetch: Any = intrinsic(_fetch)
store: Any = intrinsic(_store)
splat: Any = intrinsic(_splat)
if_greater: Any = intrinsic(_if_greater)
peak: Any = intrinsic(_peak)
smaller: Any = intrinsic(_smaller)
root: Any = intrinsic(_root)
any_greater: Any = intrinsic(_any_greater)
least: Any = intrinsic(_least)
