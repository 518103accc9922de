"""From networks and the names of S parameters to the curves of a plot."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tlnet._arrays import Complexes, Reals
from tlnet.errors import NetworkError, located, shown
from tlnet.network import Network
from tlnet.network.network import as_network
from tlnet.network.ports import port_index, ports_in_name, s_name
from tlnet.plot.axis_style import NULL_DB, literal, next_colour, shortened

Entry = tuple[int, int]  # array indices of S

_MOST_BY_DEFAULT = 8  # curves; more could not be told apart by colour
# So that a parameter looks the same from one plot to the next.
_USUAL_COLOURS = {(1, 0): 1, (2, 0): 2, (0, 1): 2, (1, 1): 3, (2, 1): 4, (3, 0): 5}
_DASHES = ("-", "--", "-.", ":")
_STROKE = 0.01  # about the width of a curve's line, as a share of the axes


class Trace(NamedTuple):
    network: Network
    entry: Entry
    source: int  # which of the networks
    label: str

    @property
    def s(self) -> Complexes:
        return self.network.s[:, self.entry[0], self.entry[1]]


def named_networks(networks: Any) -> list[tuple[str, Network]]:
    """A label for each of one network, a list or a dict, and its data in order of frequency."""
    if isinstance(networks, Mapping):
        names, listed = [shortened(name, 28) for name in networks], list(networks.values())
    else:
        listed = list(networks) if isinstance(networks, list | tuple) else [networks]
        files = [getattr(each, "_source", None) for each in listed]
        names = [shortened(file.name, 28) if file else "" for file in files]
        if len(listed) == 1:
            names = [""]
    if not listed:
        raise NetworkError("there is no network to plot")
    if len(set(names)) < len(names) or ("" in names and len(names) > 1):
        names = [f"{name} #{k}".strip() for k, name in enumerate(names, start=1)]
    return [(name, as_network(each).crop()) for name, each in zip(names, listed, strict=True)]


def entries_named(of: Any, port_names: Sequence[str]) -> list[Entry]:
    """The indices for "s21", for a pair of ports (to, from), or for a list of either."""

    def is_name(thing: Any) -> bool:
        return isinstance(thing, str) and ports_in_name(thing.strip()) is not None

    is_pair = isinstance(of, tuple) and not any(is_name(x) or isinstance(x, tuple) for x in of)
    entries = []
    for each in of if isinstance(of, list | tuple) and of and not is_pair else [of]:
        ports = ports_in_name(each.strip()) if isinstance(each, str) else each
        if not isinstance(ports, list | tuple) or len(ports) != 2:
            raise NetworkError(
                f'{shown(each)} is not an S parameter; give a name such as "s21", or (to, from)'
            )
        entries.append((port_index(ports[0], port_names), port_index(ports[1], port_names)))
    return entries


def _without_nulls(network: Network, entries: Iterable[Entry]) -> list[Entry]:
    """Leaves out the entries that are exact nulls, whose phase means nothing."""
    return [e for e in entries if np.abs(network.s[:, e[0], e[1]]).max() > 10 ** (NULL_DB / 20)]


def _differ(network: Network, first: Entry, second: Entry) -> bool:
    """Do two entries differ in magnitude, by more than the noise of a measurement?"""
    one, other = (np.abs(network.s[:, row, column]) for row, column in (first, second))
    return bool(np.median(np.abs(one - other) - 0.03 * np.maximum(one, other)) > 1e-9)


def main_entries(network: Network) -> list[Entry]:
    """What leaves each port when port 1 is driven, and what else a small network has to tell."""
    entries = [(row, 0) for row in range(min(network.nports, _MOST_BY_DEFAULT))]
    if network.nports == 2:
        twins = (((0, 1), (1, 0)), ((1, 1), (0, 0)))
        entries += [entry for entry, twin in twins if _differ(network, entry, twin)]
    if network.nports == 3:  # a divider's output match and isolation
        entries += [(1, 1), (2, 1)]
    return entries


def transmissions(network: Network) -> list[Entry]:
    rows = range(1, min(network.nports, _MOST_BY_DEFAULT))
    return _without_nulls(network, ((row, 0) for row in rows)) or [(0, 0)]


def reflections(network: Network) -> list[Entry]:
    """The first four reflections, without those that symmetry makes the same as another."""
    own = np.diagonal(network.s, axis1=1, axis2=2).T[:4]
    return [
        (port, port)
        for port, s in enumerate(own)
        if not any(np.allclose(s, earlier, rtol=0, atol=1e-6) for earlier in own[:port])
    ]


def traces(
    networks: Any,
    of: Any,
    default: Callable[[Network], list[Entry]],
    extra: Sequence[Sequence[Entry | None]] = (),
) -> list[Trace]:
    """The curves to draw. `extra` holds, for each network, entries that join the default ones."""
    found = []
    for source, (name, network) in enumerate(named_networks(networks)):
        with located(name or "the network"):
            entries = default(network) if of is None else entries_named(of, network.port_names)
        if of is None and extra:
            entries = [*entries, *filter(None, extra[source])]
        found += [
            Trace(network, entry, source, f"{s_name(*entry).upper()} {name}".strip())
            for entry in dict.fromkeys(entries)
        ]
    return found


def draw(ax: Axes, chosen: Sequence[Trace], curves: Sequence[tuple[Reals, Reals]]) -> list[Line2D]:
    """Colour tells S parameters apart, and dashes networks, where there are several of both."""
    by_entry = len({t.entry for t in chosen}) > 1 and chosen[-1].source < len(_DASHES)
    colours: dict[Entry, str] = {}
    lines: list[Line2D] = []
    for trace, (x, y) in zip(chosen, curves, strict=True):
        is_usual = by_entry or len(chosen) == 1
        colour = next_colour(ax, _USUAL_COLOURS.get(trace.entry, 0) if is_usual else 0)
        colour = colours.setdefault(trace.entry, colour) if by_entry else colour
        # Equal curves, such as a divider's outputs, must not hide each other.
        beneath = sum(_coincide(line, x, y) for line in lines)
        dashes: Any = _DASHES[trace.source] if by_entry else "-"
        if beneath:
            dashes = (0, (4 / beneath, 4))
        marker, width = point_marker(x), 1.6 if len(x) < 900 else 1.2  # a measurement is noisy
        label = literal(trace.label)
        lines += ax.plot(x, y, color=colour, ls=dashes, lw=width, marker=marker, ms=4, label=label)
    return lines


def point_marker(x: Reals) -> str:
    """A curve of few points shows them, since the lines between them are only a guess."""
    return "o" if len(x) < 8 else ""


def _coincide(line: Line2D, x: Reals, y: Reals) -> bool:
    """Would the curve hide most of the line?"""
    points, own = np.asarray(line.get_xydata()), np.column_stack([x, y])
    if len(points) != len(x):
        return False
    # Without the extremes, which may be nulls that lie far off the axes.
    extent = np.abs(np.percentile(np.nan_to_num(own), [5, 95], axis=0)).max(axis=0)
    near = np.isclose(points, own, rtol=0, atol=_STROKE * extent, equal_nan=True)
    return bool(near.all(axis=1).mean() > 0.5)
