"""Tables of any result that has named fields: a dataclass or a NamedTuple.

A heading is the field's own name, so that the reader knows what to type to get the numbers.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from tlnet import units
from tlnet.plot.axis_style import quantity, shortened
from tlnet.plot.html_tables import Markup, table, tag
from tlnet.units import Dimension

_MOST_ROWS = 11  # of a sweep, which divides one of 101 or 201 points evenly
_DIGITS = 5
# The project gives one name one unit. Any other field is shown as the plain number that it holds.
_NAMES = {
    units.FREQUENCY: ("f", "f_p", "f_onset"),
    units.TIME: ("time", "rise_time"),
    units.LENGTH: ("x", "y", "size", "width", "width_eff", "diameter", "distance", "position"),
    units.IMPEDANCE: ("z0", "z_source", "z_load", "z_maximum", "z_minimum", "impedance", "rn"),
    units.VOLTAGE: ("voltage", "v_final"),
    units.POWER: ("power",),
    units.ANGLE: ("degrees",),
}
_SUFFIXES = {"_f": units.FREQUENCY, "_db": units.DECIBELS, "_deg": units.ANGLE}
_AXES = ("f", "time", "position")  # the first column of a sweep


def fields_of(record: Any) -> dict[str, Any]:
    """Its public fields that hold text, numbers or arrays."""
    is_tuple = isinstance(record, tuple)
    names = record._fields if is_tuple else [each.name for each in dataclasses.fields(record)]
    found = {name: getattr(record, name) for name in names if not name.startswith("_")}
    return {name: value for name, value in found.items() if _is_plain(value)}


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return all(isinstance(each, str | Number) for each in value)
    return value is None or isinstance(value, str | Number | np.ndarray | np.generic)


def _dimension(name: str) -> Dimension:
    by_name = (dimension for dimension, names in _NAMES.items() if name in names)
    by_suffix = (dimension for suffix, dimension in _SUFFIXES.items() if name.endswith(suffix))
    return next(by_name, None) or next(by_suffix, units.NUMBER)


def cell(name: str, value: Any) -> str:
    """The value of the field `name` as text, with its unit."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size != 1:
            return f"an array of shape {value.shape}"
        value = value.item()
    if value is None:
        return "\N{EN DASH}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return shortened(value, 80)
    if isinstance(value, tuple | list):
        return ", ".join(cell(name, each) for each in value)
    dimension = _dimension(name)
    return quantity(value + 0, dimension, 9 if dimension is units.FREQUENCY else _DIGITS)


def field_tables(fields: Mapping[str, Any]) -> Iterator[Markup]:
    """One table of the single values, and one of the arrays, which share their rows."""
    columns = {
        name: value.ravel()
        for name, value in fields.items()
        if isinstance(value, np.ndarray) and value.size > 1 and value.size in value.shape
    }
    columns = dict(sorted(columns.items(), key=lambda item: item[0] not in _AXES))
    length = len(next(iter(columns.values()), ()))
    columns = {name: column for name, column in columns.items() if len(column) == length}
    if single := [(name, cell(name, v)) for name, v in fields.items() if name not in columns]:
        yield table(("Name", "Value"), single)
    if columns:
        yield from _sweep_table(columns, length)


def _sweep_table(columns: Mapping[str, Any], length: int) -> Iterator[Markup]:
    """A long sweep shows a few rows. Its extremes follow, so that a narrow dip is not missed."""
    shown = np.unique(np.linspace(0, length - 1, _MOST_ROWS).round().astype(int))
    rows = [[str(k), *(cell(name, column[k]) for name, column in columns.items())] for k in shown]
    if len(shown) < length:
        for title, pick in (("Lowest", np.fmin.reduce), ("Highest", np.fmax.reduce)):
            extremes = (
                cell(name, pick(column)) if column.dtype.kind == "f" and name not in _AXES else ""
                for name, column in columns.items()
            )
            rows.append([tag("b", title), *extremes])
    yield table(("Index", *columns), rows)
    if len(shown) < length:
        yield tag("p", f"{len(shown)} of {length:,} rows. Lowest and highest are over all rows.")


def list_table(records: Sequence[Any]) -> Markup:
    """A row for each record, under its index."""
    rows = [fields_of(each) for each in records]
    names = [name for name in rows[0] if any(row.get(name) is not None for row in rows)]
    cells = ((k, *(cell(name, row.get(name)) for name in names)) for k, row in enumerate(rows))
    return table(("Index", *names), cells)
