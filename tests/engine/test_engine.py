"""The engine against an independent solution, and its own moving parts."""

import functools
import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nodal import build, make_part, nodal_s, random_circuit
from support import assert_close, line, random_network

import tlnet as tl
from tlnet._engine import pivoted

# DC, exact quarter- and half-wave points, their close neighbours, and an ordinary frequency.
FREQUENCIES = [0, 1.0, 0.5e9, 1e9, 1e9 + 1, 1.2345e9, 2e9, 2e9 + 1e-3, 3e9]
seeds = st.integers(0, 10**6)


@functools.cache
def reference(seed):
    description = random_circuit(seed, lossless=seed % 2)
    return description, np.array([nodal_s(*description, f) for f in FREQUENCIES])


@pytest.mark.parametrize("seed", range(120))
def test_random_circuits_agree_with_high_precision_nodal_analysis(engine, seed):
    description, want = reference(seed)
    assert_close(build(*description).solve(FREQUENCIES).s, want, 1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_random_circuits_of_data_blocks_agree_too(engine, seed):
    """These take the path that assumes neither reciprocity nor passivity."""
    description, want = reference(seed)
    circuit = build(*description, make=lambda *part: make_part(*part).solve(FREQUENCIES))
    assert_close(circuit.solve(FREQUENCIES).s, want, 1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_fallback_is_exact_where_modes_are_trapped(seed):
    description, want = reference(seed)
    circuit, points = build(*description), [0, 2, 3, 5, 6]
    program, f = circuit._structure.program, np.array(FREQUENCIES)[points]
    data = program.data.evaluate(circuit._numbers[None], f)[0]
    got = pivoted.solve(program.tape.netlist, circuit._numbers, f, data)
    assert_close(got, want[points], 1e-11)


def test_mesh_agrees_with_high_precision_nodal_analysis(engine):
    parts = [
        ("line", (35 + 7 * i + j, 90), (f"n{i}_{j}", f"n{i + di}_{j + dj}"))
        for i in range(5)
        for j in range(5)
        for di, dj in ((0, 1), (1, 0))
        if max(i + di, j + dj) < 5
    ]
    description, f = (parts, ["n0_0", "n4_4", "n2_1"], [50, 75, 20 - 10j]), [0, 0.83e9, 1e9, 2e9]
    assert_close(build(*description).solve(f).s, [nodal_s(*description, x) for x in f], 1e-11)


@given(seeds)
def test_lossless_circuits_are_unitary(seed):
    circuit = build(*random_circuit(seed, lossless=True, most_nodes=20))
    for engine in ("kernel", "numpy"):
        tl.set_engine(engine)
        s = circuit.solve(np.linspace(0, 4e9, 33)).s
        assert_close(s.conj().swapaxes(1, 2) @ s, np.eye(circuit.nports), 1e-11)


@given(seeds)
def test_reciprocal_parts_make_a_reciprocal_passive_circuit(seed):
    f = np.linspace(0, 4e9, 17)
    # As data, so that the engine does not know that they are reciprocal.
    circuit = build(*random_circuit(seed, most_nodes=12), make=lambda *p: make_part(*p).solve(f))
    for engine in ("kernel", "numpy"):
        tl.set_engine(engine)
        s = circuit.solve(f).s
        assert_close(s, s.swapaxes(1, 2), 1e-11)
        assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1 + 1e-11


@pytest.mark.parametrize("seed", range(20))
def test_active_multiports_agree_with_summed_admittances(engine, seed):
    rng, f = np.random.default_rng(seed), random_network(0).f
    parts, y = {}, np.zeros((len(f), 6, 6), dtype=complex)
    for k in range(5):
        nodes = [k, k + 1, *rng.integers(0, 6, rng.integers(0, 3))]
        s = random_network(10 * seed + k, len(nodes), size=1.5).s
        parts[f"X{k}"] = (tl.Network(f, s), *nodes)
        incidence, unit = np.eye(6)[nodes], np.eye(len(nodes))
        y += incidence.T @ np.linalg.solve(unit + s, unit - s) @ incidence
    ports = np.eye(6)[[0, 5, 2]]
    want = 2 * ports @ np.linalg.solve(y + ports.T @ ports, ports.T) - np.eye(3)
    assert_close(tl.Circuit(parts, [0, 5, 2]).solve(f).s, want, 1e-10)


@pytest.mark.parametrize("ohms", [-50, -100, -25, -50 + 1e-7])
def test_negative_resistance_without_an_s_matrix_at_50_ohm(engine, ohms):
    negative, load = tl.Impedance(ohms), tl.Resistor(300)
    for parts, z in (
        ([tl.series(load), negative], 300 + ohms),
        ([tl.series(negative), load], 300 + ohms),
        ([tl.shunt(negative), tl.Resistor(10)], 10 * ohms / (10 + ohms)),
    ):
        assert_close(tl.cascade(*parts).solve([0, 1e9]).s11, (z - 50) / (z + 50))
    assert_close(tl.cascade(negative, z0=75).solve(1e9).s11, (ohms - 75) / (ohms + 75), 1e-11)


def test_trapped_mode_beside_an_amplifier_is_no_error(engine):
    s = [[0.3, 0.02], [10, 0.4]]
    wires = {name: (tl.Inductor("1 nH"), "b", "c") for name in "AB"}
    circuit = tl.Circuit({"amp": (tl.Network(0, s), "a", "b"), **wires}, ["a", "c"])
    assert_close(circuit.solve(0).s, s)


def test_line_thousands_of_wavelengths_long(engine):
    f = np.linspace(1e9, 5e9, 50) + 12345.678
    with mp.workdps(40):
        want = [complex(mp.expjpi(-2 * mp.mpf(each) * mp.mpf(1e-6))) for each in f]
    assert_close(tl.cascade(tl.Line(z0=50, delay=1e-6)).solve(f).s21, want, 1e-11)


def test_ten_thousand_sections_make_one_line():
    f = np.linspace(0, 2e9, 101)
    turn = np.radians(100) * f / 1e9
    want = 2 / (2 * np.cos(turn) + 1j * (1.5 + 1 / 1.5) * np.sin(turn))
    assert_close(tl.cascade(*[line(75, 0.01)] * 10_000).solve(f).s21, want, 1e-11)


def test_thousands_of_parts_on_one_node(engine):
    parts = {f"R{k}": (tl.Resistor(100_000), "hub") for k in range(2000)}
    assert_close(tl.Circuit(parts, ["hub"]).solve(1e9).s, 0)


def test_separate_pieces_do_not_couple(engine):
    circuit = tl.Circuit({"A": (tl.Short(), "a", "c"), "B": (tl.Resistor(150), "b")}, [*"abc"])
    assert_close(circuit.solve([0, 1e9]).s, [[0, 0, 1], [0, 0.5, 0], [1, 0, 0]])


@pytest.mark.parametrize("points", [1, 7, 8, 9, 63, 64, 65, 20_001])
def test_every_point_of_any_sweep_is_solved(engine, points):
    f = np.linspace(0.1e9, 3e9, points)
    assert_close(tl.cascade(*[line(50, 9)] * 10).solve(f).s21, np.exp(-0.5j * np.pi * f / 1e9))


def large_job(degrees=1.0):
    return tl.cascade(*[line(60, degrees)] * 200).solve(np.linspace(0, 2e9, 4001)).s


def test_threads_do_not_change_the_answer():
    tl.set_engine("kernel", threads=1)
    alone = [large_job(degrees) for degrees in range(1, 9)]
    tl.set_engine("kernel", threads=3)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(large_job, range(1, 9))), alone)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_kernel_works_after_a_fork():
    tl.set_engine("kernel", threads=2)
    before = large_job()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(large_job).get(60), before)


