"""Lets a notebook show circuits and results as pictures and tables.

The methods are attached from here, because the packages that define these types must not import
`plot`. That package brings matplotlib, so it loads only when a notebook first asks.
"""

from __future__ import annotations

from collections.abc import Iterator

from tlnet import analysis, synth, theory
from tlnet._results import ResultList, ResultTuple
from tlnet.board.layouts import Layout
from tlnet.circuit import Circuit
from tlnet.circuit.excitation import Along, Excitation
from tlnet.circuit.transient import Transient
from tlnet.design import Design
from tlnet.network import Noise
from tlnet.tuning import Optimum, Verdict, Yield


def _schematic(circuit: Circuit) -> str | None:
    from tlnet.plot._sheet import schematic_svg

    return schematic_svg(circuit)


def _html(result: object) -> str:
    from tlnet.plot._result_views import as_html

    return as_html(result)


def _result_types() -> Iterator[type]:
    yield from (Along, Design, Excitation, Layout, Noise, Optimum, Transient, Verdict, Yield)
    yield from (ResultList, ResultTuple, synth.BandMatch, synth.ConjugateMatch, synth.FilterDesign)
    # In these packages, every public class is a result.
    exported = (getattr(p, name) for p in (analysis, theory) for name in p.__all__)
    yield from (thing for thing in exported if isinstance(thing, type))


def attach_pictures() -> None:
    Circuit._repr_svg_ = _schematic  # type: ignore[attr-defined]
    for result_type in _result_types():
        result_type._repr_html_ = _html  # type: ignore[attr-defined]
