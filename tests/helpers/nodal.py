"""An independent reference: nodal analysis in mpmath, and seeded random circuits to try it on."""

import random

import mpmath as mp
import numpy as np

import tlnet as tl

F0 = 1e9
DIGITS = 130


def nodal_s(parts, ports, z0, f):
    """S by inverting the admittance matrix. `parts` holds (kind, values, nodes).

    Y does not exist at DC or at half-wave points, so every part gets a trace of loss. It moves
    the answer by about 1e-40, and the working precision carries the rest.
    """
    with mp.workdps(DIGITS):
        trace, jw = mp.mpf(10) ** -40, 2j * mp.pi * f
        names = {node for _, _, nodes in parts for node in nodes} | set(ports)
        index = {name: k for k, name in enumerate(sorted(names - {"gnd"}))}
        y = mp.eye(len(index)) * trace

        def stamp(nodes, own, mutual):
            for i, first in enumerate(nodes):
                for j, second in enumerate(nodes):
                    if "gnd" not in (first, second):
                        y[index[first], index[second]] += own if i == j else mutual

        for kind, values, nodes in parts:
            if kind in "RLC":
                (value,) = values
                if kind == "C":
                    admittance = jw * value
                else:
                    admittance = 1 / (trace + (jw * value if kind == "L" else value))
                stamp(nodes, admittance, -admittance)
                continue
            impedance, degrees = values
            angle = trace + jw * degrees / 360 / F0
            if kind == "line":
                stamp(nodes, mp.coth(angle) / impedance, -mp.csch(angle) / impedance)
            else:
                admittance = (mp.tanh if kind == "open" else mp.coth)(angle) / impedance
                stamp(nodes, admittance, -admittance)
        z0 = [mp.mpc(z) for z in z0]
        for node, z in zip(ports, z0, strict=True):
            y[index[node], index[node]] += 1 / z
        z = y**-1
        s = np.empty((len(ports),) * 2, dtype=complex)
        for j, driven in enumerate(ports):
            source = 2 * mp.sqrt(z0[j].real)  # launches a unit power wave
            for i, node in enumerate(ports):
                voltage = z[index[node], index[driven]] * source / z0[j]
                current = (source * (i == j) - voltage) / z0[i]
                s[i, j] = (voltage - z0[i].conjugate() * current) / (2 * mp.sqrt(z0[i].real))
        return s


def random_circuit(seed, lossless=False, most_nodes=7):
    """Round values are likely, since they are what makes a circuit exactly singular."""
    rng = random.Random(seed)
    nodes = [f"n{k}" for k in range(rng.randint(2, most_nodes))]
    pairs = [(node, rng.choice(nodes[:k])) for k, node in enumerate(nodes) if k]
    pairs += [
        tuple(rng.choices([*nodes, "gnd"], k=2)) for _ in range(rng.randint(1, len(nodes) + 2))
    ]
    parts = []
    for pair in pairs:
        kind = rng.choice(["line"] * 4 + ["open", "short", "L", "C"] + ["R"] * (not lossless))
        if kind in "RLC":
            scale = {"R": 50.0, "L": 8e-9, "C": 3e-12}[kind]
            values = (scale * rng.choice([0, 1, rng.uniform(0.1, 5), rng.uniform(0.1, 5)]),)
        else:
            degrees = rng.choice([0, 45, 90, 90, 180, 180, 270, 360, rng.uniform(5, 400)])
            values = (rng.choice([50, 50, 25, 100, rng.uniform(15, 150)]), degrees)
        parts.append((kind, values, pair))
    ports = rng.choices(nodes, k=rng.randint(1, 4))
    z0 = [
        rng.choice([50, 50, 75, complex(rng.uniform(5, 90), rng.uniform(-60, 60))]) for _ in ports
    ]
    return parts, ports, z0


def make_part(kind, values):
    if kind in "RLC":
        return {"R": tl.Resistor, "L": tl.Inductor, "C": tl.Capacitor}[kind](*values)
    if kind == "line":
        return tl.Line(z0=values[0], degrees=values[1], f0=F0)
    return tl.Stub(z0=values[0], degrees=values[1], f0=F0, end=kind)


def build(parts, ports, z0, make=make_part):
    import warnings

    netlist = {
        f"P{k}": (make(kind, values), *nodes) for k, (kind, values, nodes) in enumerate(parts)
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tl.TlnetWarning)  # chance leaves some parts idle
        return tl.Circuit(netlist, ports, z0)
