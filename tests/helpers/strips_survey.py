"""`Strips` against the finite-element solver, on random sections of 1 to 9 strips.

Usage: python tests/helpers/strips_survey.py [sections]
"""

import sys

import numpy as np
from field_solver import capacitance_matrix

import tlnet as tl
from tlnet.units import EPSILON_0, MU_0

HEIGHT = 0.2e-3


def random_strips(seed, count, masked):
    rng = np.random.default_rng(seed)

    def between(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    thickness = HEIGHT * (between(0.01, 1.5), rng.uniform(0.5, 1.5), 0)[seed % 5 // 2]
    mask = {"mask_thickness": HEIGHT * between(0.005, 0.5), "mask_eps_r": rng.uniform(3, 4.5)}
    board = tl.Substrate(between(2, 12), HEIGHT, thickness, resistivity=0, **mask if masked else {})
    widths, gaps = between(0.1, 10, count), between(0.05, 5, count - 1)
    return tl.media.Strips(board, HEIGHT * widths, HEIGHT * gaps)


def errors(strips):
    """Of L and of C: the largest relative error in the energy, over all currents or voltages."""
    board, ours = strips.substrate, strips.rlgc(0)
    section = strips.widths, strips.gaps, board.height, board.thickness
    inductance = MU_0 * np.linalg.inv(capacitance_matrix(*section))
    dielectrics = board.eps_r, board.mask_thickness, board.mask_eps_r
    capacitance = EPSILON_0 * capacitance_matrix(*section, *dielectrics)
    pairs = (inductance, ours.inductance[0]), (capacitance, ours.capacitance[0])
    return [np.abs(np.linalg.eigvals(np.linalg.solve(*pair)) - 1).max() for pair in pairs]


if __name__ == "__main__":
    print("strips | t/h | mask/h | error in L, % | error in C, %")
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 18):
        strips = random_strips(seed, seed % 9 + 1, masked=seed % 2)
        sizes = strips.substrate.thickness / HEIGHT, strips.substrate.mask_thickness / HEIGHT
        cells = (f"{each:.2f}" for each in (*sizes, *(100 * e for e in errors(strips))))
        print(len(strips.widths), *cells, sep=" | ", flush=True)
