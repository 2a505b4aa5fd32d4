"""Vectors of float32 for numba kernels, as wide as the CPU's registers.

Numba vectorises only the innermost loop, and so cannot keep sums in registers across an outer one.
A value from `load` or `splat` is one register: `+`, `-`, `*` and `/` act on each of its lanes.

Nothing checks bounds: `load` and `store` touch `LANES` values from the column that they are given.
Numba's cache does not notice an edit to this file, so delete `__pycache__` here after one.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic, models, overload, register_model

# The features that numba compiles for, by which it also keys its cache.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = 16 if "+avx512f" in _FEATURES else 8

_REGISTER = ir.VectorType(ir.FloatType(), LANES)
_INT = ir.IntType(32)
_FAST = ("fast",)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _REGISTER)


def aligned_zeros(rows: int, columns: int) -> np.ndarray:
    """A float32 matrix that starts at a cache line, so that no vector straddles two."""
    room = np.zeros(rows * columns + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    return room[start : start + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of `matrix[row, column]`, which are the first three of `values`."""
    kind = signature.args[0]
    if kind.dtype != types.float32:
        raise TypeError(f"Vectors hold float32, but the matrix holds {kind.dtype}.")
    matrix = context.make_array(kind)(context, builder, values[0])
    item = cgutils.get_item_pointer(context, builder, kind, matrix, values[1:3])
    return builder.bitcast(item, _REGISTER.as_pointer())


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    """Call one of LLVM's own functions on vectors."""
    kind = ir.FunctionType(returns, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, values, fastmath=_FAST)


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """`matrix[row, column : column + LANES]`, whose values must be adjacent in memory."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _VECTOR(matrix, types.intp, types.intp), code


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=4)

    return types.void(matrix, types.intp, types.intp, _VECTOR), code


@intrinsic
def prefetch(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Ask the CPU to fetch what a later `load` will read. The place need not exist."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, into_second_level, data = _INT(0), _INT(2), _INT(1)
        builder.call(function, [address, to_read, into_second_level, data])

    return types.void(matrix, types.intp, types.intp), code


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """`number` in every lane."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_REGISTER(None), values[0], _INT(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))

    return _VECTOR(types.float32), code


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zero = ir.FloatType()(0)
        return _call(builder, "vector.reduce.fadd", zero.type, zero, values[0])

    return types.float32(_VECTOR), code


@intrinsic
def sqrt(_: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "sqrt", _REGISTER, values[0])

    return _VECTOR(_VECTOR), code


@intrinsic
def where_positive(_: Any, gate: Any, vector: Any) -> Any:
    """`vector` in the lanes where `gate` is above 0, and 0 in the others."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = _REGISTER(None)
        return builder.select(builder.fcmp_ordered(">", values[0], zeros), values[1], zeros)

    return _VECTOR(_VECTOR, _VECTOR), code


def _define(symbol: Callable, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=_FAST)

        return _VECTOR(_VECTOR, _VECTOR), code

    @overload(symbol, strict=False)
    def for_vectors(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left == right == _VECTOR else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
