"""A vendor's two-port data of a capacitor, inductor or resistor, as a one-port."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tlnet._arrays import Complexes, Reals, entries
from tlnet.errors import CircuitError, choose, shown
from tlnet.network import Network
from tlnet.network.noise_rules import inner_s
from tlnet.parts.base import DataBlock, OnePort, as_part
from tlnet.parts.symbols import Symbol

_FIXTURES = ("series", "shunt")


@dataclass(frozen=True, repr=False)
class Component(OnePort):
    """A one-port made from a vendor's two-port data of a capacitor, an inductor or a resistor.

    From a series fixture, the part is the two-port with port 2 grounded. From a shunt fixture,
    it is Z21.

    Args:
        network: The two-port Network.
        fixture: How the part was mounted when it was measured: "series" or "shunt". By default
            this is found from the data.
    """

    network: Any
    fixture: str | None = None

    _passive = False  # measured data may show a little gain
    _symbol = Symbol.IMPEDANCE

    def __post_init__(self) -> None:
        block = as_part(self.network)
        if not isinstance(block, DataBlock) or block.nports != 2:
            raise CircuitError(f"Component needs a two-port Network, not {shown(self.network)}")
        fixture = _fixture_of(block.network) if self.fixture is None else self.fixture
        self.__dict__.update(
            network=block.network, fixture=choose("fixture", fixture, _FIXTURES, CircuitError)
        )

    def _label(self) -> list[str]:
        return DataBlock(self.network)._label()

    def _impedance(self, f: Reals) -> tuple[Complexes, Complexes]:
        s11, s12, s21, s22 = entries(inner_s(self.network, f))
        if self.fixture == "series":
            ratio = (1 + s11) * (1 + s22) - s12 * s21, (1 - s11) * (1 + s22) + s12 * s21
        else:
            ratio = s12 + s21, (1 - s11) * (1 - s22) - s12 * s21
        scale = np.maximum(*map(np.abs, ratio))
        if not scale.all():
            raise CircuitError(f"the data is not that of a part in a {self.fixture} fixture")
        return ratio[0] / scale, ratio[1] / scale


def _fixture_of(network: Network) -> str:
    """A series part has S21 + S11 = 1, and a shunt part S21 - S11 = 1."""
    s11, _, s21, _ = entries(inner_s(network, network.f))
    series, shunt = (np.median(np.abs(s21 + sign * s11 - 1)) for sign in (1, -1))
    if min(series, shunt) > max(series, shunt) / 3:
        raise CircuitError(
            "this two-port is not plainly one part in series or in shunt; if it is one, say which "
            'with fixture="series" or "shunt", as in Component(network, fixture="series")'
        )
    return "series" if series <= shunt else "shunt"
