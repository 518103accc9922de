"""The hints that steer a part's layout. None of them changes its response."""

from __future__ import annotations

from typing import Any

from tlnet._values import Rule
from tlnet.errors import CircuitError, choose
from tlnet.units import ANGLE, parse_count

_TURN = Rule(ANGLE, low=-360, high=360)
_MOST_FOLDS = 1000


def settle_side(part: Any) -> None:
    if part.side is not None:
        part.__dict__["side"] = choose("side", part.side, ("left", "right"), CircuitError)


def settle_route(line: Any) -> None:
    """Checks the hints of a line or a stub, which may also turn or meander."""
    settle_side(line)
    if line.turn is not None:
        line.__dict__["turn"] = _TURN.number(line.turn, "turn", type(line).__name__).real
    if line.meander is not None:
        line.__dict__["meander"] = parse_count(line.meander, "meander", 0, _MOST_FOLDS)
    if line.turn and line.meander:
        raise CircuitError("a line either turns or meanders; make it two lines")
    line._check_fixed()
