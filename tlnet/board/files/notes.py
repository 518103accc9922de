"""What the board maker and the assembler are told."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator

from tlnet.board.files.connectors import pin_land_width
from tlnet.board.files.geometry import degrees_of, finest_gap, polygons_of
from tlnet.board.files.text import mm, one_line
from tlnet.board.files.whole_board import Board
from tlnet.errors import warnings_silenced
from tlnet.media import Microstrip
from tlnet.parts.packages import PACKAGES
from tlnet.units import FREQUENCY, format_quantity

_LOOSE = 0.25e-3  # the note mentions more play than this in a jack's slot
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run a name that starts so


def notes(board: Board) -> list[str]:
    stackup, (across, up) = board.stackup, board.size
    return [
        f"{mm(across, 2)} x {mm(up, 2)} mm, {len(stackup.coppers)} layers, "
        f"{mm(stackup.thickness, 2)} mm thick over the copper.",
        "The top copper is a microwave circuit: keep its sizes, and add no copper or print.",
        _finest(board),
        "",
        "Stack-up, from the top",
        *(f"  {line}" for line in _layers(board)),
        "",
        "Feeds, from each port's reference plane to the board's edge",
        *(f"  {line}" for line in _feeds(board)),
    ]


def _finest(board: Board) -> str:
    """The sizes that decide which process the board needs, and so its price."""
    grounds = [each.shape.polygon for each in board.lands if each.is_ground and each.is_on_top]
    gap = finest_gap([*polygons_of(board.strips), *grounds])
    # The two lands of a divider's resistor are one piece of copper, by way of its arms.
    chips = (PACKAGES[each.package].gap for each in board.parts if each.package in PACKAGES)
    gap = min([gap, *chips])
    hole = min(each.diameter for each in board.drills)
    return f"Smallest gap in the copper: {mm(gap, 3)} mm. Smallest hole: {mm(hole, 3)} mm."


def _layers(board: Board) -> Iterator[str]:
    substrate, foil, _, coppers, dielectrics = board.stackup
    if substrate.mask_thickness > 0:
        thickness = f"{1e6 * substrate.mask_thickness:.3g} um"
        yield f"Solder mask: {thickness}, eps_r {substrate.mask_eps_r:g}, covering the circuit"
    else:
        yield "Solder mask: open over the circuit. Immersion silver loses least; avoid HASL"
    yield f"F.Cu: {1e6 * foil:.3g} um copper, the circuit"
    for number, (copper, (kind, height)) in enumerate(zip(coppers[1:], dielectrics, strict=True)):
        material = "any material; adjust it to reach the board's thickness"
        if number == 0:
            kind = "prepreg or thin core" if kind == "prepreg" else kind
            material = (
                f"eps_r {substrate.eps_r:g} and loss tangent {substrate.tan_delta:g} at "
                f"{format_quantity(substrate.f_ref, FREQUENCY)}; do not substitute"
            )
        yield f"Dielectric ({kind}): {mm(height, 4)} mm, {material}"
        yield f"{copper}: {1e6 * foil:.3g} um copper, ground"
    yield "Solder mask. All holes are plated through, and their sizes are finished ones"


def _feeds(board: Board) -> Iterator[str]:
    stackup, jack = board.stackup, board.jack
    for part, feed in zip(board.parts, board.feeds, strict=False):
        with warnings_silenced():
            z0 = Microstrip(stackup.substrate, feed.width).z0(stackup.substrate.f_ref).real.item()
        land = pin_land_width(jack, feed.width)
        tapered = f", tapering to {mm(land, 3)} mm at the pin" if land != feed.width else ""
        yield (
            f"{part.reference}, port {one_line(feed.port.name)}: {mm(feed.length, 3)} mm long, "
            f"{mm(feed.width, 3)} mm wide ({z0:.0f} ohm){tapered}"
        )
    yield "Solder the jacks by hand, after any other parts. Their lands get no paste"
    play = jack.slot - stackup.thickness
    if play < 0:
        yield "The board is too thick for the jacks: fit wider ones, or cut off their lower legs"
    elif play > _LOOSE:
        yield f"The jacks have {mm(play, 1)} mm of play: hold the pin down and fill the gap below"


def parts_lines(board: Board) -> list[str]:
    rows = ((each.reference + ":", each.kind, each.value, each.package) for each in board.parts)
    return ["Parts", *(f"  {one_line(' '.join(filter(None, row)))}" for row in rows)]


def parts_table(board: Board) -> str:
    """The parts as CSV, with the place of each in the coordinates of the Gerber files."""
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(
        ["Designator", "Kind", "Value", "Package", "X (mm)", "Y (mm)", "Rotation", "Side"]
    )
    for part in board.parts:
        name = one_line(part.reference)
        if name.lstrip().startswith(_FORMULA_STARTS):
            name = f"'{name}"
        place = mm(part.at.real, 4), mm(part.at.imag, 4), f"{degrees_of(part.heading):g}"
        writer.writerow([name, part.kind, part.value, part.package, *place, "top"])
    return table.getvalue()
