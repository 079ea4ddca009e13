"""The vector instructions of the sifting kernels, which Numba does not find by itself.

They are written as LLVM vectors, so they compile for any processor. None checks its bounds:
an array given to them needs `PADDING` spare elements after its last sample.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
WORD = 64
PADDING = WORD + 1

_Compiler: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]
_intrinsic: _Compiler = intrinsic

kernel: _Compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
"""Compiles a function once, keeps it on disk, and lets other threads run beside it.

Numba notices a change only in a kernel's own file: after editing one that others call, delete `__pycache__`.
"""


class Vector(types.Type):
    """Several floats that a kernel adds, subtracts, multiplies or divides at once, by their like or by a number."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Vector({width})")


def _vector(width: int) -> ir.VectorType:
    return ir.VectorType(ir.DoubleType(), width)


register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind.width)))


def _address(context: Any, builder: Any, array: Any, index: Any, width: int) -> Any:
    data = context.make_array(types.float64[::1])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _vector(width).as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    if isinstance(kind, Vector):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_vector(width)(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), width)(None))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @_intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        result = a if isinstance(a, Vector) else b

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = (_as_vector(context, builder, *each, result.width) for each in zip(args, (a, b), strict=True))
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return result(a, b), generate

    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if Vector in (type(a), type(b)) else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _loader(width: int) -> Callable[..., Any]:
    @_intrinsic
    def load(typing: Any, x: Any, i: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, args[0], args[1], width), align=8)

        return Vector(width)(types.float64[::1], types.int64), generate

    return load


load = _loader(LANES)
"""`x[i : i + LANES]` as a vector."""
load_pair = _loader(2)
"""`x[i : i + 2]` as a vector."""


@_intrinsic
def store(typing: Any, x: Any, i: Any, vector: Any) -> Any:
    """Write a vector into `x`, from `i` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, args[0], args[1], vector.width), align=8)

    return types.void(types.float64[::1], types.int64, vector), generate


@_intrinsic
def ramp(typing: Any) -> Any:
    """The vector 0, 1, ... `LANES` - 1."""
    return Vector(LANES)(), lambda *_: _vector(LANES)([float(k) for k in range(LANES)])


@_intrinsic
def greater_bits(typing: Any, x: Any, i: Any, j: Any) -> Any:
    """A word whose bit k is set where `x[i + k] > x[j + k]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (builder.load(_address(context, builder, args[0], at, WORD), align=8) for at in args[1:])
        return builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(WORD))

    return types.int64(types.float64[::1], types.int64, types.int64), generate


@_intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate
