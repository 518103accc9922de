"""A schematic, drawn from the circuit itself."""

from __future__ import annotations

import math
import re

from matplotlib.axes import Axes

from tlnet.circuit import Circuit
from tlnet.circuit.circuit import as_circuit
from tlnet.errors import CircuitError, counted
from tlnet.plot.axis_style import given_or_new
from tlnet.plot.drawing.diagram import Diagram
from tlnet.plot.drawing.placement import placements
from tlnet.plot.drawing.routing import Router, block_sketch
from tlnet.plot.drawing.sketch import Sketch, paint

MOST_PARTS = 300  # more could not be read on one sheet
_INCHES_PER_UNIT = 0.38  # which gives letters of about 9 points
_SPACING = 0.9  # between pieces, in the units of the sheet
_LEAST_WIDTH = 26.0  # that small pieces may fill before they start another row


def sketch_of(circuit: Circuit) -> Sketch:
    if (count := len(as_circuit(circuit).connections)) > MOST_PARTS:
        raise CircuitError(
            f"a schematic of {count:,} parts could not be read; group them into sub-circuits, "
            f"to {MOST_PARTS} or fewer"
        )
    diagram = Diagram(circuit)
    placed = placements(diagram)
    drawn = {node for placement in placed for node in placement.rows}
    pieces = [Router(diagram, placement).sketch for placement in placed]
    pieces += [block_sketch(diagram, block, drawn) for block in diagram.blocks]
    if len(pieces) > len(placed):  # a lone termination must not come before the block at the input
        pieces.sort(key=_first_port)
    sheet = _packed(pieces)
    if diagram.left_out:
        kinds = ", ".join(counted(number, noun) for noun, number in diagram.left_out.items())
        sheet.write([f"Modelled but not drawn: {kinds}"], sheet.bounds()[0] - 0.3j, "left", "note")
    return sheet


def _first_port(piece: Sketch) -> float:
    marks = (re.match(r"P(\d+)", each.text) for each in piece.labels if each.role == "port")
    return min((int(mark[1]) for mark in marks if mark), default=math.inf)


def _packed(pieces: list[Sketch]) -> Sketch:
    """The pieces on one sheet, in rows like words on a page."""
    sheet, boxes = Sketch(), [piece.bounds() for piece in pieces]
    width = max(_LEAST_WIDTH, *((high - low).real for low, high in boxes))
    x = top = bottom = 0.0
    for piece, (low, high) in zip(pieces, boxes, strict=True):
        if x and x + (high - low).real > width:
            x, top = 0.0, bottom - _SPACING
        sheet.add(piece, complex(x - low.real, top - high.imag))
        x, bottom = x + (high - low).real + _SPACING, min(bottom, top - (high - low).imag)
    return sheet


def size_of(sketch: Sketch) -> tuple[float, float]:
    """The size in inches at which the text has its usual size."""
    low, high = sketch.bounds()
    size = (high - low + 0.4 + 0.4j) * _INCHES_PER_UNIT
    return size.real + 0.1, size.imag + 0.1


def schematic(circuit: Circuit, *, ax: Axes | None = None) -> Axes:
    """A circuit's schematic, with the main values of each part.

    A chain is drawn as a ladder, and a divider as a tree or a ring. No wires cross: a part that
    does not fit stands apart, and is joined by the names of its nodes. A small sub-circuit is drawn
    opened, with names such as "amp.C1", and a large one as a box.

    Args:
        circuit: Any circuit of up to 300 parts.
        ax: The axes to draw on. By default it makes a pyplot figure.

    Returns:
        The axes.

    Raises:
        CircuitError: It has more parts than that.

    Example:
        >>> ax = tl.plot.schematic(tl.synth.wilkinson("1 GHz"))
        >>> "70.71 Ω" in [text.get_text() for text in ax.texts]
        True
    """
    sketch = sketch_of(circuit)
    paint(sketch, ax := given_or_new(ax, size_of(sketch)))
    return ax
