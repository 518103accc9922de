"""Vector types for numba: eight real or complex numbers that act as one.

LLVM will not vectorise loops over one register file by itself, since any store may alias any
load. With these types the vector instructions are explicit, and LLVM narrows them to whatever the
processor has.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    type_callable,
)

from tlnet._engine import formulas
from tlnet._engine.sampling import WIDTH

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_PAIR = ir.LiteralStructType([VECTOR, VECTOR])
_ALIGNMENT = 128
LINE_BYTES = 64
FUSE = ("contract",)  # fused multiply-add, and no other liberty with rounding


class RealLanes(types.Type):
    def __init__(self) -> None:
        super().__init__("tlnet_real_lanes")


class ComplexLanes(types.Type):
    def __init__(self) -> None:
        super().__init__("tlnet_complex_lanes")


REAL, _COMPLEX = RealLanes(), ComplexLanes()
_REAL_KINDS = (RealLanes, types.Float)


@register_model(RealLanes)
class _RealModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


@register_model(ComplexLanes)
class _ComplexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


@infer_getattr
class _Components(AttributeTemplate):
    key = _COMPLEX

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return REAL if name in ("real", "imag") else None


lower_getattr(ComplexLanes, "real")(lambda _, builder, __, z: builder.extract_value(z, 0))
lower_getattr(ComplexLanes, "imag")(lambda _, builder, __, z: builder.extract_value(z, 1))


def filled(number: float) -> Any:
    return ir.Constant(VECTOR, [number] * WIDTH)


def unpacked(builder: Any, value: Any) -> tuple[Any, ...]:
    """One vector for a real operand, two for a complex one."""
    if value.type == _PAIR:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if value.type == VECTOR:
        return (value,)
    single = builder.insert_element(filled(0.0), value, ir.IntType(32)(0))
    everywhere = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH)
    return (builder.shuffle_vector(single, single, everywhere),)


def _packed(builder: Any, parts: tuple[Any, ...]) -> Any:
    if len(parts) == 1:
        return parts[0]
    pair = builder.insert_value(ir.Constant(_PAIR, ir.Undefined), parts[0], 0)
    return builder.insert_value(pair, parts[1], 1)


def _define(
    function: Any, *signatures: tuple[Any, ...], result: Any = None
) -> Callable[[Callable[..., tuple[Any, ...]]], None]:
    """Give `function` vector code for these argument types. The result is the widest of them."""

    def register(emit: Callable[..., tuple[Any, ...]]) -> None:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _packed(builder, emit(builder, *(unpacked(builder, x) for x in arguments)))

        def typer(*kinds: Any) -> Any:
            for signature in signatures:
                if len(kinds) == len(signature) and all(map(isinstance, kinds, signature)):
                    return result or (_COMPLEX if _COMPLEX in kinds else REAL)
            return None

        fixed_arity = {
            1: lambda a: typer(a),
            2: lambda a, b: typer(a, b),
            4: lambda a, b, c, d: typer(a, b, c, d),
        }
        type_callable(function)(lambda context: fixed_arity[len(signatures[0])])
        for signature in signatures:
            lower_builtin(function, *signature)(lower)

    return register


_ALL_KINDS = (ComplexLanes, *_REAL_KINDS)
_MIXED = [(a, b) for a in _ALL_KINDS for b in _ALL_KINDS if (a, b) != (types.Float, types.Float)]


@_define(operator.add, *_MIXED)
def _add(builder: Any, a: Any, b: Any) -> tuple[Any, ...]:
    both = [builder.fadd(x, y, flags=FUSE) for x, y in zip(a, b, strict=False)]
    return (*both, *a[len(both) :], *b[len(both) :])


@_define(operator.sub, *_MIXED)
def _subtract(builder: Any, a: Any, b: Any) -> tuple[Any, ...]:
    both = [builder.fsub(x, y, flags=FUSE) for x, y in zip(a, b, strict=False)]
    return (*both, *a[len(both) :], *map(builder.fneg, b[len(both) :]))


@_define(operator.mul, *_MIXED)
def _multiply(builder: Any, a: Any, b: Any) -> tuple[Any, ...]:
    products = tuple(builder.fmul(x, y, flags=FUSE) for x in a for y in b)
    if len(products) < 4:
        return products
    real = builder.fsub(products[0], products[3], flags=FUSE)
    return real, builder.fadd(products[1], products[2], flags=FUSE)


@_define(operator.truediv, (types.Float, RealLanes), (RealLanes, RealLanes))
def _divide(builder: Any, a: Any, b: Any) -> tuple[Any, ...]:
    return (builder.fdiv(a[0], b[0]),)


@_define(operator.neg, (RealLanes,), (ComplexLanes,))
def _negate(builder: Any, a: Any) -> tuple[Any, ...]:
    return tuple(map(builder.fneg, a))


def call_llvm(builder: Any, name: str, x: Any) -> tuple[Any, ...]:
    kind = ir.FunctionType(VECTOR, [VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return (builder.call(function, x),)


_define(abs, (RealLanes,))(lambda builder, x: call_llvm(builder, "fabs", x))
_define(formulas.nearest_integer, (RealLanes,))(lambda builder, x: call_llvm(builder, "rint", x))
_define(formulas.rectangular, (RealLanes,) * 2, (types.Float,) * 2, result=_COMPLEX)(
    lambda builder, real, imaginary: real + imaginary
)


@_define(formulas.above, *((RealLanes, a, RealLanes, b) for a in _REAL_KINDS for b in _REAL_KINDS))
def _above(builder: Any, x: Any, limit: Any, then: Any, otherwise: Any) -> tuple[Any, ...]:
    return (builder.select(builder.fcmp_ordered(">", x[0], limit[0]), then[0], otherwise[0]),)


@_define(formulas.small_phasor, (RealLanes,), result=_COMPLEX)
def _small_phasor(builder: Any, x: Any) -> tuple[Any, ...]:
    """Taylor series; up to pi / 4 the first term left out is below 3e-18."""
    square = builder.fmul(x[0], x[0])

    def series(highest: int) -> Any:
        total = None
        for power in range(highest, -1, -2):
            term = filled((-1) ** (power // 2) / math.factorial(power))
            if total is not None:
                term = builder.fadd(builder.fmul(total, square, flags=FUSE), term, flags=FUSE)
            total = term
        return total

    return series(16), builder.fmul(series(17), x[0])


def workspace_length(registers: int) -> int:
    """How many float64 `register_file` needs."""
    return 2 * WIDTH * registers + _ALIGNMENT // 8


@intrinsic
def register_file(typing: Any, workspace: Any) -> Any:
    """A pointer to complex lanes in a float64 array, aligned for vector loads."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        word = cgutils.intp_t
        address = builder.add(builder.ptrtoint(start, word), word(_ALIGNMENT - 1))
        return builder.inttoptr(builder.and_(address, word(-_ALIGNMENT)), _PAIR.as_pointer())

    return types.CPointer(_COMPLEX)(workspace), emit


