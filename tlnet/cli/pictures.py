"""The `--plot` and `--report` of the commands that solve a design file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

from tlnet._arrays import Reals
from tlnet._files import as_path
from tlnet.cli.output import check_target, output_option, printable
from tlnet.network import Network

if TYPE_CHECKING:
    from tlnet.circuit import Circuit
    from tlnet.design import Design
    from tlnet.tuning import Verdict, Yield

PlotFile = Annotated[
    Path | None,
    output_option("--plot", metavar="FILE", help="Picture to write: .png, .svg or .pdf."),
]
ReportFile = Annotated[
    Path | None,
    output_option("--report", metavar="FILE.html", help="Self-contained report to write."),
]


def without_display() -> None:
    """schemdraw asks pyplot for its backend, which would otherwise try each GUI toolkit."""
    import matplotlib

    matplotlib.use("agg")


class Pictures:
    """Made before the work starts, so that a bad name is not found only after a long run."""

    def __init__(
        self, plot: Path | None, report: Path | None, design: Design, inputs: Sequence[Path]
    ) -> None:
        """The first of the `inputs` is the design file."""
        self.plot, self.report, self._title = plot, report, printable(inputs[0].name)
        self._etch_limits = design.etch_limits
        self.f: Reals | None = None  # None if no picture is wanted
        if not plot and not report:
            return
        edges = [edge for goal in design.goals for edge in goal.band]
        self.f = (
            np.unique(np.linspace(min(edges), max(edges), 401)) if design.f is None else design.f
        )
        without_display()
        from tlnet.plot.report_page import report_name
        from tlnet.plot.saving import picture_format

        for file, check in ((plot, picture_format), (report, report_name)):
            if file:
                check(as_path(file))
                check_target(file, inputs)

    def write(
        self,
        circuit: Circuit,
        verdicts: Sequence[Verdict] = (),
        *,
        before: Circuit | None = None,
        spread: Yield | None = None,
        field: Network | None = None,
    ) -> None:
        if (f := self.f) is None:
            return
        from tlnet.plot import report, save, sheet
        from tlnet.tuning.space_mapping import standing_in

        if self.plot and spread is not None:
            save(sheet.sheet(list(sheet.yield_panels(spread)), self._title), self.plot)
        elif self.plot and field is not None:
            judged = standing_in(field, circuit)
            both = {"full wave": judged.solve(f), "circuit": circuit.solve(f)}
            panels = [
                *sheet.response_panels(both, verdicts),
                *sheet.goal_panels(judged, verdicts),
            ]
            save(sheet.sheet(panels, self._title), self.plot)
        elif self.plot:
            now = circuit.solve(f)
            networks = now if before is None else {"after": now, "before": before.solve(f)}
            panels = sheet.design_panels(circuit, networks, verdicts)
            save(sheet.sheet(panels, self._title), self.plot)
        if self.report:
            goals = [verdict.goal for verdict in verdicts] if spread is None else spread.goals
            report(
                self.report,
                circuit,
                f,
                goals,
                title=self._title,
                spread=spread,
                field=field,
                **self._etch_limits,
            )

    def as_json(self) -> dict[str, Path | None]:
        return {"plot": self.plot, "report": self.report}

    def print_written(self) -> None:
        for file in filter(None, (self.plot, self.report)):
            print(f"Wrote {file}")
