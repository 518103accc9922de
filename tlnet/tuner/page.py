"""The page: controls on the left; buttons, verdicts, charts and copper on the right."""

from __future__ import annotations

import html
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from bokeh.document import Document
from bokeh.models import Column, ColumnDataSource, CustomJS, Row
from bokeh.models.widgets import Button

from tlnet.circuit import Circuit
from tlnet.circuit.internals import is_on_a_board
from tlnet.design.tuned import NotSavedError
from tlnet.errors import TlnetError, warnings_silenced
from tlnet.plot.axis_style import frequency_text, shortened
from tlnet.plot.labels import goal_text, reading
from tlnet.plot.top_view import layout_with_remarks
from tlnet.tuner.charts import VERDICT_COLOURS, Charts
from tlnet.tuner.controls import Control, text_block
from tlnet.tuner.copper import CopperChart
from tlnet.tuner.live_design import LiveDesign, Settings
from tlnet.tuning import Verdict
from tlnet.tuning.oscillation import oscillation
from tlnet.units import Quantity

_GATHER_MS = 2  # lets the moves that queued up during a solve arrive, so only the last is solved
_JUDGE_MS = 40  # the curves go first, and a drag has several of them to each set of verdicts
_LONGEST_WAIT_MS = 400  # before the copper is redrawn
_WARNING_COLOUR = "#9a6200"
_NO_TOKEN = "To save, open the whole address that tlnet tune printed, with its token."
_DOWNLOAD = """
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([cb_obj.data.text[0]]))
link.download = cb_obj.data.name[0]
link.click()
setTimeout(() => URL.revokeObjectURL(link.href), 60000)
"""


def _coloured(text: str, colour: str) -> str:
    printable = shortened(text, 600)
    return f'<span style="color: {colour}">{html.escape(printable)}</span>'


def _warnings(messages: Sequence[str]) -> list[str]:
    return [_coloured(f"warning: {each}", _WARNING_COLOUR) for each in messages[:3]]


def _verdict_table(verdicts: Sequence[Verdict]) -> str:
    rows = []
    for each in verdicts:
        word, unit = "pass" if each.passed else "FAIL", each.goal.unit
        cells = (
            goal_text(each.goal),
            f"worst {reading(each.worst, unit)} at {frequency_text(each.worst_f)}",
            f"margin {reading(each.margin, unit)}",
        )
        rows.append(
            f'<tr class="{word.lower()}" style="color: {VERDICT_COLOURS[each.passed]}">'
            f'<th style="width: 3em; text-align: left">{word}</th>'
            + "".join(f'<td style="padding: 2px 12px">{html.escape(cell)}</td>' for cell in cells)
            + "</tr>"
        )
    return f'<table style="font-size: 14px">{"".join(rows)}</table>'


def open_page(
    file: Path,
    vary: Sequence[str] | None,
    document: Document,
    may_save: bool,
    settings: Settings = None,
) -> None:
    """Fills a browser's document. Each page reads the file anew, and has its own values."""
    document.title = f"{shortened(file.name, 100)} - tlnet"
    try:
        with warnings_silenced():  # the command has already printed those of the file
            live = LiveDesign(file, vary, settings)
    except TlnetError as error:
        document.add_root(text_block(_coloured(str(error), VERDICT_COLOURS[False])))
    else:
        Page(live, document, may_save)


