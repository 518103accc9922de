"""Chip packages, their pads, and the pads as a part of the circuit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from tlnet._arrays import Complexes, Reals, two_port
from tlnet._engine import formulas
from tlnet._grid import as_grid
from tlnet.errors import CircuitError, choose
from tlnet.media.substrate import Substrate
from tlnet.parts.junction import Discontinuity, static_strip
from tlnet.parts.shapes import Role
from tlnet.units import parse_count

# Copper beyond each land. It keeps neighbouring parts apart, and carries a dam of solder mask.
NECK = 0.3e-3
# Between the lands of parts that lie side by side: room for tweezers, and for a dam.
_SIDE_BY_SIDE = 0.6e-3
_MOST_SIDE_BY_SIDE = 100


class Package(NamedTuple):
    """The sizes of a chip, in metres. A land is the bare copper that one end is soldered to."""

    name: str
    body_length: float
    body_width: float
    land_length: float
    land_width: float
    gap: float  # between the two lands

    @property
    def pad_length(self) -> float:
        return self.land_length + NECK

    @property
    def pitch(self) -> float:
        """The distance between the centres of parts that lie side by side."""
        return self.land_width + _SIDE_BY_SIDE

    def pad_width(self, count: int = 1) -> float:
        """The width of the one pad that `count` parts in parallel share."""
        return self.land_width + (count - 1) * self.pitch


# The nominal lands of IPC-7351 for chip resistors, in mm, as KiCad's library has them.
PACKAGES = {
    name: Package(name, *(1e-3 * size for size in sizes))
    for name, sizes in {
        "0201": (0.6, 0.3, 0.46, 0.4, 0.18),
        "0402": (1.0, 0.5, 0.54, 0.64, 0.48),
        "0603": (1.6, 0.8, 0.8, 0.95, 0.85),
        "0805": (2.0, 1.25, 1.025, 1.4, 0.8),
        "1206": (3.2, 1.6, 1.125, 1.75, 1.8),
    }.items()
}
DEFAULT_PACKAGE = "0603"
_METRIC_CODES = {"1005": "0402", "1608": "0603", "2012": "0805", "3216": "1206"}


def package_name(given: object) -> str:
    """A number has lost its leading zero, so 402 means "0402"."""
    spelt = f"{given:04}" if type(given) is int else given
    if isinstance(spelt, str) and spelt in _METRIC_CODES:
        inches = _METRIC_CODES[spelt]
        raise CircuitError(f'package {spelt} is a metric code; in inches it is "{inches}"')
    return choose("package", spelt, PACKAGES, CircuitError)


def package_of(part: object) -> Package:
    return PACKAGES[getattr(part, "package", None) or DEFAULT_PACKAGE]


@dataclass(frozen=True, repr=False)
class Pad(Discontinuity):
    """The copper under one end of a chip part, as a short lossless strip.

    `synth.realize` adds these. In a layout the pad is drawn with the part that stands on it.

    Args:
        substrate: The substrate that it is etched on.
        package: The package of the part: "0201", "0402", "0603", "0805" or "1206".
        count: How many parts in parallel share the pad, side by side.
    """

    substrate: Substrate
    package: str = DEFAULT_PACKAGE
    count: int = 1

    nports = 2
    _prefix = "PAD"
    _lossless = True
    _role = Role.WIRE

    def __post_init__(self) -> None:
        super().__post_init__()
        count = parse_count(self.count, "count", 1, _MOST_SIDE_BY_SIDE)
        self.__dict__.update(package=package_name(self.package), count=count)

    def scattering(self, f: Reals) -> Complexes:
        package = package_of(self)
        strip = static_strip(self.substrate, package.pad_width(self.count))
        reflected, passed = formulas.line(as_grid(f), strip.z0, strip.slowness * package.pad_length)
        return two_port(reflected, passed, passed, reflected)
