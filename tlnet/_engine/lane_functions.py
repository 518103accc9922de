"""Roots, exponentials and polynomials on the vector types. Importing this module loads numba."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tlnet._engine.compiler import inlined
from tlnet._engine.formulas import above, nearest_integer
from tlnet._engine.lanes import FUSE, REAL, VECTOR, call_llvm, filled, unpacked
from tlnet._engine.sampling import TERMS, WIDTH

_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA = ir.Constant(_BITS, [52] * WIDTH)
# Adding this to a whole number leaves it, with the exponent's bias, in the lowest bits.
_SHIFTER = 2.0**52 + 1023
_LOG_2 = 0.6931471803691238, 1.9082149292705877e-10  # multiples of the first are exact


def _of_lanes(emit: Any) -> Any:
    def define(typing: Any, x: Any) -> Any:
        return REAL(REAL), lambda context, builder, signature, arguments: emit(builder, *arguments)

    return intrinsic(define)


def _horner(builder: Any, x: Any, coefficients: Sequence[Any]) -> Any:
    """The even and the odd powers apart, so that two chains of operations overlap."""
    square, halves = builder.fmul(x, x), []
    for own in (coefficients[::2], coefficients[1::2]):
        total = own[-1]
        for each in own[-2::-1]:
            total = builder.fadd(builder.fmul(total, square, flags=FUSE), each, flags=FUSE)
        halves.append(total)
    return builder.fadd(builder.fmul(halves[1], x, flags=FUSE), halves[0], flags=FUSE)


def _series(coefficients: list[float]) -> Any:
    return _of_lanes(lambda builder, x: _horner(builder, x, [*map(filled, coefficients)]))


def _emit_power_of_two(builder: Any, whole: Any) -> Any:
    bits = builder.bitcast(builder.fadd(whole, filled(_SHIFTER)), _BITS)
    return builder.bitcast(builder.shl(bits, _MANTISSA), VECTOR)


def _emit_exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _BITS), _MANTISSA)
    shifted = builder.or_(biased, builder.bitcast(filled(2.0**52), _BITS))
    return builder.fsub(builder.bitcast(shifted, VECTOR), filled(_SHIFTER))


sqrt = _of_lanes(lambda builder, x: call_llvm(builder, "sqrt", (x,))[0])
_power_of_two, _exponent = _of_lanes(_emit_power_of_two), _of_lanes(_emit_exponent)
_expm1_over_x = _series([1 / math.factorial(k) for k in range(1, 14)])
_twice_atanh_over_x = _series([2 / k for k in range(1, 20, 2)])  # in powers of x squared


@inlined
def exp_less(x: Any, less: Any) -> Any:
    """exp(x) - less, which keeps its digits near x = 0 if `less` is 1."""
    x = above(x, 710.0, spread(710.0), above(-x, 709.0, spread(-709.0), x))  # infinity, and 0
    whole = nearest_integer(x * (1 / math.log(2)))
    rest, scale = x - whole * _LOG_2[0] - whole * _LOG_2[1], _power_of_two(whole)
    return scale * (rest * _expm1_over_x(rest)) + (scale - less)


@inlined
def log(x: Any) -> Any:
    whole = _exponent(x * math.sqrt(2))
    near_one = x * _power_of_two(-whole)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    result = whole * math.log(2) + ratio * _twice_atanh_over_x(ratio * ratio)
    at_the_ends = above(x, 1.0, x * math.inf, above(x, -1e-300, spread(-math.inf), math.nan))
    return above(x, 1e307, at_the_ends, above(x, 1e-307, result, at_the_ends))


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return unpacked(builder, arguments[0])[0]

    return REAL(types.float64), emit


@intrinsic
def as_reals(typing: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], VECTOR.as_pointer())

    return types.CPointer(REAL)(pointer), emit


def _cell(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer into the first argument, a contiguous array, at the flat index in the second."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """WIDTH numbers from a flat index, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = _cell(context, builder, signature, arguments)
        return builder.load(builder.bitcast(cell, VECTOR.as_pointer()), align=8)

    return REAL(array, types.intp), emit


@intrinsic
def first_of(typing: Any, array: Any, index: Any) -> Any:
    """The number at a flat index in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return unpacked(builder, builder.load(_cell(context, builder, signature, arguments)))[0]

    return REAL(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = _cell(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(cell, VECTOR.as_pointer()), align=8)

    return types.void(array, types.intp, REAL), emit


@intrinsic
def polynomial(typing: Any, array: Any, index: Any, x: Any) -> Any:
    """At `x`, with the TERMS coefficients from a flat index, the constant first."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _cell(context, builder, signature, arguments)
        cells = (builder.gep(first, [ir.IntType(64)(k)]) for k in range(TERMS))
        coefficients = [unpacked(builder, builder.load(cell))[0] for cell in cells]
        return _horner(builder, arguments[2], coefficients)

    return REAL(array, types.intp, REAL), emit