def test_threads_may_share_one_circuit_on_different_grids():
    board = tl.Substrate(4.4, "1.6 mm", "35 um", 0.02)
    circuit = tl.synth.realize(tl.synth.wilkinson("1 GHz"), board)

    def job(k):
        variant, f = (
            circuit.with_values({"TL1.width": 1e-3 + k * 1e-5}),
            tl.sweep(1e8, 2e9, 50 + k % 3),
        )
        return np.append(variant.solve(f).s, 1e-3 * variant.sensitivities(f, "TL1.*")["TL1.width"])

    tl.set_engine("kernel")
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(job, range(40)))
    assert_close(np.concatenate(together), np.concatenate([job(k) for k in range(40)]), 1e-7)


@pytest.mark.slow
def test_the_kernel_runs_where_it_cannot_cache(tmp_path):
    """Every folder that numba tries is an ordinary file, which stops even the superuser."""
    copy = tmp_path / "tlnet"
    shutil.copytree(Path(tl.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := copy / "_engine" / "__pycache__").touch()
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    script = """
import tlnet as tl
tl.set_engine("kernel")
print(tl.__file__, tl.cascade(tl.Line(z0=50, degrees=180, f0=1e9)).solve(1e9).s21.real)
"""
    options = {"cwd": tmp_path, "env": os.environ | places, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", script], check=True, **options)
    assert done.stdout.strip() == f"{copy / '__init__.py'} [-1.]"
    assert not list(tmp_path.rglob("*.nbi"))


def test_cold_start_loads_little_and_the_kernel_takes_over_for_good():
    script = """
import sys, numpy as np, tlnet as tl
from tlnet._engine.solver import last_engine
heavy = lambda: {"numba", "scipy", "skrf", "matplotlib"} & set(sys.modules)
assert not heavy() and "networkx" not in sys.modules
small = tl.cascade(tl.Line(z0=75, delay=1e-9))
small.solve([1e9, 2e9])
assert last_engine() == "numpy" and not heavy()
tl.cascade(*[small] * 300).solve(np.linspace(0, 1e9, 50_000))
assert last_engine() == "kernel"
small.solve([1e9, 2e9])
assert last_engine() == "kernel" and "skrf" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_unknown_engine_is_refused():
    with pytest.raises(tl.TlnetError, match='did you mean "kernel"'):
        tl.set_engine("kernal")


def test_ansys_designer_bandpass(engine, corpus):
    import skrf

    want = skrf.Network(str(corpus / "outside-results" / "designer-bandpass.s2p"))
    tank = tl.shunt(tl.Capacitor("25.406 pF")), tl.shunt(tl.Inductor("4.154 nH"))
    link = tl.series(tl.Capacitor("2.419 pF")), tl.series(tl.Inductor("43.636 nH"))
    assert_close(tl.cascade(*tank, *link, *tank).solve(want.f).s, want.s, 1e-12)
