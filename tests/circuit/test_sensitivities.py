"""Adjoint gradients against central differences and closed forms, and stacks against lone parts."""

import dataclasses

import numpy as np
import pytest
from nodal import build, random_circuit
from support import assert_close, line, random_network

import tlnet as tl
from tlnet import media

F = np.array([0.31e9, 0.77e9, 1.13e9, 1.9e9, 2.45e9, 3.1e9, 3.3e9, 4.1e9, 4.7e9])
BOARD = tl.Substrate(4.4, "0.8 mm", "35 um", 0.02, roughness="1 um")


def assert_agrees_with_differences(circuit, f=F):
    slopes, checked = circuit.sensitivities(f), 0
    assert slopes.keys() == circuit.values.keys()
    for address, value in circuit.values.items():
        if value and not (address.endswith("velocity_factor") and value == 1):
            steps = 1e-4 * abs(value) * np.array([-2, -1, 1, 2])
            s = [circuit.with_values({address: value + step}).solve(f).s for step in steps]
            per_unit = (s[0] - 8 * s[1] + 8 * s[2] - s[3]) / 12e-4
            tolerance = 1e-6 * np.abs(per_unit).max() + 1e-9
            assert_close(slopes[address] * abs(value), per_unit, tolerance)
            checked += 1
    assert checked


@pytest.mark.parametrize("seed", range(2, 22))
def test_random_circuits(seed, engine):
    assert_agrees_with_differences(build(*random_circuit(seed, False)))


def planar_parts():
    strip = media.Microstrip(BOARD, "1.5 mm")
    return [
        tl.Line(strip, length="12 mm"),
        tl.Stub(strip, length="9 mm", end="short"),
        tl.Stub(strip, length="9 mm", end=tl.OpenEnd(BOARD, "1.5 mm")),
        tl.Line(media.Stripline(BOARD, "0.3 mm"), length="12 mm"),
        tl.Line(media.CPW(BOARD, "1 mm", "0.2 mm"), length="12 mm"),
        tl.Line(media.CPW(BOARD, "1 mm", "0.2 mm", grounded=True), length="12 mm"),
        tl.Line(media.Coax("1 mm", "3.3 mm", 2.1, 1e-3), length="12 mm"),
        tl.CoupledLine(media.CoupledMicrostrip(BOARD, "1 mm", "0.2 mm"), length="17 mm"),
        tl.CoupledLine(media.CoupledStripline(BOARD, "0.3 mm", "0.2 mm"), length="17 mm"),
        tl.CoupledLine(z0e=70, z0o=35, degrees=80, f0=2e9),
        tl.Step(BOARD, "1 mm", "3 mm"),
        tl.Gap(BOARD, "1.5 mm", "0.2 mm", "2 mm"),
        tl.Bend(BOARD, "1.5 mm"),
        tl.Tee(BOARD, "1.5 mm", "1.2 mm", "0.8 mm"),
        tl.Via(BOARD, "0.4 mm"),
        tl.Via(BOARD, "0.4 mm", "2 mm"),
    ]


def embedded(part):
    nodes = ["a", "b", "c", "d"][: part.nports]
    parts = {"X": (part, *nodes), "TL": (line(65, 40), "in", "a"), "R": (tl.Resistor(90), "a", "b")}
    return tl.Circuit(parts, ["in", "b"], z0=[50, 30 + 20j])


OTHERS = [
    tl.Transformer(-1.7),
    tl.Attenuator(3, 75),
    tl.Impedance(30 - 45j),
    tl.Inductor("5 nH", q=30, f0=1e9),
    tl.Capacitor("2 pF", q=50),
    tl.Line(z0=80, length="20 mm", velocity_factor=0.7),
    tl.Stub(z0=30, delay="60 ps"),
    tl.Taper(50, 100, degrees=120, f0=2e9),
]


@pytest.mark.parametrize("part", planar_parts() + OTHERS, ids=lambda part: type(part).__name__)
def test_every_kind_of_part(part, engine):
    assert_agrees_with_differences(embedded(part))


@pytest.mark.parametrize("part", planar_parts(), ids=lambda part: type(part).__name__)
def test_a_stack_of_variants_is_each_part_alone(part):
    circuit, scales = embedded(part), np.array([0.97, 1, 1.04])
    varied = {a: value * scales for a, value in circuit.values.items() if "velocity" not in a}
    for changes in [varied, *({address: column} for address, column in varied.items())]:
        for k, s in enumerate(circuit.solve_many(F, changes)):
            alone = circuit.with_values({a: column[k] for a, column in changes.items()}).parts
            rebuilt = embedded(alone["X"].solve(F))
            rest = {a: column[k] for a, column in changes.items() if a in rebuilt.values}
            assert_close(s, rebuilt.with_values(rest).solve(F).s, 1e-10)


