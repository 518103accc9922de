"""Seeded random specifications of every kind that `synth` makes, as boards."""

import warnings

import numpy as np

import tlnet as tl
from tlnet import synth

# Each with the range of frequencies in GHz that people use it for.
SUBSTRATES = [
    (tl.Substrate(4.4, "1.6 mm", "35 um", 0.02), 0.5, 3),
    (tl.Substrate(4.4, "0.8 mm", "35 um", 0.02), 0.8, 5),
    (tl.Substrate(4.3, "0.21 mm", "35 um", 0.02), 1, 6),
    (tl.Substrate(3.66, "0.508 mm", "17 um", 0.0037), 1, 10),
    (tl.Substrate(2.2, "0.787 mm", "17 um", 0.0009), 1, 10),
    (tl.Substrate(9.8, "0.635 mm", "5 um", 0.0002), 1, 8),
]


def _pick(rng, options):
    return options[rng.integers(len(options))]


def _filter(name, form, narrowest=None, widest=None):
    def make(rng, f0):
        order, ripple = _pick(rng, [3, 5, 7]), _pick(rng, [0.05, 0.1, 0.5])
        edges = [f0] if widest is None else f0 * (1 + rng.uniform(narrowest, widest) * _SIDES)
        return getattr(synth, name)("chebyshev", order, *edges, ripple, form)

    return make


def _match(method):
    def make(rng, f0):
        load = complex(rng.uniform(15, 150), rng.uniform(-60, 60))
        return _pick(rng, synth.match(load, f0, method))

    return make


def _split(rng, count):
    return (1,) * count if rng.random() < 0.5 else tuple(rng.uniform(1, 2, count))


_SIDES = np.array([-0.5, 0.5])
KINDS = {
    **{name: _filter(name, "lumped") for name in ("lowpass", "highpass")},
    **{name: _filter(name, "lumped", 0.1, 0.5) for name in ("bandpass", "bandstop")},
    "elliptic": lambda rng, f0: synth.lowpass("elliptic", 5, f0, 0.1, f_stop=1.5 * f0),
    "stepped": _filter("lowpass", "stepped"),
    "stub lowpass": _filter("lowpass", "stubs"),
    "stub bandpass": _filter("bandpass", "stubs", 0.5, 0.9),
    "stub bandstop": _filter("bandstop", "stubs", 0.5, 0.9),
    "coupled lines": _filter("bandpass", "coupled-lines", 0.02, 0.1),
    "end coupled": _filter("bandpass", "end-coupled", 0.002, 0.01),
    **{
        method: _match(method)
        for method in (
            "l-section",
            "pi",
            "tee",
            "shunt-stub",
            "double-stub",
            "quarter-wave",
            "series-line",
        )
    },
    "transformer": lambda rng, f0: synth.transformer(50, rng.uniform(20, 90), f0, sections=3),
    "taper": lambda rng, f0: tl.cascade(tl.Taper(50, 80, degrees=200, f0=f0), z0=[50, 80]),
    "wilkinson": lambda rng, f0: synth.wilkinson(f0, _split(rng, 2), int(rng.integers(1, 5))),
    "tree": lambda rng, f0: synth.wilkinson(
        f0, _split(rng, rng.integers(3, 9)), int(rng.integers(1, 3))
    ),
    "gysel": lambda rng, f0: synth.gysel(f0, rng.uniform(25, 50)),
    "bagley": lambda rng, f0: synth.bagley(f0, _split(rng, 3)),
    "branch line": lambda rng, f0: synth.branch_line(f0, _split(rng, 2)),
    "rat race": lambda rng, f0: synth.rat_race(f0, _split(rng, 2)),
    "coupler": lambda rng, f0: synth.coupler(f0, rng.uniform(12, 30)),
    "resistive": lambda rng, f0: synth.resistive_divider(),
    "attenuator": lambda rng, f0: synth.attenuator(rng.uniform(1, 20), _pick(rng, ["pi", "tee"])),
}
FINEST = {"min_width": 20e-6, "min_gap": 20e-6}


def random_board(kind, seed):
    """A specification that cannot be etched at all is drawn again."""
    rng = np.random.default_rng([seed, *kind.encode()])
    for _ in range(50):
        substrate, low, high = _pick(rng, SUBSTRATES)
        package = _pick(rng, [None, None, "0201", "0402", "0603", "0805"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tl.TlnetWarning)
            try:
                ideal = KINDS[kind](rng, 1e9 * low * (high / low) ** rng.random())
                return synth.realize(ideal, substrate, **FINEST, package=package)
            except tl.SynthesisError:
                continue
    raise AssertionError(f"no {kind} could be made")
