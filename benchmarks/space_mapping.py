"""Tunes two boards in full wave, and has openEMS judge the copper that results.

Usage: space_mapping.py [BOARD ...]
"""

import sys
from pathlib import Path

import numpy as np
import openems

import tlnet as tl

sys.path.append(str(Path(__file__).parent.parent / "tests" / "helpers"))
from field_boards import IDEAL, SPECIFICATIONS


def mirrors(layout):
    """For a board whose ports all look alike: each is port 0 in a mirror along x, y or both."""
    places = np.array([(port.x, port.y) for port in layout.ports])
    places -= places.mean(axis=0)
    flips = np.where(places * places[0] < -1e-12, -1, 1)
    return [
        np.abs(places[:, None] * flip - places).sum(axis=2).argmin(axis=1).tolist()
        for flip in flips
    ]


# With openEMS's cell at the edges, and its time for ringing.
SETTINGS = {"branch line": (0.15e-3, 4e-9), "stub low-pass": (0.15e-3, 6e-9)}

for name in sys.argv[1:] or SETTINGS:
    ideal, goals = SPECIFICATIONS[name]()
    tuned = tl.optimize(tl.synth.realize(ideal, IDEAL), goals, full_wave=True)
    layout, f = tl.layout(tuned.circuit), tl.sweep("0.1 GHz", "4.5 GHz", 881)
    peer = openems.solve(layout, f, *SETTINGS[name], mirrors(layout))[0]
    ports = list(tuned.circuit.ports)
    peer = tl.Circuit({"board": (peer, *ports)}, ports)
    print(f"{name}, after {tuned.field_solutions} field solutions")
    for ours, theirs in zip(tuned.verdicts, tl.judge(peer, goals), strict=True):
        print(f"  tlnet    {ours}\n  openEMS  {theirs}", flush=True)