def test_an_active_one_way_block_a_shared_param_and_a_sub_circuit(engine):
    device = tl.Network(F, random_network(3, points=len(F), size=2).s)
    ohms = tl.Param("ohms", 60, min=60, max=60)
    pad = tl.cascade(tl.series(tl.Resistor(ohms)), tl.Attenuator(2, ohms))
    parts = {
        "Q": (device, "a", "b"),
        "feedback": (pad, "a", "b"),
        "TL": (tl.Line(z0=ohms, degrees=50, f0=1e9), "in", "a"),
    }
    circuit = tl.Circuit(parts, ["in", "b"])

    def at(value):
        free = tl.cascade(tl.series(tl.Resistor(value)), tl.Attenuator(2, value))
        plain = parts | {"feedback": (free, "a", "b"), "TL": (line(value, 50), "in", "a")}
        return tl.Circuit(plain, ["in", "b"])

    slope = (at(60.0001).solve(F).s - at(59.9999).solve(F).s) / 0.0002
    assert_close(circuit.sensitivities(F, "ohms")["ohms"], slope, 1e-6 * np.abs(slope).max())
    assert_agrees_with_differences(at(60))


def test_closed_forms_at_zero_and_at_a_half_wave(engine):
    slopes = tl.cascade(tl.series(tl.Resistor(0))).sensitivities([0, 1e9])
    assert_close(slopes["R1.value"], np.array([[1, -1], [-1, 1]]) / 100)
    slopes = tl.cascade(line(50, 180)).sensitivities(1e9, ["TL1.z0", "*.degrees"])
    assert_close(slopes["TL1.z0"], 0)
    assert_close(slopes["TL1.degrees"], 1j * np.pi / 180 * np.array([[0, 1], [1, 0]]))
    slopes = tl.cascade(tl.Attenuator(0)).sensitivities(1e9)
    assert_close(slopes["AT1.db"][0, 1, 0], -np.log(10) / 20, 1e-9)


def test_a_pair_with_no_coupling_has_slopes():
    pair = tl.CoupledLine(z0e=50, z0o=50, degrees=90, f0=1e9)
    slopes = tl.Circuit({"CL": (pair, *"abcd")}, list("abcd")).sensitivities(1e9)
    assert_close(slopes["CL.z0e"][0, 2, 0], 1 / 100, 1e-9)  # C = (z0e - z0o) / (z0e + z0o)
    assert_close(slopes["CL.z0o"][0, 2, 0], -1 / 100, 1e-9)


def test_a_users_part():
    @dataclasses.dataclass(frozen=True)
    class Isolator(tl.Part):
        gain: float
        nports = 2

        def scattering(self, f):
            return [[0.1, 0], [self.gain**2, 0.2j]]

    assert_agrees_with_differences(embedded(Isolator(0.9)))


def test_a_changed_length_does_not_evaluate_the_strips_again(monkeypatch):
    tl.set_engine("numpy")
    calls, right = [], media.Microstrip._rlgc
    monkeypatch.setattr(media.Microstrip, "_rlgc", lambda *a: calls.append(1) or right(*a))
    lines = (tl.Line(media.Microstrip(BOARD, w * 1e-3), length=0.01) for w in (1.01, 2.01, 3.01))
    circuit = tl.cascade(*lines)
    circuit.solve(F)
    circuit.with_values({"TL2.length": 0.02}).solve(F)
    circuit.sensitivities(F, "*.length")
    assert len(calls) == 1


def test_an_unknown_address_is_named():
    with pytest.raises(tl.CircuitError, match='did you mean "TL1.z0"'):
        tl.cascade(line(50, 90)).sensitivities(F, ["TL1.zo"])


@pytest.mark.parametrize("metres", [0.3, 30, 3000])
def test_a_cable_of_many_wavelengths(metres):
    cable = media.RLGC(0, 250e-9, 0, 100e-12)  # 50 ohm, and 5 ns a metre
    slopes = tl.cascade(tl.Line(cable, length=metres)).sensitivities(F)
    gamma = 2j * np.pi * F * 5e-9
    by_length = -gamma * np.exp(-gamma * metres)
    assert_close(slopes["TL1.length"][:, 1, 0] / by_length, 1, 1e-6)
    assert_close(slopes["TL1.inductance"][:, 1, 0] / (by_length * metres / 500e-9), 1, 1e-6)
