"""Voltages, noise and gradients of circuits and grids that are solved in many pieces."""

import itertools
import tracemalloc

import numpy as np
import pytest
from support import assert_close, line

import tlnet as tl
from tlnet._engine import interpreter, waves
from tlnet.circuit import part_data

# An ideal isolator, which makes a circuit non-reciprocal.
ISOLATOR = tl.Network([0, 3e9], [[0, 0], [1, 0]])
# Distortionless and of 50 ohm, with 0.1 neper and 5 ns in each metre.
CABLE = tl.media.RLGC(resistance=5, inductance=250e-9, conductance=2e-3, capacitance=100e-12)
JOBS = {
    "excite": lambda chain, f: tl.excite(chain, f, {1: 1}),
    "noise": lambda chain, f: chain.solve(f, temperature=290).noise,
    "sensitivities": lambda chain, f: chain.sensitivities(f, "TL1.z0"),
}


@pytest.fixture
def _narrow_bands(monkeypatch):
    monkeypatch.setattr(waves, "_MOST_POINTS", 4)
    monkeypatch.setattr(part_data, "_ENTRIES_AT_ONCE", 8000)
    monkeypatch.setattr(part_data, "_POINTS_WORTH_A_PASS", 1)


@pytest.mark.usefixtures("_narrow_bands")
def test_a_matched_cable_in_many_sections():
    chain, f = tl.cascade(*[tl.Line(CABLE, length=0.005)] * 200), np.linspace(1e6, 2e9, 23)
    driven, gamma = tl.excite(chain, f, {1: 2}), 0.1 + 2j * np.pi * f * 5e-9
    for k in range(1, 200):
        assert_close(driven.voltage(f"n{k}"), np.exp(-gamma * 0.005 * k))
        assert_close(driven.current(f"TL{k + 1}"), np.exp(-gamma * 0.005 * k) / 50)
    assert_close(chain.solve(f, temperature=290).noise.nf_min_db, 2 / np.log(10), 1e-9)


@pytest.mark.usefixtures("_narrow_bands")
def test_gradients_of_a_long_circuit_that_is_not_reciprocal():
    angle, f = tl.Param("angle", 0.5), np.linspace(1e6, 2e9, 23)
    chain = tl.cascade(*[line(50, angle)] * 180, ISOLATOR, tl.Line(CABLE, length=1))
    gamma, slopes = 0.1 + 2j * np.pi * f * 5e-9, chain.sensitivities(f, ["angle", "*.length"])
    s21 = np.exp(-0.5j * np.pi * f / 1e9 - gamma)
    assert_close(slopes["angle"][:, 1, 0], -1j * np.pi * f / 1e9 * s21, 1e-11)
    assert_close(slopes["TL181.length"][:, 1, 0], -gamma * s21, 1e-6)
    assert_close(slopes["angle"][:, 0, 1], 0)


@pytest.mark.usefixtures("_narrow_bands")
def test_points_that_need_pivoting_in_a_later_band():
    # -50 ohm has no S matrix at 50 ohm, and it comes only at the last frequencies.
    f = np.linspace(1e8, 1e9, 11)
    negative = tl.Impedance(lambda f: np.where(f > 7e8, -50.0, -20.0))
    circuit, z = tl.cascade(tl.series(tl.Resistor(300)), negative), 300 + negative.value(f)
    assert_close(tl.excite(circuit, f, {1: 1}).current("R1"), 1 / (z + 50))
    slope = circuit.sensitivities(f, "R1.value")["R1.value"]
    assert_close(slope[:, 0, 0], 100 / (z + 50) ** 2)


def test_a_function_that_knows_only_the_whole_grid():
    f = np.linspace(1e8, 1e9, 10_001)
    ohms = np.linspace(10, 20, len(f))
    circuit = tl.cascade(tl.series(tl.Impedance(lambda _: ohms)))
    assert_close(tl.excite(circuit, f, {1: 1}).current("Z1"), 1 / (100 + ohms))
    figure = tl.analysis.noise_figure(circuit.solve(f, temperature=290))
    assert_close(figure, 10 * np.log10(1 + ohms / 50), 1e-9)


@pytest.mark.parametrize("job", JOBS)
def test_the_steps_in_python_grow_only_as_the_circuit_does(monkeypatch, job):
    step, steps = interpreter.Machine.step, itertools.count()
    monkeypatch.setattr(interpreter.Machine, "step", lambda *a: (next(steps), step(*a)))
    tl.set_engine("numpy")
    counts = []
    for sections in (100, 1000):
        before = next(steps)
        JOBS[job](tl.cascade(*[line(60, 1)] * sections), np.linspace(1e8, 2e9, 301))
        counts.append(next(steps) - before)
    assert counts[1] < 11 * counts[0]


@pytest.mark.parametrize("job", ["noise", "sensitivities"])
def test_not_every_voltage_is_held(job):
    chain, f = tl.cascade(*[line(60, 1)] * 150, ISOLATOR), np.linspace(1e8, 2e9, 20_000)
    tl.set_engine("numpy")
    tracemalloc.start()
    JOBS[job](chain, f)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Each line has a voltage and two currents, of 16 bytes for each of two driven ports.
    assert peak < 150 * 3 * 16 * 2 * len(f) / 2
