"""A designer's jobs on five boards, beside release 0.1.0, since no peer has these junctions.

Each version runs in a process of its own and compiles its kernels afresh. The models have changed
since that release, so the answers are compared with today's plain formulas in numpy.
"""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from board_workloads import BOARDS, Board
from timing import median_seconds

import tlnet as tl

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "4899d0a"
F = np.linspace(1e9, 4e9, 1001)
TOLERANCES = {"*.eps_r": "3 %", "etch": "30 um"}
# Of S; of a slope times its value; and of each trial's margin in dB.
AGREEMENT = {"Solve": 1e-9, "Gradients": 1e-6, "Yield": 1e-7}
COMMANDS = [
    "line microstrip --eps-r 4.4 --height 1.6mm --z0 50",
    "design wilkinson --f0 1GHz",
]


def jobs_on(board: Board, trials: int = 2000) -> dict[str, Callable[[], object]]:
    """Before each job every width, gap and length gets a value that it has never had."""
    kinds, scales = ("width", "gap", "length"), itertools.count(1, 1e-7)
    sizes = {a: x for a, x in board.circuit.values.items() if a.split(".")[-1].startswith(kinds)}

    def fresh() -> tl.Circuit:
        scale = next(scales)
        return board.circuit.with_values({address: scale * x for address, x in sizes.items()})

    return {
        "Solve": lambda: fresh().solve(F),
        "Gradients": lambda: fresh().sensitivities(F, list(sizes)),
        "Yield": lambda: tl.monte_carlo(fresh(), board.goal, TOLERANCES, trials, progress=False),
    }


def measure() -> None:
    tl.set_engine("kernel")
    first_jobs, started = jobs_on(BOARDS["branch-line"]()), time.perf_counter()
    first_jobs["Solve"]()
    seconds = {"First solve after installing": time.perf_counter() - started}
    first_jobs["Gradients"]()
    seconds["That and the first gradient"] = time.perf_counter() - started
    for name, make in BOARDS.items():
        for kind, job in jobs_on(make()).items():
            job()
            seconds[f"{kind}: {name}"] = median_seconds(job, 0.5)
    print(json.dumps(seconds))


def timed_in(tree: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": folder}

        def python(*arguments: str) -> str:
            options = {"cwd": folder, "env": environment, "text": True}
            return subprocess.check_output([sys.executable, *arguments], **options)

        seconds = json.loads(python(str(Path(__file__).resolve()), "measure"))
        for words in map(str.split, COMMANDS):
            run = lambda words=words: python("-m", "tlnet", *words)  # noqa: E731
            seconds[f"`tlnet {words[0]}`"] = median_seconds(run, 0)
    return seconds


def largest_differences() -> dict[str, float]:
    worst = dict.fromkeys(AGREEMENT, 0.0)
    for make in BOARDS.values():
        answers, values = [], make().circuit.values
        for engine in ("kernel", "numpy"):
            tl.set_engine(engine)
            solved, slopes, trials = (job() for job in jobs_on(make(), 100).values())
            scaled = np.array([values[address] * slope for address, slope in slopes.items()])
            answers.append((solved.s, scaled, trials.margins))
        for kind, quick, plain in zip(worst, *answers, strict=True):
            worst[kind] = np.maximum(worst[kind], np.abs(quick - plain).max())
    return worst


def main() -> None:
    differences = largest_differences()
    if not all(differences[kind] < limit for kind, limit in AGREEMENT.items()):
        sys.exit(f"the answers differ: {differences}")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "tlnet"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        before, now = timed_in(Path(folder)), timed_in(ROOT)

    def cell(key: str) -> str:
        return f"{1e3 * now[key]:.3g} | {1e3 * before[key]:.4g} | {before[key] / now[key]:.1f}"

    print("| Board |", *(f"{kind}, ms | 0.1.0, ms | Ratio |" for kind in AGREEMENT))
    print("| --- " * 10 + "|")
    for name in BOARDS:
        print(f"| {name} |", *(f"{cell(f'{kind}: {name}')} |" for kind in AGREEMENT))
    print()
    for kind, difference in differences.items():
        mean = statistics.geometric_mean(before[k] / now[k] for k in now if k.startswith(kind))
        print(f"{kind}: geometric mean {mean:.1f}, largest difference {difference:.0e}")
    print("\n| Waiting for | Now, s | 0.1.0, s | Ratio of times |\n| --- | --- | --- | --- |")
    for key in (key for key in now if ":" not in key):
        print(f"| {key} | {now[key]:.2f} | {before[key]:.2f} | {now[key] / before[key]:.2f} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", tl.TlnetWarning)
    measure() if sys.argv[1:] else main()
