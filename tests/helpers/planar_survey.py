"""The planar models against the field solver, on random ordinary boards.

Usage: python tests/helpers/planar_survey.py [boards]

None of these boards is among those that the models' corrections were fitted on.
"""

import math
import sys

import numpy as np
from field_solver import capacitance, static_line

from tlnet.media.coupled_microstrip import CoupledMicrostrip
from tlnet.media.cpw import CPW
from tlnet.media.microstrip import Microstrip
from tlnet.media.stripline import CoupledStripline, Stripline
from tlnet.media.substrate import Substrate

COPPER_FOIL = 35e-6

# The medium, and the solver's kind of line and mode.
MODELS = {
    "microstrip": (lambda board, w, _: Microstrip(board, w), "microstrip", None),
    "stripline": (lambda board, w, _: Stripline(board, w), "stripline", None),
    "cpw": (CPW, "cpw", False),
    "grounded cpw": (lambda *section: CPW(*section, grounded=True), "grounded cpw", False),
    "microstrip, even": (lambda *section: CoupledMicrostrip(*section).even, "microstrip", False),
    "microstrip, odd": (lambda *section: CoupledMicrostrip(*section).odd, "microstrip", True),
    "stripline, even": (lambda *section: CoupledStripline(*section).even, "stripline", False),
    "stripline, odd": (lambda *section: CoupledStripline(*section).odd, "stripline", True),
}


# eps_r, height, width and gap: the corners of ordinary boards.
CORNERS = [
    (4.4, 1.6e-3, 3e-3, 0.1e-3),
    (4.4, 0.2e-3, 0.1e-3, 0.1e-3),
    (2.2, 0.25e-3, 0.75e-3, 0.9e-3),
    (10.2, 0.635e-3, 0.2e-3, 0.4e-3),
]


def random_boards(count):
    """eps_r, height, width and gap."""
    rng = np.random.default_rng(7)
    for _ in range(count):
        eps_r, height = np.exp(rng.uniform(np.log([2.1, 0.2e-3]), np.log([10.2, 1.6e-3])))
        width, gap = np.exp(rng.uniform(np.log(0.1e-3), np.log([8 * height, 4 * height])))
        yield eps_r, height, width, gap


def static_errors(model, eps_r, height, width, gap, thickness):
    """Relative, of Z0 and of the effective permittivity."""
    make, kind, odd = MODELS[model]
    medium = make(Substrate(eps_r, height, thickness, resistivity=0), width, gap)
    gap = None if odd is None else gap
    z0, eps_eff = static_line(kind, width, height, thickness, eps_r, gap, bool(odd))
    return medium.z0(0)[0].real / z0 - 1, medium.eps_eff(0)[0] / eps_eff - 1


def resistance_error(model, eps_r, height, width, gap, thickness):
    """Relative, against the incremental-inductance rule applied to the field solution."""
    make, kind, odd = MODELS[model]

    def inductance(n):
        between = None if odd is None else gap + 2 * n
        section = width - 2 * n, height + 2 * n, thickness - 2 * n
        return 1 / capacitance(kind, *section, gap=between, odd=bool(odd))

    step, f, resistivity = thickness / 8, 5e9, 1.68e-8
    surface = math.sqrt(math.pi * f * 4e-7 * math.pi * resistivity)
    expected = surface * (inductance(step) - inductance(-step)) / (2 * step)
    medium = make(Substrate(eps_r, height, thickness, resistivity=resistivity), width, gap)
    return medium.rlgc(f).resistance[0] / expected - 1


if __name__ == "__main__":
    boards = [*CORNERS, *random_boards(int(sys.argv[1]) if len(sys.argv) > 1 else 24)]
    print("Error in %: Z0 and eps_eff without thickness, the same with 35 um, and R with 35 um")
    for name in MODELS:
        thin, thick = (
            100 * np.abs([static_errors(name, *board, thickness) for board in boards]).max(axis=0)
            for thickness in (0, COPPER_FOIL)
        )
        loss = [
            100 * resistance_error(name, *board, COPPER_FOIL) for board in boards[len(CORNERS) :]
        ]
        cells = [f"{error:.2f}" for error in (*thin, *thick)]
        print(name, *cells, f"{min(loss):+.0f} to {max(loss):+.0f}", sep=" | ", flush=True)
