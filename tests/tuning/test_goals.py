"""What each kind of goal reads, against closed forms."""

import pickle

import numpy as np
import pytest
from support import assert_close, line, random_network

import tlnet as tl
from tlnet.tuning.problem import Problem
from tlnet.tuning.variables import variables

BAND = (0.8e9, 1.2e9)
F = np.linspace(*BAND, 5)


def verdict(circuit, *arguments, **limits):
    [found] = tl.judge(circuit, tl.Goal(*arguments, **limits))
    return found


def test_phase_is_taken_around_its_limits():
    delay = tl.cascade(line(50, 180))
    found = verdict(delay, "s21", BAND, min_deg=140, max_deg=220)
    assert (found.passed, found.margin) == (True, pytest.approx(4))
    found = verdict(delay, "s21", BAND, min_deg=-210, max_deg=-140)
    assert (found.passed, found.worst, found.worst_f) == (False, pytest.approx(-216), 1.2e9)
    assert found.margin_db == pytest.approx(-np.radians(6) * 20 / np.log(10))
    assert "phase of S21" in str(found)


def test_group_delay_of_an_rc_section():
    section, tau = tl.cascade(tl.shunt(tl.Capacitor("8 pF"))), 25 * 8e-12
    goal = tl.Goal("s21", (0, 1e9), min_delay="100 ps", max_delay="0.3 ns")
    f = np.linspace(0, 1e9, 7)
    assert_close(goal.measure(section, f), tau / (1 + (2 * np.pi * f * tau) ** 2), 1e-15)
    [found] = tl.judge(section, goal)
    assert (found.passed, found.worst_f) == (False, 1e9)
    assert "77.5" in str(found)


def test_group_delay_up_to_the_edge_of_measured_data():
    measured = tl.cascade(line(50, 360).solve(np.linspace(*BAND, 41)))
    assert verdict(measured, "s21", BAND, max_delay="1.5 ns").worst == pytest.approx(1e-9)
    for band in (1e9, *BAND, (1e9, 1e9 + 1e-6)):
        assert verdict(measured, "s21", band, max_delay="1.5 ns").worst == pytest.approx(1e-9)


@pytest.mark.parametrize("limit", [{"min_db": -1}, {"max_db": 1}], ids=str)
def test_no_balance_holds_between_two_nulls(limit):
    assert not verdict(tl.cascade(line(50, 90)), "s11", 1e9, relative_to="s22", **limit).passed


def test_balance_of_a_hybrid():
    hybrid = tl.synth.branch_line(1e9, split=(2, 1))
    found = verdict(hybrid, "s21", 1e9, relative_to="s31", min_db=3, max_db=4)
    assert found.worst == pytest.approx(10 * np.log10(2))
    found = verdict(hybrid, "s21", 1e9, relative_to=(3, 1), min_deg=85, max_deg=100)
    assert found.margin == pytest.approx(5)
    assert not verdict(tl.cascade(line(50, 9)), "s11", 1e9, relative_to="s22", max_db=1).passed


@pytest.mark.parametrize(
    ("name", "row", "column"), [("sdd21", 1, 0), ("Scd21", 3, 0), ("sdc12", 0, 3), ("ssd31", 4, 0)]
)
def test_mixed_modes(name, row, column):
    network, pairs = random_network(1, nports=5), [(1, 3), (5, 2)]
    circuit = tl.Circuit({"X": (network, *"abcde")}, list("abcde"))
    goal = tl.Goal(name, network.f[[0, -1]], max_db=0, pairs=pairs)
    wanted = tl.analysis.mixed_mode(network, pairs).s_db[:, row, column]
    assert_close(goal.measure(circuit, network.f), wanted, 1e-10)


def test_closeness_is_the_vector_difference_at_the_circuits_references():
    measured = line(50, 92).solve(F).renormalize(75)
    circuit, gap = tl.cascade(line(50, 90)), 2 * np.sin(np.radians(1.2))
    found = verdict(circuit, "s21", like=measured)
    assert (found.worst, found.passed) == (pytest.approx(20 * np.log10(gap)), False)
    found = verdict(circuit, "all", like=measured, max_db=-20)
    assert (found.worst, found.passed) == (pytest.approx(20 * np.log10(gap * 2**0.5)), True)


def test_a_peak_low_in_a_wide_band_is_found():
    tank = {"L": (tl.Inductor(1e-4), "a", "m"), "C": (tl.Capacitor(1e-10), "m", "b")}
    found = verdict(tl.Circuit(tank, ["a", "b"]), "s21", (1e5, 2e10), max_db=-1)
    assert found.worst == pytest.approx(0, abs=1e-4)
    assert found.worst_f == pytest.approx(1e7 / (2 * np.pi), rel=1e-3)


