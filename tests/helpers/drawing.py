"""Reading back what matplotlib was given to draw."""

import itertools
import re

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import tlnet as tl

FR4 = tl.Substrate(eps_r=4.4, height="1.6 mm", thickness="35 um", tan_delta=0.02)
AWKWARD = "_$\\bad{$ <b>&\"x'"  # as mathematics it is a syntax error, and as HTML a tag


def new_axes(size=(7.5, 4.2)):
    return Figure(size, layout="constrained").add_subplot()


def curves(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def points(ax, label):
    """Of the one curve on a Smith chart whose label starts so."""
    (xy,) = (xy for name, xy in curves(ax).items() if name.startswith(label))
    return xy[:, 0] + 1j * xy[:, 1]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def svg_texts(svg):
    """matplotlib draws text as outlines, and names each string in a comment."""
    return re.findall(r"<!-- (.*?) -->", svg)


def overlapping(texts):
    canvas = FigureCanvasAgg(texts[0].get_figure(root=True))
    canvas.draw()
    boxes = [(t.get_text(), t.get_window_extent(canvas.get_renderer()).padded(-0.5)) for t in texts]
    return [
        (a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)
    ]


def coupled_filter():
    ideal = tl.synth.bandpass("chebyshev", 3, 2.3e9, 2.5e9, ripple_db=0.1, form="coupled-lines")
    return tl.synth.realize(ideal, FR4)


def impedance(reflection, z0=50):
    return z0 * (1 + np.asarray(reflection)) / (1 - reflection)
