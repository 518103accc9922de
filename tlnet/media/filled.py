"""Two conductors in a uniform dielectric: coax, two wires and parallel plates.

The dielectric has a constant permittivity and loss tangent. The metal is copper unless stated,
and `resistivity=0` is lossless.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tlnet._arrays import Reals
from tlnet._values import SIZE_RULE, Length, LossTangent, Permittivity, Resistivity, Size
from tlnet.errors import QuantityError
from tlnet.media.base import Medium, check_ranges, fit_dimension
from tlnet.media.conductor import COPPER, round_wire_rl, sheet_rl
from tlnet.units import EPSILON_0, ETA_0, LENGTH, MU_0, Quantity, format_quantity


class FilledLine(Medium):
    """With shape factor F: L = mu F, C = eps / F, and without loss Z0 = eta F."""

    eps_r: Any
    tan_delta: Any

    def _shape_factor(self) -> float:
        raise NotImplementedError

    def _metal(self, f: Reals) -> tuple[Reals, Reals]:
        """R and the internal L of both conductors."""
        raise NotImplementedError

    def _rlgc(self, f: Reals) -> tuple[Any, Any, Any, Any]:
        shape, (resistance, internal) = self._shape_factor(), self._metal(f)
        capacitance = EPSILON_0 * self.eps_r / shape
        leakage = 2 * np.pi * capacitance * self.tan_delta * f
        return resistance, MU_0 * shape + internal, leakage, capacitance

    def _static_z0(self) -> float:
        return ETA_0 * self._shape_factor() / math.sqrt(self.eps_r)

    def _require_larger(self, large: str, small: str) -> None:
        if getattr(self, large) <= getattr(self, small):
            first, second = (
                format_quantity(getattr(self, name), LENGTH) for name in (large, small)
            )
            raise QuantityError(
                f"{type(self).__name__} needs {large} ({first}) larger than {small} ({second})"
            )

    @classmethod
    def _fitted(
        cls,
        z0: Quantity,
        f: Quantity | None,
        sizes: dict[str, Any],
        least_ratio: float,
        options: dict[str, Any],
    ) -> Self:
        """Finds the size that is None. The second is at least `least_ratio` times the first."""
        (first, first_size), (second, second_size) = sizes.items()
        if (first_size is None) == (second_size is None):
            raise QuantityError(f"give either {first} or {second}, and the other is found from z0")
        known, wanted, power = (first, second, 1) if second_size is None else (second, first, -1)
        size = SIZE_RULE.number(sizes[known], known).real

        def make(ratio: float) -> Any:
            return cls(**{known: sizes[known], wanted: size * ratio**power}, **options)

        most = min(1e5, 0.99e6 / size if power == 1 else 0.99e12 * size)
        fitted: Self = fit_dimension(make, z0, f, wanted, least_ratio, most)
        return fitted


@dataclass(frozen=True, repr=False)
class Coax(FilledLine):
    """Z0 = (eta / 2 pi) ln(outer_diameter / inner_diameter), of the shield's inner face.

    The solid centre wire's impedance is exact at all frequencies. A shield whose
    `shield_thickness` is left at 0 has skin loss but no DC resistance.

    Args:
        inner_diameter: Of the centre wire, in metres or with a unit.
        outer_diameter: Of the shield's inner face.
        eps_r: The dielectric's relative permittivity.
        tan_delta: The dielectric's loss tangent.
        resistivity: The metal's, in ohm metres. By default it is copper's.
    """

    inner_diameter: Size
    outer_diameter: Size
    eps_r: Permittivity = 1.0
    tan_delta: LossTangent = 0.0
    resistivity: Resistivity = COPPER
    shield_thickness: Length = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_larger("outer_diameter", "inner_diameter")

    @classmethod
    def for_z0(
        cls,
        z0: Quantity,
        inner_diameter: Any = None,
        outer_diameter: Any = None,
        f: Quantity | None = None,
        **options: Any,
    ) -> Coax:
        """The line of a given impedance. Give one of the two diameters; the other is found.

        Args:
            z0: The impedance that is wanted, in ohms.
            inner_diameter: In metres or with a unit.
            outer_diameter: Likewise.
            f: Where the real part of the impedance is matched, in Hz. By default it is the static
                one.
            **options: The other arguments of the class.
        """
        sizes = {"inner_diameter": inner_diameter, "outer_diameter": outer_diameter}
        return cls._fitted(z0, f, sizes, 1.01, options)

    def _shape_factor(self) -> float:
        return math.log(self.outer_diameter / self.inner_diameter) / (2 * math.pi)

    def _metal(self, f: Reals) -> tuple[Reals, Reals]:
        wire = round_wire_rl(f, self.inner_diameter, self.resistivity)
        shield = sheet_rl(f, math.pi * self.outer_diameter, self.shield_thickness, self.resistivity)
        return wire[0] + shield[0], wire[1] + shield[1]


@dataclass(frozen=True, repr=False)
class TwoWire(FilledLine):
    """Two round wires whose centres are `spacing` apart: Z0 = (eta / pi) acosh(spacing / diameter).

    The loss includes the proximity effect, exactly at DC and for a thin skin.

    Args:
        diameter: Of each wire, in metres or with a unit.
        eps_r: The dielectric's relative permittivity.
        tan_delta: The dielectric's loss tangent.
        resistivity: The metal's, in ohm metres. By default it is copper's.
    """

    diameter: Size
    spacing: Size
    eps_r: Permittivity = 1.0
    tan_delta: LossTangent = 0.0
    resistivity: Resistivity = COPPER

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_larger("spacing", "diameter")

    @classmethod
    def for_z0(
        cls,
        z0: Quantity,
        diameter: Any = None,
        spacing: Any = None,
        f: Quantity | None = None,
        **options: Any,
    ) -> TwoWire:
        """The line of a given impedance. Give one of `diameter` and `spacing`; the other is found.

        Args:
            z0: The impedance that is wanted, in ohms.
            diameter: In metres or with a unit.
            spacing: Likewise.
            f: Where the real part of the impedance is matched, in Hz. By default it is the static
                one.
            **options: The other arguments of the class.
        """
        return cls._fitted(z0, f, {"diameter": diameter, "spacing": spacing}, 1.001, options)

    def _shape_factor(self) -> float:
        return math.acosh(self.spacing / self.diameter) / math.pi

    def _metal(self, f: Reals) -> tuple[Reals, Reals]:
        resistance, inductance = round_wire_rl(f, self.diameter, self.resistivity)
        at_dc = 4 * self.resistivity / (math.pi * self.diameter**2)
        crowding = 1 / math.sqrt(1 - (self.diameter / self.spacing) ** 2)
        return 2 * (at_dc + crowding * (resistance - at_dc)), 2 * crowding * inductance


@dataclass(frozen=True, repr=False)
class ParallelPlate(FilledLine):
    """Z0 = eta spacing / width. It ignores the fringing field, and so reads high for narrow plates.

    Plates whose `thickness` is left at 0 have skin loss but no DC resistance.

    Args:
        width: Of the plates, in metres or with a unit.
        spacing: Between the plates.
        eps_r: The dielectric's relative permittivity.
        tan_delta: The dielectric's loss tangent.
        resistivity: The metal's, in ohm metres. By default it is copper's.
    """

    width: Size
    spacing: Size
    eps_r: Permittivity = 1.0
    tan_delta: LossTangent = 0.0
    resistivity: Resistivity = COPPER
    thickness: Length = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ranges("ParallelPlate", ("spacing / width", self.spacing / self.width, 0, 1))

    @classmethod
    def for_z0(
        cls,
        z0: Quantity,
        width: Any = None,
        spacing: Any = None,
        f: Quantity | None = None,
        **options: Any,
    ) -> ParallelPlate:
        """The line of a given impedance. Give one of `width` and `spacing`; the other is found.

        Args:
            z0: The impedance that is wanted, in ohms.
            width: In metres or with a unit.
            spacing: Likewise.
            f: Where the real part of the impedance is matched, in Hz. By default it is the static
                one.
            **options: The other arguments of the class.
        """
        return cls._fitted(z0, f, {"width": width, "spacing": spacing}, 1e-4, options)

    def _shape_factor(self) -> float:
        return float(self.spacing / self.width)

    def _metal(self, f: Reals) -> tuple[Reals, Reals]:
        resistance, inductance = sheet_rl(f, self.width, self.thickness, self.resistivity)
        return 2 * resistance, 2 * inductance
