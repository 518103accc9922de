"""Five coupled strips: their cross-section beside finite elements, and their S beside a pair's."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import median_seconds

import tlnet as tl
from tlnet.units import EPSILON_0

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))
from field_solver import capacitance_matrix

WIDTHS = np.array([2.0, 1.5, 1.6, 1.4, 2.1]) * 1e-3
GAPS = np.array([0.5, 1.0, 1.1, 0.4]) * 1e-3
F = np.linspace(0.01e9, 3.7e9, 1001)
LENGTH = 0.017  # a quarter wave at 2.4 GHz
SCALES = itertools.count(1, 1e-7)  # never the same numbers twice, so nothing is remembered


def seconds(run: Callable[[], object]) -> float:
    """Of the processor, since all of these jobs take one thread."""
    return median_seconds(run, budget=2, clock=time.process_time)


def row(job: str, ours: float, other: float, ratio: float) -> None:
    print(f"| {job} | {1e3 * ours:.3g} | {1e3 * other:.4g} | {ratio:.3g} |", flush=True)


def cross_section(mask: float, f: float) -> None:
    board = tl.Substrate(4.4, 1.6e-3, 35e-6, resistivity=0, mask_thickness=mask)

    def ours() -> np.ndarray:
        return tl.media.Strips(board, next(SCALES) * WIDTHS, GAPS).rlgc(f).capacitance[0]

    def elements() -> np.ndarray:
        capacitance_matrix(WIDTHS, GAPS, 1.6e-3, 35e-6)  # for L
        found.append(EPSILON_0 * capacitance_matrix(WIDTHS, GAPS, 1.6e-3, 35e-6, 4.4, mask, 3.8))
        return found[-1]

    found: list[np.ndarray] = []
    mine, theirs = seconds(ours), seconds(elements)
    if not (difference := np.abs(ours() / found[-1] - 1).max()) < 0.01:
        sys.exit(f"the answers differ by {difference}")
    job = "Under solder mask" if mask else "Bare, with dispersion" if f else "Bare"
    row(job, mine, theirs, theirs / mine)


def lines() -> None:
    board = tl.Substrate(4.4, 1.6e-3, 35e-6, 0.02)
    media = tl.media.Strips(board, WIDTHS, GAPS), tl.media.CoupledMicrostrip(board, 2e-3, 5e-4)
    circuits = []
    for line in (tl.CoupledLine(each, length=LENGTH) for each in media):
        ports = list(range(1, line.nports + 1))
        circuits.append(tl.Circuit({"X": (line, *ports)}, ports))
    jobs = {
        "At new frequencies": lambda each, x: each.solve(x * F),
        "With a new length": lambda each, x: each.with_values({"X.length": x * LENGTH}).solve(F),
        "With new gaps": lambda each, x: each.with_values({"X.gap*": x * 5e-4}).solve(F),
    }
    for name, job in jobs.items():
        five, pair = (
            seconds(lambda job=job, each=each: job(each, next(SCALES))) for each in circuits
        )
        row(name, five, pair, five / pair)


def main() -> None:
    print("| L and C of five strips | tlnet, ms | Finite elements, ms | Ratio |")
    print("| --- | --- | --- | --- |")
    for mask, f in ((0, 0), (0, 1e7), (20e-6, 0)):
        cross_section(mask, f)
    for engine in ("numpy", "kernel"):
        tl.set_engine(engine)
        print(f"\n| S at 1,001 points, {engine} | Five strips, ms | A pair, ms | Ratio |")
        print("| --- | --- | --- | --- |")
        lines()


if __name__ == "__main__":
    main()
