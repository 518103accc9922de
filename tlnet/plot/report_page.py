"""A design as one HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from tlnet._files import PathLike, as_path, write_atomically
from tlnet._grid import describe_grid
from tlnet._version import VERSION
from tlnet.circuit import Circuit, listing
from tlnet.circuit.circuit import as_circuit
from tlnet.circuit.internals import is_on_a_board, wiring_of
from tlnet.circuit.nodes import nodes_of_port
from tlnet.design.etch_limits import read_etch_limits
from tlnet.errors import CircuitError, FileAccessError, counted
from tlnet.network import Network
from tlnet.plot import axis_style, responses, sheet
from tlnet.plot.html_tables import Markup, image, outcome, table, tag, verdict_table
from tlnet.plot.labels import goal_text
from tlnet.plot.sheet import Panel
from tlnet.plot.spread import checked_yield
from tlnet.plot.top_view import layout_with_remarks
from tlnet.tuning import Verdict, Yield, judge
from tlnet.tuning.space_mapping import standing_in
from tlnet.units import IMPEDANCE, Quantity

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #20262c; background: white;
  max-width: 1150px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { margin-bottom: 0 }
h2 { margin-top: 1.6em; border-bottom: 1px solid #c9d0d7; break-after: avoid }
table { border-collapse: collapse; margin: .8em 0 }
th, td { text-align: left; vertical-align: top; padding: .25em 1.4em .25em 0;
  border-bottom: 1px solid #e6eaee }
img { max-width: 100%; break-inside: avoid }
.plots { display: grid; gap: 1.5em; align-items: center;
  grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)) }
.pass { color: #1b6e3c; font-weight: bold }
.fail { color: #c62828; font-weight: bold }
.note { color: #66717c }
"""


def _drawings(circuit: Circuit, etch_limits: dict[str, float]) -> Iterator[Markup]:
    yield tag("h2", "Schematic")
    try:
        yield image(sheet.schematic_panel(circuit), "Schematic")
    except CircuitError as error:
        yield tag("p", f"Left out: {error}.", kind="note")
    if is_on_a_board(circuit):
        yield tag("h2", "Copper")
        try:
            layout, remarks = layout_with_remarks(circuit, **etch_limits)
        except CircuitError as error:
            yield tag("p", f"It cannot be laid out: {error}.", kind="note")
        else:
            yield image(sheet.copper_panel(layout), "Copper")
            yield from (tag("p", f"Warning: {each}.", kind="note") for each in remarks)


def _plots(circuit: Circuit, network: Any, verdicts: Sequence[Verdict]) -> Iterator[Markup]:
    """The section on the response. `network` is one Network, or a dict of them by name."""
    goals = [verdict.goal for verdict in verdicts]
    panels = dict(
        zip(("Magnitude", "Smith chart"), sheet.response_panels(network, verdicts), strict=True)
    )
    panels["Phase"] = Panel(partial(responses.phase, network, goals=goals))
    if len((network["circuit"] if isinstance(network, dict) else network).crop().f) > 1:
        panels["Group delay"] = Panel(partial(responses.group_delay, network, goals=goals))
    panels |= {panel.title: panel for panel in sheet.goal_panels(circuit, verdicts)}
    yield tag("h2", "Response")
    yield tag("div", *(image(panel, name) for name, panel in panels.items()), kind="plots")


def _spread(result: Yield) -> Iterator[Markup]:
    low, high = result.interval
    yield tag("h2", "Yield")
    yield tag(
        "p",
        tag("b", f"{result.yield_fraction:.1%}"),
        f" of {counted(result.trials, 'trial')} meet every goal "
        f"(95% interval: {low:.1%} to {high:.1%}).",
    )
    failures = zip(result.goals, result.failures, strict=True)
    yield table(("Goal", "Trials that fail"), ((goal_text(g), n) for g, n in failures))
    whole, *details = sheet.yield_panels(result)
    yield image(whole, "Spread of the response")
    yield tag("div", *(image(p, p.title or "Margins") for p in details), kind="plots")


def _parts(circuit: Circuit) -> Iterator[Markup]:
    (headings, *rows), substrates = listing.table(wiring_of(circuit))
    yield tag("h2", "Parts")
    yield table(headings, ((*row[:3], axis_style.typeset(row[3])) for row in rows))
    if substrates:
        yield table(
            ("Substrate", "Values"), ((n, axis_style.typeset(v)) for n, v in substrates.items())
        )
    ports = enumerate(zip(circuit.ports.items(), circuit.z0, strict=True), start=1)
    yield table(
        ("Port", "Name", "Node", "Reference"),
        (
            (number, name, " to ".join(nodes_of_port(port)), axis_style.quantity(z0, IMPEDANCE, 6))
            for number, ((name, port), z0) in ports
        ),
    )


def report_name(path: PathLike) -> Path:
    if (file := as_path(path)).suffix.lower() not in (".html", ".htm"):
        raise FileAccessError(f"{file} must end in .html, as a report is a web page")
    return file


def report(
    path: PathLike,
    circuit: Circuit,
    f: ArrayLike,
    goals: Any = (),
    *,
    title: str = "Design report",
    spread: Yield | None = None,
    field: Network | None = None,
    min_width: Quantity = "0.1 mm",
    min_gap: Quantity = "0.1 mm",
) -> Path:
    """Write one HTML file with a design's verdicts, schematic, copper, plots and parts.

    The file holds no scripts, and opens without a network.

    Args:
        path: It must end in .html.
        circuit: The design.
        f: The frequencies of the plots, in Hz or with units.
        goals: One `Goal` or several, which are judged.
        title: The heading of the page.
        spread: A result of `monte_carlo`, which adds the yield.
        field: The board's full-wave solution, over `f` and the goals' bands. It is drawn beside the
            circuit's response, and the verdicts are then its own.
        min_width: The narrowest strip that can be etched, in metres or with a unit. The report
            warns of a narrower one.
        min_gap: The narrowest gap, likewise.

    Returns:
        The path that was written.

    Example:
        >>> low = tl.synth.lowpass("butterworth", 3, "1 GHz")
        >>> tl.plot.report("low.html", low, tl.sweep("0.1 GHz", "3 GHz", 59)).name
        'low.html'
    """
    file, network = report_name(path), as_circuit(circuit).solve(f)
    judged = circuit if field is None else standing_in(field, circuit)
    verdicts = judge(judged, goals, network.f)
    shown = network if field is None else {"full wave": judged.solve(f), "circuit": network}
    passed, name = sum(verdict.passed for verdict in verdicts), axis_style.shortened(title, 200)
    summary = f"{counted(len(circuit.connections), 'part')}, {describe_grid(network.f)}. "
    summary += "" if field is None else "The verdicts are those of the full-wave solution. "
    total = outcome(passed == len(verdicts), f"{passed} of {counted(len(verdicts), 'goal')} met.")
    body = [
        tag("h1", name),
        tag("p", summary, total if verdicts else ""),
        *((tag("h2", "Goals"), verdict_table(verdicts)) if verdicts else ()),
        *_drawings(circuit, read_etch_limits({"min_width": min_width, "min_gap": min_gap})),
        *_plots(judged, shown, verdicts),
        *(() if spread is None else _spread(checked_yield(spread))),
        *_parts(circuit),
        tag("p", f"Solved by tlnet {VERSION}.", kind="note"),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', name)}<style>{_STYLE}</style>"
    )
    lines = [
        "<!DOCTYPE html>",
        f'<html lang="en"><head>{head}</head><body>',
        *body,
        "</body></html>",
    ]
    write_atomically(file, (f"{line}\n".encode(errors="replace") for line in lines))
    return file
