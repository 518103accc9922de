"""Pictures of networks, circuits and boards, drawn with matplotlib.

Each plot takes an optional `ax`, and returns the axes that it drew on. Curves hold SI values, and
only the ticks carry a prefix, so `ax.axvline(2.4e9)` draws a line at 2.4 GHz.
"""

from tlnet.plot._circles import gain_circles, noise_circles, stability_circles
from tlnet.plot._copper import copper
from tlnet.plot._cross_section import cross_section
from tlnet.plot._currents import currents
from tlnet.plot._family import family
from tlnet.plot._figures import figure_of_merit
from tlnet.plot._matching import matching_path
from tlnet.plot._report import report
from tlnet.plot._response import goal, group_delay, magnitude, phase, vswr
from tlnet.plot._saving import save
from tlnet.plot._schematic import schematic
from tlnet.plot._smith import smith
from tlnet.plot._spread import yield_envelope, yield_histogram
from tlnet.plot._waves import along, bounce_diagram, tdr

__all__ = [
    "along",
    "bounce_diagram",
    "copper",
    "cross_section",
    "currents",
    "family",
    "figure_of_merit",
    "gain_circles",
    "goal",
    "group_delay",
    "magnitude",
    "matching_path",
    "noise_circles",
    "phase",
    "report",
    "save",
    "schematic",
    "smith",
    "stability_circles",
    "tdr",
    "vswr",
    "yield_envelope",
    "yield_histogram",
]
