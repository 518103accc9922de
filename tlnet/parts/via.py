"""A plated hole to ground."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tlnet._arrays import Complexes, Reals
from tlnet._elementwise import asinh, lesser, sqrt, where
from tlnet._engine.netlist import INNER_Z0
from tlnet._values import Size
from tlnet.media.base import check_ranges
from tlnet.media.substrate import Substrate
from tlnet.parts._junction import Discontinuity
from tlnet.parts.base import OnePort
from tlnet.parts.shapes import Role, Shape, via
from tlnet.parts.symbols import Symbol
from tlnet.units import MU_0, SPEED_OF_LIGHT


@dataclass(frozen=True, repr=False)
class Via(Discontinuity, OnePort):
    """A hole to ground (Goldfarb and Pucel), plated as thickly as the board, and without a pad."""

    substrate: Substrate
    diameter: Size

    _prefix = "VIA"
    _role = Role.VIA
    _symbol = Symbol.INDUCTOR

    def _shape(self) -> Shape:
        return via(self.diameter)

    def _impedance(self, f: Reals) -> tuple[Complexes, Complexes]:
        board, height, radius = self.substrate, self.substrate.height, self.diameter / 2
        electrical = height * f.max() / SPEED_OF_LIGHT
        check_ranges("Via", ("height / free-space wavelength", electrical, 0, 0.06))
        slant = height / (radius + sqrt(radius**2 + height**2))
        inductance = MU_0 * height / (2 * math.pi) * (asinh(height / radius) - 1.5 * slant)
        wall = lesser(board.thickness, radius)
        squares = height / (math.pi * (self.diameter - wall))
        sheet = board.resistivity / where(wall > 0, wall, math.inf)
        resistance = squares * np.sqrt(sheet**2 + np.pi * MU_0 * board.resistivity * f)
        return (resistance + 2j * np.pi * inductance * f) / INNER_Z0, np.ones(len(f), dtype=complex)
