"""The stand-in for a number or an array of them, and its arithmetic.

A part of a complex value is a `Real`: a recorded node, or a plain float. So a product with an
imaginary constant costs what it would if it were written out by hand.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, NoReturn

import numpy as np

from tlnet._tracing.graph import FREQUENCY, Graph, Node, Operation, Untraceable

Real = Any  # a float or a TracedReal


def _method(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    if reflected:
        return lambda self, other: self._apply(ufunc, other, self)
    return lambda self, *others: self._apply(ufunc, self, *others)


class Traced:
    """It behaves as an array of one number does, and refuses whatever needs that number."""

    __slots__ = ()
    shape, is_traced = (1,), True
    rules: ClassVar[dict[Any, Callable[..., Any]]] = {}  # for numpy's functions; see functions.py

    def _apply(self, function: Any, *arguments: Any, **options: Any) -> Any:
        if function not in self.rules:
            raise Untraceable(f"{function.__name__} has no rule")
        return self.rules[function](*map(_unwrapped, arguments), **options)

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            raise Untraceable(f"{ufunc.__name__}.{method} has no rule")
        return self._apply(ufunc, *arguments)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return self._apply(function, *arguments, **options)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable("a traced value has no number yet")

    __array__ = __bool__ = __float__ = __format__ = _refuse

    def __len__(self) -> int:
        return 1

    def setflags(self, write: bool) -> None:
        """It cannot be changed anyway."""

    __add__, __radd__ = _method(np.add), _method(np.add, True)
    __sub__, __rsub__ = _method(np.subtract), _method(np.subtract, True)
    __mul__, __rmul__ = _method(np.multiply), _method(np.multiply, True)
    __truediv__, __rtruediv__ = _method(np.divide), _method(np.divide, True)
    __pow__, __rpow__ = _method(np.power), _method(np.power, True)
    __and__, __rand__ = _method(np.bitwise_and), _method(np.bitwise_and, True)
    __or__, __ror__ = _method(np.bitwise_or), _method(np.bitwise_or, True)
    __neg__, __abs__, __invert__ = _method(np.negative), _method(np.abs), _method(np.invert)
    __lt__, __le__ = _method(np.less), _method(np.less_equal)
    __gt__, __ge__ = _method(np.greater), _method(np.greater_equal)
    __eq__, __ne__ = _method(np.equal), _method(np.not_equal)
    conj = _method(np.conjugate)

    def clip(self, low: Any, high: Any) -> Any:
        return self._apply(np.clip, self, low, high)


class TracedReal(Traced):
    __slots__ = ("graph", "index")
    imag = 0.0

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph, self.index = graph, index

    @property
    def real(self) -> TracedReal:
        return self

    def max(self) -> TracedReal:
        if self.graph.nodes[self.index].operation != Operation.GRID:
            raise Untraceable("only the grid itself has a maximum")
        return TracedReal(self.graph, self.graph.add(Node(Operation.TOP_OF_GRID)))


class TracedComplex(Traced):
    __slots__ = ("imag", "real")

    def __init__(self, real: Real, imag: Real) -> None:
        self.real, self.imag = real, imag


def _unwrapped(value: Any) -> Any:
    """A constant that was spread over the grid is an array of one number."""
    return value.item() if isinstance(value, np.ndarray | np.generic) else value


def index_in(graph: Graph, value: Real) -> int:
    return value.index if type(value) is TracedReal else graph.constant(value)


def recorded(operation: Operation, *operands: Real, detail: Any = None) -> TracedReal:
    """At least one operand must be traced."""
    graph = next(each.graph for each in operands if type(each) is TracedReal)
    indices = [index_in(graph, each) for each in operands]
    if operation in (Operation.ADD, Operation.MULTIPLY):
        indices.sort()
    return TracedReal(graph, graph.add(Node(operation, tuple(indices), detail)))


def is_plain(value: Any) -> bool:
    return not isinstance(value, Traced)


def varies_with_frequency(value: Real) -> bool:
    return type(value) is TracedReal and bool(value.graph.depends[value.index] & FREQUENCY)


def plus(a: Real, b: Real) -> Real:
    if is_plain(a):
        a, b = b, a
    if is_plain(a):
        return a + b
    return a if is_plain(b) and b == 0 else recorded(Operation.ADD, a, b)


def minus(a: Real, b: Real) -> Real:
    if is_plain(b):
        return plus(a, -b)
    return times(b, -1.0) if is_plain(a) and a == 0 else recorded(Operation.SUBTRACT, a, b)


def times(a: Real, b: Real) -> Real:
    if is_plain(a) or varies_with_frequency(b):
        a, b = b, a
    if is_plain(a):
        return a * b
    if is_plain(b) and b in (0, 1):
        return a if b else 0.0
    if varies_with_frequency(a) and not varies_with_frequency(b):
        # Factors that are the same at every frequency are multiplied first.
        operation, operands, _ = a.graph.nodes[a.index]
        factors = [TracedReal(a.graph, each) for each in operands]
        if operation == Operation.MULTIPLY and not all(map(varies_with_frequency, factors)):
            steady, varying = sorted(factors, key=varies_with_frequency)
            return recorded(Operation.MULTIPLY, varying, times(steady, b))
    return recorded(Operation.MULTIPLY, a, b)


def over(a: Real, b: Real) -> Real:
    if is_plain(a) and (is_plain(b) or a == 0):
        return a / b if a else 0.0
    if varies_with_frequency(a) and not varies_with_frequency(b):
        return times(a, over(1.0, b))
    return recorded(Operation.DIVIDE, a, b)
