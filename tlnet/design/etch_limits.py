"""The narrowest strip and gap that a design's board maker can etch."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from tlnet._values import Rule
from tlnet.design.schema import Table
from tlnet.units import LENGTH, format_quantity

ETCH_KEYS = ("min_width", "min_gap")
_RULE = Rule(LENGTH, low=0, high=0.01)  # a larger number was surely meant in millimetres


def read_etch_limits(given: Mapping[str, Any]) -> dict[str, float]:
    """Those of the two limits that are given, in metres."""
    present = (key for key in ETCH_KEYS if given.get(key) is not None)
    return {key: _RULE.number(given[key], key).real for key in present}


def etch_limits_table(limits: Mapping[str, float]) -> Table:
    return {key: format_quantity(size, LENGTH, digits=None) for key, size in limits.items()}
