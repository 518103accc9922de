"""Compares the junction models with the full-wave solver, at junctions that no fit has seen.

Usage: python scripts/check_junctions.py FIRST_SEED COUNT [KIND ...]

Each lies within the range in which it gives no warning, and is solved at the highest such frequency
and at 0.6 of that. The fits use seeds below 1,000.
"""

import itertools
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "helpers"))
from junction_fields import (
    FITTED,
    field_solution,
    has_usual_sizes,
    highest_quiet_frequency,
    random_junction,
)


def errors_of(part) -> np.ndarray:
    f = highest_quiet_frequency(part) * np.array([0.6, 1])
    return np.abs(part.solve(f).s - field_solution(part, f)).max(axis=(1, 2))


def main(first: int, count: int, kinds: list[str]) -> None:
    for kind in kinds or FITTED:
        parts = (random_junction(kind, seed) for seed in itertools.count(first))
        parts = list(itertools.islice(filter(has_usual_sizes, parts), count))
        errors = np.array([errors_of(part) for part in parts])
        worst = errors.max(axis=1)
        print(
            f"{kind}: median {np.median(worst):.3f}, most {worst.max():.3f}, and "
            f"{errors[:, 0].max():.3f} at the lower frequency; {(worst > 0.03).sum()} of {count} "
            "are over 0.03",
            flush=True,
        )
        for part in itertools.compress(parts, worst > 0.03):
            print(f"  {part!r}")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
