"""The pieces of HTML that the report and the notebook share. All text is escaped."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Sequence

from tlnet.plot import sheet
from tlnet.plot.axis_style import frequency_text
from tlnet.plot.labels import goal_text, reading
from tlnet.plot.saving import rendered
from tlnet.tuning import Verdict


class Markup(str):
    """Text that is already HTML. Any other text is escaped on its way into a tag."""


def tag(name: str, *content: object, kind: str = "", style: str = "") -> Markup:
    """An element. `kind` is its class, and must be one word."""
    inner = "".join(
        each if isinstance(each, Markup) else html.escape(str(each)) for each in content
    )
    attributes = (f" class={kind}" if kind else "") + (f' style="{style}"' if style else "")
    return Markup(f"<{name}{attributes}>{inner}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("tr", *(tag("th", each) for each in headings)), *body)


def image(panel: sheet.Panel, description: str) -> Markup:
    """The panel as an <img>, since the ids of several inline SVGs would clash."""
    data = base64.b64encode(rendered(sheet.sheet([panel]), "svg")).decode()
    return Markup(f'<img alt="{html.escape(description)}" src="data:image/svg+xml;base64,{data}">')


def outcome(passed: bool, text: str = "") -> Markup:
    """Text in green or in red, which says "pass" or "FAIL" by default."""
    word = "pass" if passed else "FAIL"
    return tag("span", text or word, kind=word.lower())


def verdict_table(verdicts: Sequence[Verdict]) -> Markup:
    rows = (
        (
            outcome(each.passed),
            goal_text(each.goal),
            reading(each.worst, each.goal.unit),
            frequency_text(each.worst_f),
            reading(each.margin, each.goal.unit),
        )
        for each in verdicts
    )
    return table(("Verdict", "Goal", "Worst", "At", "Margin"), rows)
