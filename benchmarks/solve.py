"""First and repeat solves of the six workloads, in tlnet and in each peer.

Every solver runs in a process of its own, one at a time, after warming up on another circuit.
With --quick, only the peers that have been the fastest on a workload are timed on it.
"""

import importlib.metadata
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import circuits
import numpy as np
import peers
from timing import median_seconds
from workloads import F0, SUITE, stepped_line

import tlnet as tl

AGREEMENT = 1e-6  # the peers are off by up to 1e-7 near half-wave points
TIME_LIMIT = 240
NEVER_COMPILES = {("sax_pairwise", "divider-16"), ("sax_pairwise", "mesh-8x8")}
CONTENDERS = {
    "ladder-9": ["skrf_cascade"],
    "cascade-100": ["skrf_cascade", "sax_pairwise"],
    "wilkinson": ["skrf_circuit_reduced", "sax_pairwise"],
    "branch-line": ["skrf_circuit_reduced", "sax_pairwise"],
    "divider-16": ["rfnetwork", "paramrf_circuit"],
    "mesh-8x8": ["rfnetwork", "paramrf_circuit"],
}


def measure(solver: str, workload: str, answer: str) -> None:
    prepare = circuits.tlnet if solver == "tlnet" else getattr(peers, solver)
    tl.set_engine("kernel")  # what "auto" settles on in a warm process
    work, points = SUITE[workload]
    f = np.linspace(0.1 * F0, 1.9 * F0, points)
    prepare(stepped_line(2), f[:7])()
    started = time.perf_counter()
    run = prepare(work, f)
    s = run()
    first = time.perf_counter() - started
    np.save(answer, s)
    print(json.dumps({"first": first, "repeat": median_seconds(run)}))


def in_own_process(solver: str, workload: str) -> dict | None:
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "s.npy")
        command = [sys.executable, __file__, solver, workload, str(answer)]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=TIME_LIMIT)
        except subprocess.TimeoutExpired:
            print(f"{workload}: {solver} did not finish in {TIME_LIMIT} s", file=sys.stderr)
            return None
        if done.returncode:
            sys.exit(f"{workload}: {solver} failed:\n{done.stderr}")
        return json.loads(done.stdout.splitlines()[-1]) | {"s": np.load(answer)}


def compare(workload: str) -> float:
    solvers = peers.FOR_ALL + (peers.FOR_CHAINS if SUITE[workload][0].is_chain else [])
    names = [each.__name__ for each in solvers if (each.__name__, workload) not in NEVER_COMPILES]
    names = CONTENDERS[workload] if "--quick" in sys.argv else names
    theirs = {name: result for name in names if (result := in_own_process(name, workload))}
    ours = in_own_process("tlnet", workload)
    differences = {name: np.abs(result["s"] - ours["s"]).max() for name, result in theirs.items()}
    if wrong := {name: gap for name, gap in differences.items() if not gap < AGREEMENT}:
        sys.exit(f"{workload}: the answers differ: {wrong}")
    cells, ratios = [workload], {}
    for kind in ("repeat", "first"):
        best = min(theirs, key=lambda name: theirs[name][kind])
        ratios[kind] = theirs[best][kind] / ours[kind]
        cells += [f"{1e3 * ours[kind]:.3g}", f"{1e3 * theirs[best][kind]:.4g} {best}"]
        cells.append(f"{ratios[kind]:.3g}")
    print("|", " | ".join(cells), f"| {max(differences.values()):.0e} |", flush=True)
    return ratios["repeat"]


def main() -> None:
    packages = ("tlnet", "scikit-rf", "sax", "paramrf", "rfnetwork", "numba", "numpy")
    print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages))
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print(
        "| Workload | Repeat, ms | Fastest peer, ms | Ratio "
        "| First, ms | Fastest peer, ms | Ratio | Largest difference |"
    )
    print("| --- " * 8 + "|")
    ratios = [compare(workload) for workload in SUITE]
    print(f"\nGeometric mean of the repeat ratios: {statistics.geometric_mean(ratios):.3g}")


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[2:] else main()
