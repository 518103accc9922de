"""The steps and the weights of the finite differences that give a part's own slopes."""

from __future__ import annotations

import numpy as np

from tlnet import units
from tlnet._values import Rule

# Offsets in steps, and the weight of each. They are of fourth order, or else of second.
CENTRAL = np.array([[-2, -1, 1, 2], [1 / 12, -8 / 12, 8 / 12, -1 / 12]])
ROUGH = np.array([[-0.25, 0.25], [-2, 2]])
ONE_SIDED = np.array([[0, 1, 2, 3, 4], [-25 / 12, 4, -3, 4 / 3, -1 / 4]])
ROUGH_ONE_SIDED = np.array([[0, 0.25, 0.5], [-6, 8, -2]])
STEP = 5e-5  # of a value's size
MOST_TURN = 0.01  # radians in one step, which leaves an error of 3e-10
LEAST_BEND = 1e-10  # a second difference below this share of the data is rounding
# Stands in for the size of a value that is 0.
_TYPICAL = {
    units.LENGTH: 1e-4,
    units.TIME: 1e-11,
    units.IMPEDANCE: 10.0,
    units.CAPACITANCE: 1e-12,
    units.INDUCTANCE: 1e-9,
    units.ANGLE: 10.0,
    units.RESISTIVITY: 1e-8,
    units.CONDUCTANCE_PER_METRE: 1e-3,
    units.NUMBER: 0.01,
}


def size_of(value: complex, rule: Rule) -> float:
    return abs(value) or _TYPICAL.get(rule.dimension, 1.0)
