"""The response and the Smith chart. A redraw replaces only their data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d
from bokeh.models.annotations import Legend
from bokeh.plotting import figure

from tlnet._arrays import Reals, decibels
from tlnet.network import Network
from tlnet.network.ports import s_name
from tlnet.plot import axis_style, smith_chart, traces
from tlnet.plot.masks import NARROW, entry_of, is_plain
from tlnet.tuning import Verdict

VERDICT_COLOURS = {True: "#1b8a48", False: axis_style.FORBIDDEN}
_MOST_POINTS = 4001  # more than a screen can show, and few enough to send at every move
_HEIGHT = 430  # pixels
_DOT = 11  # pixels across the mark on a mask that is too narrow to see


class Charts:
    def __init__(self, network: Network, verdicts: Sequence[Verdict]) -> None:
        goals = [verdict.goal for verdict in verdicts]
        self._masked = [index for index, goal in enumerate(goals) if is_plain(goal, "dB")]
        entries = traces.main_entries(network) + [entry_of(goals[k], network) for k in self._masked]
        ports = [(port, port) for port in range(min(network.nports, 2))]
        self._levels = {s_name(*entry).upper(): entry for entry in entries}
        self._reflections = {s_name(*entry).upper(): entry for entry in ports}
        self._colours = dict(zip(self._levels | self._reflections, cycle(axis_style.COLOURS)))
        self._points = np.argsort(network.f)[:: math.ceil(len(network.f) / _MOST_POINTS)]
        self._hertz, unit = axis_style.prefixed(network.f.max(), "Hz")
        self._curves = ColumnDataSource(self._columns(network), name="curves")
        self._saved = ColumnDataSource(self._columns(network))
        self._masks = ColumnDataSource(name="masks")
        limits = [limit for k in self._masked for limit in goals[k].limits]
        low, high = axis_style.decibel_range(
            [self._columns(network)[n] for n in self._levels], limits
        )
        self._reach = 0.05 * (high - low)  # of a mask, beyond its limit
        self._narrow = NARROW * np.ptp(network.f) / self._hertz
        self.show_verdicts(verdicts)
        self.response = self._response(network.f[self._points], unit, low, high + self._reach)
        self.smith = self._smith()

    def _columns(self, network: Network) -> dict[str, Any]:
        points = self._points
        columns = {"f": network.f[points] / self._hertz}
        for name, (row, column) in self._levels.items():
            columns[name] = np.maximum(
                decibels(network.s[points, row, column]), axis_style.OFF_SCALE_DB
            )
        charted = smith_chart.at_real_references(network).s
        for name, (port, _) in self._reflections.items():
            own = charted[points, port, port]
            columns |= {f"{name}_re": own.real.copy(), f"{name}_im": own.imag.copy()}
        return columns

    def show(self, network: Network) -> None:
        self._curves.data = self._columns(network)

    def show_saved(self, network: Network) -> None:
        self._saved.data = self._columns(network)

    def show_verdicts(self, verdicts: Sequence[Verdict]) -> None:
        keys = "left", "right", "limit", "beyond", "colour", "middle", "dot"
        masks: dict[str, Any] = {key: [] for key in keys}
        for verdict in (verdicts[index] for index in self._masked):
            left, right = (edge / self._hertz for edge in verdict.goal.band)
            colour = VERDICT_COLOURS[verdict.passed]
            dot = _DOT if right - left <= self._narrow else 0
            for limit, side in zip(verdict.goal.limits, (-1, 1), strict=True):
                if math.isfinite(limit):
                    beyond, middle = limit + side * self._reach, (left + right) / 2
                    row = left, right, limit, beyond, colour, middle, dot
                    for column, value in zip(masks.values(), row, strict=True):
                        column.append(value)
        if masks != self._masks.data:
            self._masks.data = masks

    def _response(self, f: Reals, unit: str, low: float, high: float) -> Any:
        left, right = f[0] / self._hertz, f[-1] / self._hertz
        chart = _figure(
            sizing_mode="stretch_width",
            min_width=380,
            x_axis_type="log" if axis_style.is_logarithmic(f) else "linear",
            x_axis_label=f"Frequency ({unit})",
            y_axis_label="Magnitude (dB)",
            x_range=Range1d(start=left, end=right if right > left else left + 1),
            y_range=Range1d(start=low, end=high),
        )
        chart.axis.axis_label_text_font_style = "normal"
        masks = {"source": self._masks, "color": "colour"}
        chart.quad("left", "right", "limit", "beyond", fill_alpha=0.18, line_alpha=0.6, **masks)
        chart.segment("left", "limit", "right", "limit", line_width=2, **masks)
        chart.scatter("middle", "limit", size="dot", marker="diamond", **masks)
        self._draw(chart, {name: ("f", name) for name in self._levels})
        readings = [(unit, "@f{0.0000}"), *((n, f"@{n}{{0.00}} dB") for n in self._levels)]
        chart.add_tools(HoverTool(tooltips=readings, mode="vline", renderers=chart.renderers[-1:]))
        return chart

    def _smith(self) -> Any:
        ranges = {f"{axis}_range": Range1d(start=-1.05, end=1.05) for axis in "xy"}
        chart = _figure(sizing_mode="fixed", width=_HEIGHT, **ranges)
        chart.update(min_border=0, min_border_top=30, min_border_right=30)
        chart.axis.visible = chart.grid.visible = False
        chart.outline_line_color = None
        lines = smith_chart.grid_lines()
        chart.multi_line([z.real for z in lines], [z.imag for z in lines], color="#c9d0d7")
        chart.line(
            smith_chart.UNIT_CIRCLE.real, smith_chart.UNIT_CIRCLE.imag, color=axis_style.FAINT
        )
        values = np.array(smith_chart.GRID_VALUES)
        style = {"text_font_size": "10px", "text_color": axis_style.FAINT, "x_offset": 2}
        chart.text(
            smith_chart.reflection_of(values), 0 * values, [f"{v:g}" for v in values], **style
        )
        self._draw(chart, {name: (f"{name}_re", f"{name}_im") for name in self._reflections})
        return chart

    def _draw(self, chart: Any, curves: dict[str, tuple[str, str]]) -> None:
        """Draws each curve over a faint copy of the saved design's."""
        items = []
        for name, columns in curves.items():
            colour = self._colours[name]
            saved = chart.line(*columns, source=self._saved, color=colour, alpha=0.3)
            now = chart.line(*columns, source=self._curves, color=colour, line_width=2)
            items.append((name, [saved, now]))
        style: dict[str, Any] = {
            "border_line_color": None,
            "padding": 2,
            "margin": 2,
            "spacing": 12,
        }
        legend = Legend(items=items, orientation="horizontal", click_policy="hide", **style)
        chart.add_layout(legend, "above")


def _figure(**options: Any) -> Any:
    chart = figure(
        height=_HEIGHT, frame_align=False, tools="pan,box_zoom,wheel_zoom,reset", **options
    )
    chart.toolbar.logo = None
    return chart
