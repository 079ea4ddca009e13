"""The vector instructions of the sifting kernels, which Numba does not find by itself.

They are written as LLVM vectors, so they compile for any processor. None checks its bounds:
an array given to them needs `PADDING` spare elements after its last sample.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8
WORD = 64
PADDING = WORD + 1

_Compiler: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]
_intrinsic: _Compiler = intrinsic

kernel: _Compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
"""Compiles a function once, keeps it on disk, and lets other threads run beside it.

Numba notices a change only in a kernel's own file: after editing one that others call, delete `__pycache__`.
"""


def _vector(width: int) -> ir.VectorType:
    return ir.VectorType(ir.DoubleType(), width)


def _address(context: Any, builder: Any, array: Any, index: Any, width: int) -> Any:
    data = context.make_array(types.float64[::1])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _vector(width).as_pointer())


def _broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(_vector(LANES)(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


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


@_intrinsic
def add_cubic(typing: Any, x: Any, out: Any, i: Any, u: Any, cubic: Any) -> Any:
    """`out[i + k] = x[i + k] + p(u + k)` for k below `LANES`; `cubic` holds p's coefficients, highest first."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, out, i, u, cubic = args
        fused = ("contract",)
        at = builder.fadd(_broadcast(builder, u), _vector(LANES)([float(k) for k in range(LANES)]))
        value, *lower = (_broadcast(builder, builder.extract_value(cubic, k)) for k in range(4))
        for coefficient in lower:
            value = builder.fadd(builder.fmul(value, at, flags=fused), coefficient, flags=fused)
        value = builder.fadd(value, builder.load(_address(context, builder, x, i, LANES), align=8))
        builder.store(value, _address(context, builder, out, i, LANES), align=8)

    array = types.float64[::1]
    return types.void(array, array, types.int64, types.float64, types.UniTuple(types.float64, 4)), generate
