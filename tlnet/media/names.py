"""The name of each medium in design files and on the command line."""

from __future__ import annotations

from typing import Any

from tlnet import media

MEDIUM_TYPES: dict[str, Any] = {
    "microstrip": media.Microstrip,
    "stripline": media.Stripline,
    "cpw": media.CPW,
    "coupled-microstrip": media.CoupledMicrostrip,
    "coupled-stripline": media.CoupledStripline,
    "coax": media.Coax,
    "two-wire": media.TwoWire,
    "parallel-plate": media.ParallelPlate,
    "rectangular-waveguide": media.RectangularWaveguide,
    "cable": media.Cable,
    "rlgc": media.RLGC,
    "plane-wave": media.PlaneWave,
}
# With those that are neither one line nor a pair.
SECTION_TYPES: dict[str, Any] = MEDIUM_TYPES | {"strips": media.Strips}
