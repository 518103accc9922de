"""numpy's functions on traced values, in terms of the few operations that the kernel has."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tlnet._tracing.graph import Operation, Untraceable
from tlnet._tracing.values import (
    Real,
    Traced,
    TracedComplex,
    TracedReal,
    is_plain,
    minus,
    over,
    plus,
    recorded,
    times,
)

# pi / 2 as a short number, whose multiples are exact, and the rest.
_QUARTER_TURN = 1.5707963267341256, 6.077100506506192e-11
_MOST_WHOLE_POWER = 32


def _is_complex(value: Any) -> bool:
    return isinstance(value, TracedComplex | complex)


def _either(real: Callable[..., Any], complex_: Callable[..., Any] | None = None) -> Any:
    def rule(*arguments: Any) -> Any:
        if not any(map(_is_complex, arguments)):
            return real(*arguments)
        if complex_ is None:
            raise Untraceable("that function is recorded only for real values")
        return complex_(*arguments)

    return rule


def _operation(operation: Operation, *more: float) -> Callable[..., TracedReal]:
    return lambda *operands: recorded(operation, *operands, *more)


def _product(a: Any, b: Any) -> TracedComplex:
    return TracedComplex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def _squared(z: Any) -> Real:
    return z.real * z.real + z.imag * z.imag


def _quotient(a: Any, b: Any) -> Any:
    if not _is_complex(b):
        return TracedComplex(a.real / b, a.imag / b)
    scale = 1 / _squared(b)
    real, imag = a.real * b.real + a.imag * b.imag, a.imag * b.real - a.real * b.imag
    return TracedComplex(real * scale, imag * scale)


def _power(base: Any, exponent: Any) -> Any:
    if is_plain(exponent) and exponent in range(-_MOST_WHOLE_POWER, _MOST_WHOLE_POWER + 1):
        if exponent < 0:
            return 1 / _power(base, -exponent)
        if exponent < 2:
            return base if exponent else 1.0
        half = _power(base, exponent // 2)
        return half * half * base if exponent % 2 else half * half
    if is_plain(exponent) and exponent == 0.5:
        return np.sqrt(base)
    return np.exp(exponent * np.log(base))


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    if is_plain(condition):
        return then if condition else otherwise
    if _is_complex(then) or _is_complex(otherwise):
        real = _where(condition, then.real, otherwise.real)
        return TracedComplex(real, _where(condition, then.imag, otherwise.imag))
    return recorded(Operation.SELECT, condition, then, otherwise)


def _series(x: Real, coefficients: Sequence[float]) -> Real:
    total: Real = 0.0
    for each in reversed(coefficients):
        total = total * x + each
    return total


def _cos_and_sin(x: Real) -> tuple[Real, Real]:
    quarters = np.rint(x * (2 / math.pi))
    rest = x - quarters * _QUARTER_TURN[0] - quarters * _QUARTER_TURN[1]
    cosine, sine = (
        _series(rest * rest, [(-1) ** k / math.factorial(2 * k + odd) for k in range(9 - odd)])
        for odd in (0, 1)
    )
    quadrant, sine = quarters - 4 * np.rint(0.25 * quarters), sine * rest  # -2 to 2
    along, across = 1 - abs(quadrant), quadrant * (2 - abs(quadrant))
    return cosine * along - sine * across, sine * along + cosine * across


def _arctan(x: Real) -> Real:
    x = np.clip(x, -1e100, 1e100)
    for _ in range(3):  # each halves the angle, which ends below 0.2
        x = x / (1 + np.sqrt(1 + x * x))
    return x * _series(x * x, [8 * (-1) ** k / (2 * k + 1) for k in range(11)])


def _log1p(x: Real) -> Real:
    whole = 1 + x
    return np.log(whole) + (x - (whole - 1)) / whole


def _tanh(x: Real) -> Real:
    rise = np.expm1(2 * np.minimum(x, 20.0))
    return rise / (rise + 2)


def _arcsinh(x: Real) -> Real:
    size = _log1p(abs(x) + x * x / (1 + np.sqrt(1 + x * x)))
    return _where(x < 0, -size, size)


def _complex_sqrt(z: Any) -> TracedComplex:
    larger = np.sqrt(0.5 * (abs(z) + abs(z.real)))
    smaller, is_left = 0.5 * z.imag / np.maximum(larger, 1e-300), z.real < 0
    signed = _where(z.imag < 0, -larger, larger)
    return TracedComplex(_where(is_left, abs(smaller), larger), _where(is_left, signed, smaller))


def _complex_exp(z: Any) -> Any:
    return np.exp(z.real) * TracedComplex(np.cos(z.imag), np.sin(z.imag))


def _complex_log(z: Any) -> TracedComplex:
    root = _complex_sqrt(z)  # whose real part is never negative
    return TracedComplex(0.5 * np.log(_squared(z)), 2 * np.arctan(root.imag / root.real))


def _differs(a: Any, b: Any) -> Any:
    difference = a - b
    return abs(difference.real) + abs(difference.imag) > 0


def _stack(values: Sequence[Any], axis: int = 0) -> Any:
    """An array of objects, on which numpy's own indexing, sums and products work."""
    stack = np.empty(len(values), dtype=object)
    for index, value in enumerate(values):
        stack[index] = value
    return stack


Traced.rules |= {
    np.add: _either(plus, lambda a, b: TracedComplex(a.real + b.real, a.imag + b.imag)),
    np.subtract: _either(minus, lambda a, b: TracedComplex(a.real - b.real, a.imag - b.imag)),
    np.multiply: _either(times, _product),
    np.divide: _either(over, _quotient),
    np.negative: lambda x: x * -1.0,
    np.power: _power,
    np.conjugate: _either(lambda x: x, lambda z: TracedComplex(z.real, -z.imag)),
    np.abs: _either(_operation(Operation.ABS), lambda z: np.sqrt(_squared(z))),
    np.sqrt: _either(_operation(Operation.SQRT), _complex_sqrt),
    np.exp: _either(_operation(Operation.EXP_LESS, 0.0), _complex_exp),
    np.expm1: _either(_operation(Operation.EXP_LESS, 1.0)),
    np.log: _either(_operation(Operation.LOG), _complex_log),
    np.log1p: _either(_log1p),
    np.cos: _either(lambda x: _cos_and_sin(x)[0]),
    np.sin: _either(lambda x: _cos_and_sin(x)[1]),
    np.arctan: _either(_arctan),
    np.tanh: _either(_tanh),
    np.arcsinh: _either(_arcsinh),
    np.rint: _either(_operation(Operation.ROUND)),
    np.minimum: _either(_operation(Operation.MINIMUM)),
    np.maximum: _either(_operation(Operation.MAXIMUM)),
    np.clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
    np.greater: _either(_operation(Operation.ABOVE)),
    np.less: lambda a, b: np.greater(b, a),
    np.greater_equal: lambda a, b: 1 - (b > a),
    np.less_equal: lambda a, b: 1 - (a > b),
    np.not_equal: _differs,
    np.equal: lambda a, b: 1 - _differs(a, b),
    np.bitwise_and: times,
    np.bitwise_or: np.maximum,
    np.invert: lambda truth: 1 - truth,
    np.where: _where,
    # If it is not, then neither is the result, and the plain formulas are used instead.
    np.isfinite: lambda _: np.True_,
    np.broadcast_arrays: lambda *values: values,
    np.ones_like: lambda _: 1.0,
    np.stack: _stack,
}
