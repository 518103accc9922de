"""The layers of a board that can be ordered."""

from __future__ import annotations

from typing import NamedTuple

from tlnet.media import Substrate

# Thinner material is a prepreg, or too limp to carry a connector. It tops a four-layer board.
THINNEST_CORE = 0.4e-3
_FOUR_LAYER_THICKNESS = 1.6e-3
_USUAL_FOIL, _USUAL_MASK = 35e-6, 20e-6  # for a substrate that gives them no thickness


class Dielectric(NamedTuple):
    kind: str  # "core" or "prepreg"
    height: float


class Stackup(NamedTuple):
    """All copper below the top is ground, so only the first dielectric carries a field."""

    substrate: Substrate
    foil: float
    mask: float
    coppers: tuple[str, ...]  # by KiCad's names, from the top
    dielectrics: tuple[Dielectric, ...]

    @property
    def thickness(self) -> float:
        return len(self.coppers) * self.foil + sum(each.height for each in self.dielectrics)


def stackup_of(substrate: Substrate) -> Stackup:
    height, foil = float(substrate.height), float(substrate.thickness) or _USUAL_FOIL
    common = substrate, foil, float(substrate.mask_thickness) or _USUAL_MASK
    if height >= THINNEST_CORE:
        return Stackup(*common, ("F.Cu", "B.Cu"), (Dielectric("core", height),))
    prepreg = Dielectric("prepreg", height)
    core = Dielectric("core", max(_FOUR_LAYER_THICKNESS - 2 * height - 4 * foil, THINNEST_CORE))
    return Stackup(*common, ("F.Cu", "In1.Cu", "In2.Cu", "B.Cu"), (prepreg, core, prepreg))
