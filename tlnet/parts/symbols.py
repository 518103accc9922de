"""How a part declares its look in a schematic: a symbol, and a label of its main values."""

from __future__ import annotations

import enum

from tlnet._values import field_rules
from tlnet.units import Dimension, format_quantity

_DIGITS = 4  # significant digits in a label
# The fields that a label shows, and what stands in front of each.
_MARKS = {"value": "", "db": "", "width": "W ", "gap": "S ", "diameter": "Ø ", "q": "Q "}
_MARKS |= {name: f"{name.upper()} " for name in ("esr", "esl", "srf")}


class Symbol(enum.Enum):
    BOX = enum.auto()  # with the numbers of its ports
    PLAIN_BOX = enum.auto()  # for a part that is the same both ways round
    RESISTOR = enum.auto()
    INDUCTOR = enum.auto()
    CAPACITOR = enum.auto()
    IMPEDANCE = enum.auto()
    SHORT = enum.auto()
    OPEN = enum.auto()
    LINE = enum.auto()
    OPEN_STUB = enum.auto()
    CLOSED_STUB = enum.auto()  # its far end goes to ground, directly or through a part
    COUPLED_PAIR = enum.auto()
    COUPLED_STRIPS = enum.auto()  # three or more
    NARROWING = enum.auto()  # from port 1 to port 2
    WIDENING = enum.auto()
    GAP = enum.auto()
    CRYSTAL = enum.auto()
    AMPLIFIER = enum.auto()
    WINDINGS = enum.auto()  # a coil for each port where it floats, and otherwise a box


def brief(number: complex | None, dimension: Dimension) -> str:
    return format_quantity(number or 0, dimension, _DIGITS)


def main_values(thing: object) -> list[str]:
    """The values that label a part or a medium, as lines of text."""
    lines = []
    for name, rule, _ in field_rules(type(thing)):
        value = getattr(thing, name)
        if rule and name in _MARKS and value is not None:
            text = "Z(f)" if callable(value) else brief(value, rule.dimension)
            lines.append(_MARKS[name] + text)
    return lines
