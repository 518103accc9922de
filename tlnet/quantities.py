"""Annotations for the fields of your own parts, which give each a dimension and a range.

Such a field takes a number in SI units, text with a unit or a Param, and then holds a float.

Example:
    >>> from dataclasses import dataclass
    >>> from typing import Annotated
    >>> import tlnet as tl
    >>> @dataclass(frozen=True)
    ... class Varactor(tl.Part):
    ...     c0: tl.quantities.Capacitance
    ...     bias: Annotated[float, tl.quantities.measured_in("V", min=0, max=30)] = 0.0
    >>> Varactor("2 pF", "500 mV").bias
    0.5
"""

from __future__ import annotations

from tlnet import units
from tlnet._values import (
    LARGEST,
    Capacitance,
    Degrees,
    Delay,
    Frequency,
    Inductance,
    Length,
    Resistance,
    Rule,
    Temperature,
)
from tlnet.errors import QuantityError, choose
from tlnet.units import Quantity

__all__ = [
    "Capacitance",
    "Degrees",
    "Delay",
    "Frequency",
    "Inductance",
    "Length",
    "Resistance",
    "Temperature",
    "measured_in",
]

_BY_UNIT = {each.symbol: each for each in vars(units).values() if isinstance(each, units.Dimension)}
_BY_UNIT[""] = units.NUMBER


def measured_in(unit: str, min: Quantity | None = None, max: Quantity | None = None) -> Rule:
    """The unit and the range of a field, for use as `Annotated[float, measured_in("dB", min=0)]`.

    Args:
        unit: "Hz", "s", "m", "ohm", "S", "F", "H", "V", "W", "K", "deg", "dB", "ohm m", one of
            "ohm/m", "S/m", "F/m", "H/m" and "dB/m", or "" for a plain number.
        min: The lowest value, in `unit` or with a unit of its own. By default there is no limit.
        max: The highest value, likewise.

    Returns:
        A marker that has no use outside `Annotated`.
    """
    if not isinstance(unit, str) or unit not in _BY_UNIT:
        unit = choose("unit", unit, _BY_UNIT, QuantityError)
    low, high = (
        default if given is None else units.parse(given, _BY_UNIT[unit], name)
        for name, given, default in (("min", min, -LARGEST), ("max", max, LARGEST))
    )
    if low > high:
        raise QuantityError(f"min {min} is above max {max}")
    return Rule(_BY_UNIT[unit], low, high)
