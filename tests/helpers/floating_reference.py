"""An independent reference for floating circuits: modified nodal analysis in mpmath.

Each part is its textbook law, A v + B i = 0, on the voltages and currents of its own ports.
"""

import random

import mpmath as mp
import numpy as np

import tlnet as tl

F0 = 1e9


def law(kind, values, f):
    jw, one = 2j * mp.pi * f, mp.matrix([[1]])
    if kind == "R":
        return one, -values[0] * one
    if kind == "L":
        return one, -jw * values[0] * one
    if kind == "C":
        return jw * values[0] * one, -one
    if kind == "line":
        z0, turns = values[0], mp.mpf(values[1]) / 180 * f / F0
        cos, jsin = mp.cospi(turns), 1j * mp.sinpi(turns)
        return mp.matrix([[1, -cos], [0, -jsin / z0]]), mp.matrix([[0, jsin * z0], [1, cos]])
    if kind == "coils":
        (henries, k), size = values, len(values[0])
        inductance = mp.matrix(size)
        for i, j in np.ndindex(size, size):
            inductance[i, j] = (1 if i == j else k) * mp.sqrt(mp.mpf(henries[i]) * henries[j])
        return mp.eye(size), -jw * inductance
    if kind == "turns":
        a, b = mp.matrix(len(values)), mp.matrix(len(values))
        for k, turns in enumerate(values):
            b[0, k] = turns
            if k:
                a[k, 0], a[k, k] = turns, -values[0]
        return a, b
    gain = values[0] * mp.exp(-jw * values[1])
    a, b = mp.matrix(2), mp.matrix(2)
    (b if kind[0] == "V" else a)[0, 0] = 1
    (a if kind[0] == "V" else b)[1, 0] = -gain
    (a if kind[2] == "V" else b)[1, 1] = 1
    return a, b


def reference_s(parts, ports, f):
    """At 50 ohm. `parts` holds (kind, values, pairs of nodes), and `ports` pairs of nodes.

    A trace of leakage at each node and of resistance at each port of a part makes every voltage
    and current definite. The working precision carries the rest.
    """
    with mp.workdps(120):
        pairs, trace = [pair for _, _, own in parts for pair in own], mp.mpf(10) ** -40
        names = sorted({node for pair in (*pairs, *ports) for node in pair} - {"gnd"})
        size, first = len(names) + len(pairs), len(names)

        def ends(pair):
            return [
                (names.index(n), sign) for n, sign in zip(pair, (1, -1), strict=True) if n != "gnd"
            ]

        matrix = mp.diag([trace] * first + [0] * len(pairs))
        for kind, values, own in parts:
            a, b = law(kind, values, mp.mpf(f))
            for j, pair in enumerate(own):
                for node, sign in ends(pair):
                    matrix[node, first + j] += sign
                for i in range(len(own)):
                    matrix[first + i, first + j] = b[i, j] - trace * a[i, j]
                    for node, sign in ends(pair):
                        matrix[first + i, node] += sign * a[i, j]
            first += len(own)
        across = mp.matrix(size, len(ports))
        for k, pair in enumerate(ports):
            for node, sign in ends(pair):
                across[node, k] = sign
        matrix += across * across.T / 50
        lu, order = mp.mp.LU_decomp(matrix)
        columns = (
            mp.mp.U_solve(lu, mp.mp.L_solve(lu, across[:, k], order)) for k in range(len(ports))
        )
        s = [[complex(each) / 25 for each in across.T * column] for column in columns]
        return np.array(s).T - np.eye(len(ports))


def random_floating(seed, active):
    """Round values are likely, since they are what makes a circuit exactly singular."""
    rng = random.Random(seed)
    nodes = [f"n{k}" for k in range(rng.randint(3, 6))] + ["gnd"] * rng.randint(0, 1)

    def scaled(size):
        return size * rng.choice([1, rng.uniform(0.2, 4)])

    def pairs(count):
        return [tuple(rng.sample(nodes, 2)) for _ in range(count)]

    parts = []
    for _ in range(rng.randint(2, 5)):
        kind, count = rng.choice(["R", "L", "C", "line", "coils", "turns"]), rng.randint(2, 3)
        if kind == "line":
            parts.append((kind, (scaled(50), rng.choice([90, 180, scaled(45)])), pairs(2)))
        elif kind == "coils":
            henries = [scaled(8e-9) for _ in range(count)]
            parts.append((kind, (henries, rng.choice([1, rng.uniform(-0.4, 1)])), pairs(count)))
        elif kind == "turns":
            parts.append((kind, [scaled(1) * rng.choice([1, -1]) for _ in "ab"], pairs(2)))
        else:
            parts.append((kind, (scaled({"R": 50, "L": 8e-9, "C": 3e-12}[kind]),), pairs(1)))
    parts.append(("turns", [scaled(1) for _ in "abc"], [*pairs(2), ("x", "y")]))
    parts.append(("R", (scaled(50),), [("x", "y")]))
    for k in range(rng.randint(1, 2) * active):
        kind, size = rng.choice([("VCVS", 2), ("VCCS", 0.04), ("CCVS", 100), ("CCCS", 2)])
        inner, outer = [], pairs(2)
        # As in any real device, a short has a resistor in series and an open has one across it.
        for port, is_short in enumerate((kind[0] == "C", kind[2] == "V")):
            (plus, minus), node = outer[port], f"s{k}{port}"
            inner.append((node, minus) if is_short else (plus, minus))
            parts.append(("R", (scaled(70),), [(plus, node if is_short else minus)]))
        parts.append((kind, (size * rng.uniform(-3, 3), rng.choice([0, 1e-10])), inner))
    used = sorted({n for _, _, own in parts for pair in own for n in pair})
    return parts, [tuple(rng.sample(used, 2)) for _ in range(rng.randint(1, 3))]


def make_part(kind, values):
    if kind == "line":
        return tl.Line(z0=values[0], degrees=values[1], f0=F0)
    if kind == "turns":
        return tl.MultiTransformer(values)
    names = {"R": "Resistor", "L": "Inductor", "C": "Capacitor", "coils": "CoupledInductors"}
    return getattr(tl, names.get(kind, kind))(*values)


def build(parts, ports):
    netlist = {
        f"P{k}": (make_part(kind, values), *(node for pair in pairs for node in pair))
        for k, (kind, values, pairs) in enumerate(parts)
    }
    with tl.errors.warnings_silenced():  # chance leaves some parts idle
        return tl.Circuit(netlist, {f"p{k}": pair for k, pair in enumerate(ports)})
