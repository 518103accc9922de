"""Times an exact fifth-order design with `realize` against `realize` alone in release 0.1.0.

Run it in a git checkout. The release is unpacked from its commit, and timed in its own process.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path

from timing import median_seconds

import tlnet as tl

RELEASE, ROOT = "4899d0a", Path(__file__).resolve().parents[1]
SUBSTRATE = tl.Substrate(3.66, "0.762 mm", "35 um", 0.004)
# Both releases can etch each of these as it is.
FILTERS = [
    ("lowpass", "stepped", (2e9,)),
    ("lowpass", "stubs", (2e9,)),
    ("bandpass", "stubs", (1.4e9, 2.6e9)),
    ("bandstop", "stubs", (1e9, 3e9)),
    ("bandpass", "coupled-lines", (1.95e9, 2.05e9)),
    ("bandpass", "end-coupled", (5.994e9, 6.006e9)),
]


def seconds(kind, form, edges, with_design):
    """Each run has a frequency of its own, so that no result of the last one is used again."""
    scales = (1 + 1e-4 * k for k in range(10_000))

    def design():
        scale = next(scales)
        return getattr(tl.synth, kind)("chebyshev", 5, *(scale * f for f in edges), 0.1, form)

    ready = [] if with_design else [design() for _ in range(200)]

    def run():
        tl.synth.realize(ready.pop() if ready else design(), SUBSTRATE)

    run()
    return median_seconds(run, least=5, clock=time.process_time)


def all_seconds(with_design):
    tl.cascade(tl.Line(z0=60, delay=1e-9)).solve_many(
        tl.sweep(0, 1e9, 2001), {"*.z0": range(1, 999)}
    )
    return [seconds(*each, with_design) for each in FILTERS]


def of_the_release():
    archive = subprocess.check_output(["git", "archive", RELEASE, "tlnet"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        command = [sys.executable, __file__, folder]
        return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder}))


def once(run):
    started = time.process_time()
    run()
    return time.process_time() - started


if __name__ == "__main__":
    warnings.simplefilter("ignore", tl.TlnetWarning)
    if sys.argv[1:]:
        assert Path(tl.__file__).is_relative_to(sys.argv[1]), "this is not the release"
        print(json.dumps(all_seconds(with_design=False)))
        sys.exit()
    print(
        "| Order 5 | 0.1.0: realize | Now: design and realize | Ratio |\n| --- | --- | --- | --- |"
    )
    for case, before, now in zip(FILTERS, of_the_release(), all_seconds(True), strict=True):
        times = f"{1e3 * before:.0f} ms | {1e3 * now:.0f} ms | {now / before:.2f}"
        print(f"| {case[0]}, {case[1]} | {times} |", flush=True)
    for name, band, stop in [
        ("band-pass", (2.4e9, 2.5e9), {2e9: 30, 2.9e9: 30}),
        ("low-pass", (0, 2e9), {(3e9, 4e9): 30}),
    ]:
        taken = once(lambda b=band, s=stop: tl.synth.filters_for(b, s, substrate=SUBSTRATE))
        print(f"filters_for, a printed {name}: {taken:.1f} s", flush=True)
    tree = tl.synth.wilkinson(2.4e9, (1,) * 64)
    print(f"realize, a 64-way divider: {once(lambda: tl.synth.realize(tree, SUBSTRATE)):.1f} s")
