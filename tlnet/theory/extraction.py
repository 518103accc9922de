"""A line's constants from its input impedance with the far end open and shorted.

These fix beta only up to a multiple of pi / length. `branch` is the number of whole half waves
in the line, so 0 suits a line shorter than half a wave.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlnet import units
from tlnet.theory.arguments import (
    ROUNDING,
    Values,
    complexes,
    formula,
    line_impedance,
    positive,
    ratio,
    reals,
    require,
    termination,
)


class MeasuredLine(NamedTuple):
    """The result of `open_short`.

    Attributes:
        z0: The complex characteristic impedance, in ohms.
        gamma: The propagation constant alpha + j beta, in nepers and radians per metre.
    """

    z0: Values
    gamma: Values


@formula
def open_short(z_open: Values, z_short: Values, length: Values, branch: Values = 0) -> MeasuredLine:
    """The constants of a line, from its input impedance with the far end open and then shorted.

    Args:
        z_open: The input impedance with the far end open, in ohms.
        z_short: The input impedance with the far end shorted, in ohms.
        length: The length of the line, in metres.
        branch: The number of whole half waves in the line, which the impedances cannot show.

    Returns:
        A `MeasuredLine`, with `z0` = sqrt(z_open z_short) and `gamma`.
    """
    roots = []
    for name, given in (("z_open", z_open), ("z_short", z_short)):
        ohms = complexes(given, name, units.IMPEDANCE, infinite=True)
        need = "finite and other than 0: whole quarter waves hide Z0, so use another frequency"
        require(np.isfinite(ohms) & (ohms != 0), name, ohms, need)
        roots.append(np.sqrt(ohms))
    z0 = roots[0] * roots[1]
    need = "the impedance of a passive line, with no negative resistance"
    require(z0.real >= 0, "z_short", roots[1] ** 2, f"with z_open {need}")
    return MeasuredLine(z0, gamma_from_short(z_short, z0, length, branch))


@formula
def gamma_from_short(z_short: Values, z0: Values, length: Values, branch: Values = 0) -> Values:
    """The propagation constant of a line of known Z0, from its input impedance when shorted.

    Args:
        z_short: The input impedance with the far end shorted, in ohms.
        z0: The characteristic impedance, in ohms.
        length: The length of the line, in metres.
        branch: The number of whole half waves in the line, which the impedances cannot show.

    Returns:
        alpha + j beta, in nepers and radians per metre.
    """
    ohms, line = termination(z_short, "z_short", line_impedance(z0))
    need = "other than Z0: this line loses too much for its far end to be seen"
    require(np.abs(ohms - line) > ROUNDING * np.abs(ohms), "z_short", ohms, need)
    branch = reals(branch, "branch", units.NUMBER, 0)
    require(branch == np.round(branch), "branch", branch, "a whole number")
    whole = np.where(line == 0, 0.5j * np.pi, np.arctanh(ratio(ohms, line)))
    radians = whole.imag + np.pi * (branch + (whole.imag < -ROUNDING))
    return (whole.real + 1j * radians) / positive(length, "length", units.LENGTH)
