"""A two-port's noise figure and stability factors against frequency."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tlnet._grid import as_frequencies
from tlnet.analysis import noise_figure, stability
from tlnet.errors import TlnetError, choose, located
from tlnet.network.interpolation import covered
from tlnet.plot import axis_style, traces
from tlnet.plot.masks import draw_mask
from tlnet.plot.responses import figure_range
from tlnet.tuning.figures import LABELS
from tlnet.tuning.goals import as_goals

_OFF_SCALE = 1e3  # where an infinite K is drawn, so that its curve has no break


def figure_of_merit(
    networks: Any, of: str, *, goals: Any = (), ax: Axes | None = None, markers: Any = ()
) -> Axes:
    """The noise figure or a stability factor of two-ports, against frequency.

    Args:
        networks: One `Network`, a list of them, or a dict from labels to networks.
        of: "nf" for the noise figure in dB, or "k", "mu" or "mu_prime".
        goals: One `Goal` or several. Those on the same figure appear as masks.
        ax: The axes to draw on. By default it makes a pyplot figure.
        markers: Frequencies, in Hz or with units. The legend lists each curve's value there.

    Returns:
        The axes.
    """
    of, named = choose("figure", of, LABELS, TlnetError), traces.named_networks(networks)
    own = [goal for goal in as_goals(goals, may_be_empty=True) if goal.of == of]
    marked = as_frequencies(markers) if np.size(markers) else np.empty(0)
    unit = " dB" if of == "nf" else ""
    ax, curves, grids, colours = axis_style.given_or_new(ax), [], [], []
    for name, network in named:
        f = network.f
        with located(name or "the network"):
            if of == "nf" and network.noise:
                f = f[covered(network.noise.f, f)]
                f = f if f.size else network.noise.f
            values = noise_figure(network, f=f) if of == "nf" else getattr(stability(network), of)
        curves.append(values := values.clip(-_OFF_SCALE, _OFF_SCALE))
        grids.append(f)
        colours.append(colour := axis_style.next_colour(ax))
        label = axis_style.literal(f"{LABELS[of]} {name}".strip())
        ax.plot(f, values, color=colour, lw=1.6, marker=traces.point_marker(f), label=label)
        for at in marked[covered(f, marked)]:
            value = np.interp(at, f, values)
            label = f"{axis_style.frequency_text(at)}, {value:.3g}{unit}"
            ax.plot(at, value, "o", color=colour, ms=5, zorder=4, label=label)
    axis_style.frequency_axis(ax, grids)
    limits = [limit for goal in own for limit in goal.limits if math.isfinite(limit)]
    ax.set_ylim(figure_range(of, curves, limits if of == "nf" else [*limits, 1]))
    ax.set_ylabel("Noise figure (dB)" if of == "nf" else LABELS[of])
    for goal in own:
        draw_mask(ax, goal.band, goal.limits, colours[0], "Goal")
    return axis_style.finish(ax)