class Page:
    def __init__(self, live: LiveDesign, document: Document, may_save: bool) -> None:
        self.live, self.document, self.may_save = live, document, may_save
        self.pending: dict[str, Quantity] = {}
        values = live.state.circuit.values
        self.controls = {
            span.address: Control(span, values[span.address].real, self._queue)
            for span in live.ranges
        }
        self.charts = Charts(live.state.network, live.first_verdicts)
        self.verdicts = text_block(_verdict_table(live.first_verdicts), name="verdicts")
        self.is_judged, self.is_drawing = True, False
        self.copper = CopperChart()
        self.copper_note = text_block(name="copper note", sizing_mode="stretch_width")
        self.has_copper = is_on_a_board(live.state.circuit)
        if self.has_copper:
            self._draw()
        self.message = text_block(name="message", sizing_mode="stretch_width", align="center")
        self.download = ColumnDataSource({"name": [], "text": []})
        self.download.js_on_change("data", CustomJS(code=_DOWNLOAD))
        actions = {
            "Optimise": self._optimise,
            "Reset": self._reset,
            "Save design": self._save,
            "Download Touchstone": self._download,
        }
        self.buttons = {label: Button(label=label, name=label) for label in actions}
        for label, action in actions.items():
            self.buttons[label].on_click(partial(self._clicked, action))
        self.buttons["Optimise"].update(button_type="primary", disabled=not live.goals)
        self._show("" if may_save else _NO_TOKEN)
        document.add_root(self._layout())
        document.add_root(self.download)

    def _layout(self) -> Row:
        name = html.escape(shortened(self.live.file.name, 60))
        sliders = Column(
            children=[control.row for control in self.controls.values()],
            width=430,
            styles={"max-height": "calc(100vh - 70px)", "overflow": "hidden auto"},
        )
        heading = text_block(f'<b style="font-size: 17px">{name}</b>', height=32)
        charts = Row(
            children=[self.charts.response, self.charts.smith],
            sizing_mode="stretch_width",
            styles={"flex-wrap": "wrap"},
        )
        buttons = Row(children=[*self.buttons.values(), self.message], sizing_mode="stretch_width")
        copper = [self.copper.chart, self.copper_note] if self.has_copper else []
        results = Column(
            children=[buttons, self.verdicts, charts, *copper], sizing_mode="stretch_width"
        )
        return Row(
            children=[Column(children=[heading, sliders]), results],
            sizing_mode="stretch_width",
            spacing=12,
            styles={"padding": "10px"},
        )

    @contextmanager
    def _errors_shown(self) -> Iterator[None]:
        try:
            yield
        except TlnetError as error:
            self.message.text = _coloured(str(error), VERDICT_COLOURS[False])

    def _show(self, note: str = "") -> None:
        state = self.live.state
        self.charts.show(state.network)
        if self.is_judged:
            self.is_judged = False
            self.document.add_timeout_callback(self._judge, _JUDGE_MS)
        if self.has_copper and not self.is_drawing and self.drawn is not state.circuit:
            self.is_drawing = True
            self.document.add_timeout_callback(self._draw, self.draw_after_ms)
        lines = [_coloured(note, "inherit")] if note else []
        self.message.text = "<br>".join([*lines, *_warnings(state.warnings)])

    def _draw(self) -> None:
        self.is_drawing, self.drawn, start = False, self.live.state.circuit, time.perf_counter()
        try:
            layout, remarks = layout_with_remarks(self.drawn, **self.live.etch_limits)
            lines = _warnings(remarks)
        except TlnetError as error:
            layout = None
            lines = [_coloured(f"It cannot be laid out: {error}", VERDICT_COLOURS[False])]
        self.copper.show(layout)
        self.copper_note.text = "<br>".join(lines)
        # A slow layout waits longer, which leaves most of a drag to the curves.
        spent_ms = round(1e3 * (time.perf_counter() - start))
        self.draw_after_ms = min(_JUDGE_MS + 2 * spent_ms, _LONGEST_WAIT_MS)

    def _judge(self) -> None:
        self.is_judged, verdicts = True, []
        with self._errors_shown():
            verdicts = self.live.verdicts()
            self.charts.show_verdicts(verdicts)
        self.verdicts.text = _verdict_table(verdicts)

    def _show_values(self) -> None:
        values = self.live.state.circuit.values
        for address, control in self.controls.items():
            control.show(values[address].real)

    def _queue(self, address: str, value: Quantity) -> None:
        if not self.pending:
            self.document.add_timeout_callback(self._apply, _GATHER_MS)
        self.pending[address] = value

    def _apply(self) -> None:
        changes, self.pending = self.pending, {}
        if not changes:
            return
        with self._errors_shown():
            self.live.change(changes)
            self._show()
        values = self.live.state.circuit.values
        for address, given in changes.items():  # a refused value gives way to the last good one
            self.controls[address].show(values[address].real, move_slider=isinstance(given, str))

    def _clicked(self, action: Callable[[], None], event: object) -> None:
        self._apply()  # a field that was left by this very click
        with self._errors_shown():
            action()

    def _reset(self) -> None:
        self.live.reset()
        self._show_values()
        self._show("Back at the saved values.")

    def _save(self) -> None:
        if not self.may_save:
            raise TlnetError(f"Not saved. {_NO_TOKEN}")
        try:
            self.live.save()
        except NotSavedError as error:
            if error.text:
                self._offer(shortened(self.live.file.name, 200), error.text)
            raise
        self.charts.show_saved(self.live.state.network)
        self._show(f"Saved {self.live.file}.")

    def _download(self) -> None:
        self._offer(*self.live.touchstone())

    def _offer(self, name: str, text: str) -> None:
        serial = self.download.data.get("serial", [0])[0] + 1  # the same file twice is a change too
        self.download.data = {"name": [name], "text": [text], "serial": [serial]}

    def _set_busy(self, is_busy: bool) -> None:
        for control in self.controls.values():
            control.slider.disabled = control.field.disabled = is_busy
        for button in self.buttons.values():
            button.disabled = is_busy

    def _optimise(self) -> None:
        def search() -> None:
            outcome: Circuit | Exception
            try:
                outcome = self.live.optimized()
            except Exception as error:  # whatever it is, the page must not stay disabled
                outcome = error
            self.document.add_next_tick_callback(partial(self._optimised, outcome))

        self._set_busy(True)
        self.message.text = "Optimising…"
        threading.Thread(target=search, daemon=True).start()

    def _optimised(self, outcome: Circuit | Exception) -> None:
        self._set_busy(False)
        self.message.text = ""
        with self._errors_shown():
            if isinstance(outcome, Exception):
                raise outcome
            self.live.adopt(outcome)
            self._show_values()
            met = all(verdict.passed for verdict in self.live.verdicts())
            note = f"Optimised: {'every goal is met' if met else 'this is the best found'}."
            where = oscillation(outcome, self.live.goals)
            self._show(f"{note} It can oscillate {where}." if where else note)