def test_the_slopes_of_every_kind_of_goal(engine):
    circuit = tl.synth.branch_line(1.03e9).with_values({"TL1.z0": 40})
    goals = [
        tl.Goal("s11", BAND, max_db=-10, weight=2),
        tl.Goal("s21", BAND, relative_to="s31", min_db=-1, max_db=1),
        tl.Goal("s21", BAND, relative_to="s31", min_deg=80, max_deg=100),
        tl.Goal("s31", BAND, max_delay="1 ns"),
        tl.Goal("sdc21", BAND, max_db=-30, pairs=[(1, 4), (2, 3)]),
        tl.Goal("all", like=tl.synth.branch_line(1e9).solve(F)),
    ]
    problem = Problem(circuit, goals, variables(circuit))
    x, steps = problem.start, 1e-4 * np.eye(len(problem.start))
    for read, slopes in (
        (problem.misses, problem.miss_slopes(x)),
        (problem.residuals, problem.residual_slopes(x)),
    ):
        differences = np.array([read(x + step) - read(x - step) for step in steps]).T / 2e-4
        np.testing.assert_allclose(slopes, differences, rtol=1e-3, atol=1e-3)


def test_goals_and_tolerances_survive_a_design_file(tmp_path):
    circuit = tl.synth.branch_line(1e9)
    stored = tl.read_touchstone(circuit.solve(F).write_touchstone(tmp_path / "m.s4p"))
    goals = (
        tl.Goal((2, "in"), BAND, relative_to=(3, 1), min_deg=80, max_deg="100°", weight=3),
        tl.Goal("s21", 1e9, min_delay="0.1 ns"),
        tl.Goal("sdd21", BAND, min_db=-3, pairs=[(1, 4), (2, 3)]),
        tl.Goal("all", like=stored),
        tl.Goal("s11", like=circuit.solve(F[:2]), max_db=-30),
    )
    tolerances = {
        "*.z0": tl.Tolerance(0.02),
        "TL1.z0": tl.Tolerance(absolute="1 ohm"),
        "TL2.z0": tl.Tolerance(absolute=1),
        "*.degrees": tl.Tolerance("1 %", distribution="normal", shared=True),
    }
    path = tl.save_design(tmp_path / "d.toml", circuit, F, goals, tolerances)
    design = tl.load_design(path)
    assert (design.goals, design.tolerances) == (goals, tolerances)
    assert 'like = "m.s4p"' in path.read_text()
    assert pickle.loads(pickle.dumps(goals)) == goals
    tl.save_design(path, circuit, goals=goals[::-1], tolerances={"*.z0": 0.1})
    design = tl.load_design(path)
    assert (design.goals, design.tolerances) == (goals[::-1], {"*.z0": tl.Tolerance(0.1)})


@pytest.mark.parametrize(
    ("of", "options", "message"),
    [
        ("s21", {}, "needs min_db"),
        ("s21", {"max_deg": 3}, "phase wraps"),
        ("s21", {"max_db": 3, "max_delay": 1e-9}, "two goals"),
        ("s21", {"max_delay": "3 dB"}, "max_delay"),
        ("s21", {"max_db": 3, "band": None}, "needs a band"),
        ("s21", {"max_db": 3, "weight": 0}, "weight"),
        ("s31", {"max_db": 3}, "goal 1: there is no port 3"),
        ("all", {"max_db": 3}, "needs like"),
        ("sdd11", {"max_db": 3}, "needs pairs"),
        ("sdd21", {"max_db": 3, "pairs": [(1, 2)]}, "no mixed-mode port"),
        ("sdd11", {"max_db": 3, "pairs": [(1, 1)]}, "twice"),
        ("s11", {"like": tl.Resistor(5).solve(F)}, "has 1"),
        ("s11", {"like": line(5, 5).solve([2e9, 3e9])}, "no point from"),
    ],
)
def test_refusals(of, options, message):
    with pytest.raises(tl.TlnetError, match=message):
        verdict(tl.cascade(line(50, 90)), of, **{"band": BAND} | options)


def test_a_network_is_judged_at_its_own_references_and_at_each_of_its_points():
    f = np.linspace(1e9, 2e9, 5001)
    s = np.full((len(f), 3, 3), 0.01 + 0j)
    s[1237, 2, 0] = 0.5
    measured = tl.Network(f, s, z0=[50, 75, 75], port_names=["in", "a", "b"])
    (verdict,) = tl.judge(measured, tl.Goal(("b", "in"), ("1 GHz", "2 GHz"), max_db=-20))
    assert (verdict.worst, verdict.worst_f) == pytest.approx((20 * np.log10(0.5), f[1237]))


def test_a_list_of_results_prints_each_after_its_index():
    goals = [tl.Goal("s21", "1 GHz", min_db=limit) for limit in (-4, -2)]
    lines = str(tl.judge(tl.cascade(tl.Attenuator(3)), goals)).splitlines()
    assert [line[:13] for line in lines] == ["[0] pass  S21", "[1] FAIL  S21"]