@intrinsic
def advanced(typing: Any, pointer: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.intp), emit


@intrinsic
def as_floats(typing: Any, pointer: Any) -> Any:
    """The same registers, each as WIDTH real parts and then WIDTH imaginary parts."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(pointer), emit


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Of WIDTH vectors, by exchanging blocks of 1, then 2, then 4 lanes between pairs of them."""
    mask = ir.VectorType(ir.IntType(32), WIDTH)
    for bit in (1, 2, 4):
        lower = [WIDTH + lane - bit if lane & bit else lane for lane in range(WIDTH)]
        vectors = [
            builder.shuffle_vector(
                vectors[k & ~bit], vectors[k | bit], mask([lane + (k & bit) for lane in lower])
            )
            for k in range(WIDTH)
        ]
    return vectors


def _rows(context: Any, builder: Any, kind: Any, array: Any, first: Any, stride: Any) -> list[Any]:
    """Pointers to four complex numbers in each of WIDTH rows of a contiguous array."""
    data = context.make_array(kind)(context, builder, array).data
    starts = (builder.add(first, builder.mul(stride, stride.type(k))) for k in range(WIDTH))
    return [builder.bitcast(builder.gep(data, [each]), VECTOR.as_pointer()) for each in starts]


def _store_four(past_cache: bool) -> Any:
    def store(typing: Any, array: Any, first: Any, stride: Any, four: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            registers = cgutils.unpack_tuple(builder, arguments[3])
            halves = [half for register in registers for half in unpacked(builder, register)]
            rows = _rows(context, builder, signature.args[0], *arguments[:3])
            for row, vector in zip(rows, _transposed(builder, halves), strict=True):
                stored = builder.store(vector, row, align=LINE_BYTES if past_cache else 8)
                if past_cache:
                    hint = builder.module.add_metadata([ir.IntType(32)(1)])
                    stored.set_metadata("nontemporal", hint)

        return types.void(array, types.intp, types.intp, four), emit

    return intrinsic(store)


# Lane k of four registers goes to the flat indices from `first + k * stride`, unchecked.
store_four = _store_four(past_cache=False)
# The same for a large result that is written in short runs. Each row must start a cache line, and
# other threads are sure to see it only after the next `take_ticket`.
stream_four = _store_four(past_cache=True)


@intrinsic
def load_four(typing: Any, array: Any, first: Any, stride: Any, registers: Any) -> Any:
    """The inverse of `store_four`, into four consecutive registers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _rows(context, builder, signature.args[0], *arguments[:3])
        halves = _transposed(builder, [builder.load(row, align=8) for row in rows])
        for k in range(4):
            register = builder.gep(arguments[3], [cgutils.intp_t(k)])
            builder.store(_packed(builder, tuple(halves[2 * k : 2 * k + 2])), register)

    return types.void(array, types.intp, types.intp, registers), emit


@intrinsic
def take_ticket(typing: Any, counter: Any) -> Any:
    """Atomically add one to `counter[0]` and return what it was."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", cell, ir.IntType(64)(1), "seq_cst")

    return types.int64(counter), emit
