"""A network at a glance, for a notebook."""

from __future__ import annotations

import html

from tlnet._arrays import decibels
from tlnet.network.data import NetworkData
from tlnet.network.ports import s_name
from tlnet.units import FREQUENCY, format_quantity

_MOST_ROWS = 9


def as_html(network: NetworkData) -> str:
    """The range of each S parameter, or of those driven from port 1 if there are many."""
    count, rows = network.nports, [["", "Lowest", "at", "Highest", "at"]]
    entries = [
        (row, column) for column in range(count if count <= 3 else 1) for row in range(count)
    ]
    for row, column in entries[:_MOST_ROWS]:
        levels, cells = decibels(network.s[:, row, column]), [s_name(row, column).upper()]
        for point in (levels.argmin(), levels.argmax()):
            cells += [f"{levels[point]:z.2f} dB", format_quantity(network.f[point], FREQUENCY)]
        rows.append(cells)
    ports = ", ".join(network.port_names[:_MOST_ROWS])
    if count > _MOST_ROWS:
        ports += ", ..."
    heading = html.escape(f"{repr(network)[1:-1]}; ports {ports}")
    body = "".join(f"<tr><td>{'</td><td>'.join(cells)}</td></tr>" for cells in rows)
    # The classes keep a notebook from typesetting a name with "$" in it.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><code>{heading}</code>'
        f"<table>{body}</table></div>"
    )
