"""Random junctions and their full-wave S, for the tests and for the scripts."""

import dataclasses
import math
import warnings

import numpy as np

import tlnet as tl
from tlnet.parts.junction import static_strip

HEIGHT = 1e-3
LIGHT = 299_792_458.0


def _between(rng, low, high):
    return float(low * (high / low) ** rng.random())


def _width(rng, low=0.08, high=14):
    return HEIGHT * _between(rng, low, high)


def _pair(rng):
    first = _width(rng)
    return first, first if rng.random() < 0.3 else _width(rng)


def _gap(rng, board):
    first = _width(rng, 0.1, 6)
    second = min(max(first * _between(rng, 1 / 3, 3), 0.1 * HEIGHT), 6 * HEIGHT)
    return tl.Gap(board, first, _width(rng, 0.04, 3), first if rng.random() < 0.4 else second)


def _fan(rng, board):
    radius, degrees = _width(rng, 3, 80), rng.uniform(30, 120)
    rim = 2 * radius * math.sin(math.radians(degrees) / 2)
    return tl.RadialStub(board, max(rim * _between(rng, 0.02, 0.35), 0.1 * HEIGHT), radius, degrees)


def _via(rng, board):
    """Its ring has one size on every board, so the height varies too."""
    height = _between(rng, 0.2e-3, 3.2e-3)
    board = dataclasses.replace(board, height=height, thickness=board.thickness * height / HEIGHT)
    diameter = _between(rng, max(0.15e-3, 0.08 * height), min(1.6e-3, 3 * height))
    return tl.Via(board, diameter, height * _between(rng, 0.08, 14))


KINDS = {
    "tee": lambda rng, board: tl.Tee(board, *_pair(rng), _width(rng)),
    "cross": lambda rng, board: tl.Cross(board, *_pair(rng), *_pair(rng)),
    "step": lambda rng, board: tl.Step(board, _width(rng, 0.08, 5), _width(rng, 0.5, 20)),
    "gap": _gap,
    "bend": lambda rng, board: tl.Bend(board, _width(rng, 0.1, 10)),
    "mitre": lambda rng, board: tl.Bend(board, _width(rng, 0.1, 10), mitred=True),
    "open end": lambda rng, board: tl.OpenEnd(board, _width(rng)),
    "radial stub": _fan,
    "via": _via,
}
FITTED = [kind for kind in KINDS if kind != "open end"]


def random_junction(kind, seed):
    rng = np.random.default_rng([seed, *kind.encode()])
    thickness = 0 if rng.random() < 0.3 else HEIGHT * _between(rng, 0.01, 0.2)
    board = tl.Substrate(_between(rng, 1.9, 12), HEIGHT, thickness, resistivity=0)
    with warnings.catch_warnings(action="ignore", category=tl.TlnetWarning):
        return KINDS[kind](rng, board)


def _widths(part):
    return [terminal.width for terminal in part._shape().terminals]


def highest_frequency(part):
    """That the fits have seen."""
    board = part.substrate
    strip, speed = static_strip(board, max(_widths(part))), LIGHT / math.sqrt(board.eps_r)
    limits = [
        (1.4 if isinstance(part, tl.Step) else 0.85) / (2 * strip.delay),
        0.085 * speed / board.height,
    ]
    return min(
        *limits, 0.295 * speed / part.radius if isinstance(part, tl.RadialStub) else math.inf
    )


def has_usual_sizes(part):
    """Are they within the range in which it gives no warning?"""
    with warnings.catch_warnings(record=True, action="always") as caught:
        part._check_values()
    return not caught


def highest_quiet_frequency(part):
    """Up to which the part gives no warning."""
    low, high = 0, highest_frequency(part)
    for f in [high, *[None] * 10]:
        f = f or (low + high) / 2
        with warnings.catch_warnings(record=True, action="always") as caught:
            part.scattering(np.array([f]))
        low, high = (low, f) if caught else (f, high)
    return low


def _line_length(part):
    """As long as the board is high, and clear of a via's pad."""
    return part.substrate.height + getattr(part, "diameter", 0)


def with_lines(part):
    parts = {"X": (part, *(f"x{k}" for k in range(part.nports)))}
    for k, width in enumerate(_widths(part)):
        line = tl.Line(tl.media.Microstrip(part.substrate, width), length=_line_length(part))
        parts[f"TL{k}"] = line, f"p{k}", f"x{k}"
    return tl.Circuit(parts, [f"p{k}" for k in range(part.nports)])


def without_lines(part, network):
    lines = [tl.media.Microstrip(part.substrate, width) for width in _widths(part)]
    z0 = np.transpose([line.z0(network.f).real for line in lines])
    turns = np.exp(_line_length(part) * np.transpose([line.gamma(network.f) for line in lines]))
    s = network.renormalize(z0).s * turns[:, :, None] * turns[:, None, :]
    return tl.Network(network.f, s, z0).renormalize(50).s


def field_solution(part, f, accuracy=0.02):
    with warnings.catch_warnings(action="ignore", category=tl.TlnetWarning):
        layout = tl.layout(with_lines(part), min_width=0, min_gap=0)
        return without_lines(part, layout.solve(f, accuracy=accuracy))
