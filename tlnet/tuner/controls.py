"""A slider and a number field for one value."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from bokeh.models import Row
from bokeh.models.widgets import Div, Slider, TextInput

from tlnet.plot.axis_style import prefixed, shortened, typeset
from tlnet.tuner.live_design import SliderRange
from tlnet.units import Quantity, format_quantity

_STEPS = 2000  # of a slider: finer than its pixels, for the arrow keys
_DIGITS = 6  # that fit in a field


def text_block(markup: str = "", **options: Any) -> Div:
    """A block of HTML, in which Bokeh does not typeset text between "$$" as mathematics."""
    return Div(text=markup, disable_math=True, **options)


class Control:
    """A slider and its field. `changed` is called when the user changes them, but not by `show`."""

    def __init__(
        self, span: SliderRange, value: float, changed: Callable[[str, Quantity], None]
    ) -> None:
        self.span, self._changed, self._is_showing = span, changed, False
        # The slider counts in the unit that the field shows, as it cannot resolve 1e-12.
        self._unit = prefixed(abs(value) or max(abs(span.low), abs(span.high)), "")[0]
        low, high = span.low / self._unit, span.high / self._unit
        self.slider = Slider(
            start=low,
            end=high if high > low else low + 1,
            value=low,
            step=(high - low or 1) / _STEPS,
            show_value=False,
            tooltips=False,
            sizing_mode="stretch_width",
            align="center",
            name=f"slider {span.address}",
        )
        self.field = TextInput(width=110, margin=(2, 5), name=f"field {span.address}")
        self.show(value)
        self.slider.on_change("value", self._slid)
        self.field.on_change("value", self._typed)
        label = text_block(html.escape(shortened(span.address)), width=105, align="center")
        label.styles = {"overflow-wrap": "anywhere"}
        self.row = Row(
            children=[label, self.slider, self.field],
            sizing_mode="stretch_width",
            css_classes=["control"],
        )

    def _slid(self, attr: str, old: float, new: float) -> None:
        if not self._is_showing:
            value = float(f"{new * self._unit:.{_DIGITS}g}")
            # Rounding must not step over a bound, which a Param would refuse.
            self._changed(self.span.address, min(max(value, self.span.low), self.span.high))

    def _typed(self, attr: str, old: str, new: str) -> None:
        if not self._is_showing:
            self._changed(self.span.address, self._with_unit(new))

    def _with_unit(self, typed: str) -> str:
        """A bare number keeps the unit on show: "17" after "16.8 mm" is not 17 metres."""
        try:
            float(typed)
        except ValueError:
            return typed
        return f"{typed} {self._shown.partition(' ')[2]}".strip()

    def show(self, value: float, move_slider: bool = True) -> None:
        """Shows a value. The slider's range grows to take in one that was typed."""
        self._is_showing = True
        try:
            self._shown = self.field.value = typeset(
                format_quantity(value, self.span.dimension, _DIGITS)
            )
            if move_slider:
                low, high = min(self.span.low, value), max(self.span.high, value)
                self.span, unit = self.span._replace(low=low, high=high), self._unit
                end = high / unit if high > low else self.slider.end
                self.slider.update(start=low / unit, end=end, value=value / unit)
        finally:
            self._is_showing = False
