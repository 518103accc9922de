"""How many ordinary Chebyshev specifications the printed forms meet, ideal and on a lossless board.

Usage: python benchmarks/filter_survey.py [specifications for each form] [seed]
"""

import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np

import tlnet as tl

BOARDS = [(4.4, 1.6), (4.4, 0.8), (3.66, 0.508), (3.66, 0.762), (2.2, 0.787), (9.8, 0.635)]
# With the fractional bandwidths that each is used for.
FORMS = [
    ("lowpass", "stepped", None),
    ("lowpass", "stubs", None),
    ("bandpass", "stubs", (0.5, 0.9)),
    ("bandpass", "coupled-lines", (0.02, 0.12)),
    ("bandpass", "end-coupled", (0.002, 0.01)),
    ("lowpass", "semi-lumped", None),
    ("highpass", "stubs", None),
    ("bandstop", "stubs", (0.5, 1.0)),
    ("bandpass", "hairpin", (0.03, 0.12)),
    ("bandpass", "interdigital", (0.03, 0.15)),
    ("bandpass", "combline", (0.03, 0.15)),
]
IDEAL_MET, BOARD_MET = "ideal within 0.2 dB", "board within 1 dB"
SILENT = "board misses in silence"


class Case(NamedTuple):
    kind: str
    form: str
    order: int
    edges: tuple[float, ...]
    ripple_db: float
    substrate: tl.Substrate

    def ideal(self):
        make = getattr(tl.synth, self.kind)
        return make("chebyshev", self.order, *self.edges, self.ripple_db, self.form)

    def lack_db(self, circuit):
        """Of return loss, at the worst point of the pass band."""
        low, high = self.edges[0], self.edges[-1]
        bands = {
            "lowpass": [(0, high)],
            "highpass": [(low, 3 * low)],
            "bandpass": [(low, high)],
            "bandstop": [(0, low), (high, low + high)],
        }[self.kind]
        f = np.concatenate([np.linspace(*band, 401) for band in bands])
        wanted = 10 * np.log10(1 - 10 ** (-self.ripple_db / 10))
        return circuit.solve(f).s_db[:, 0, 0].max() - wanted


def cases(count, seed):
    rng = np.random.default_rng(seed)
    for kind, form, widths in FORMS:
        for _ in range(count):
            order, ripple_db = int(rng.integers(3, 8)), float(rng.choice([0.05, 0.1, 0.2, 0.5]))
            eps_r, height = BOARDS[rng.integers(len(BOARDS))]
            f0 = rng.uniform(1e9, 6e9)
            edges = (f0 / 2 if kind == "highpass" else f0,)  # its band is centred on f0
            if widths:
                edges = tuple(f0 * (1 + rng.uniform(*widths) * np.array([-0.5, 0.5])))
            substrate = tl.Substrate(eps_r, height * 1e-3, "35 um", resistivity=0)
            yield Case(kind, form, order, edges, ripple_db, substrate)


def outcomes(case):
    """Of the ideal circuit, and of its board."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            ideal = case.ideal()
        except tl.SynthesisError:
            return "ideal refused", "board refused"
        first = IDEAL_MET if abs(case.lack_db(ideal)) < 0.2 else "ideal misses"
        try:
            board = tl.synth.realize(ideal, case.substrate)
            tl.layout(board)
        except tl.SynthesisError:
            return first, "board refused"
        except tl.CircuitError:
            return first, "layout refused"
        lack_db = case.lack_db(board)
    if any(words in str(each.message) for each in said for words in ("this board", "no exact")):
        return first, "board warns of a miss"
    return first, BOARD_MET if lack_db < 1 else SILENT


if __name__ == "__main__":
    count, seed = (*map(int, sys.argv[1:]), *(12, 1)[len(sys.argv) - 1 :])
    found = {"all": Counter()}
    for each in cases(count, seed):
        result = outcomes(each)
        for name in ("all", f"{each.kind} {each.form}"):
            found.setdefault(name, Counter()).update(result)
    for name, counts in found.items():
        print(f"{name:24}", ", ".join(f"{n} {what}" for what, n in sorted(counts.items())))
