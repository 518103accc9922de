"""The optimiser against exact designs and exhaustive search."""

import itertools
import runpy
import sys

import numpy as np
import pytest
from support import ROOT, line
from worked import EXAMPLES

import tlnet as tl

FR4 = tl.Substrate(eps_r=4.4, height="1.6 mm", thickness="35 um", tan_delta=0.02)
BAND = (0.8e9, 1.2e9)
MATCH = tl.Goal("s11", BAND, max_db=-20)


def example(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


@pytest.mark.parametrize("vary", [None, ["*.z0"], {"*.z0": (20, 600)}], ids=str)
@pytest.mark.parametrize("sections", [2, 3, 4])
@pytest.mark.parametrize("limit", [-10, -26, -60])
def test_it_finds_the_exact_chebyshev_transformer(sections, vary, limit):
    case = EXAMPLES[f"transformer-chebyshev-n{sections}"]
    given, half = case.given, case.expect["fractional_bandwidth"] / 2
    start = tl.cascade(*[line(50, 90)] * sections, z0=[given.z_source, given.z_load])
    goal = tl.Goal("s11", (1e9 * (1 - half), 1e9 * (1 + half)), max_db=limit)
    result = tl.optimize(start, [goal], vary, starts=1)
    assert result.margin_db == pytest.approx(limit - 20 * np.log10(given.gamma_max), abs=0.01)
    assert result.passed == (limit > -60)
    for k in range(1, sections + 1):
        assert result.circuit.values[f"TL{k}.z0"] == pytest.approx(case.expect[f"z{k}"], rel=2e-3)


def test_the_wide_band_bagley_divider(monkeypatch, tmp_path):
    ring = example("wideband_bagley", monkeypatch, tmp_path / "b.s4p")["tuned"].circuit
    s = ring.solve(tl.sweep("3.1 GHz", "10.6 GHz", 3001)).s_db[:, :, 0]
    assert s[:, 0].max() <= -15
    assert np.abs(s[:, 1:] - 10 * np.log10([0.25, 0.5, 0.25])).max() <= 0.5
    assert np.abs(s[:, 2] - s[:, 1] - 10 * np.log10(2)).max() <= 0.5
    assert all(20 <= ohms <= 120 for name, ohms in ring.values.items() if "_z" in name)


def test_the_balanced_filter(monkeypatch, tmp_path):
    example("balanced_filter", monkeypatch, path := tmp_path / "b.s4p")
    modes = tl.analysis.mixed_mode(tl.read_touchstone(path), [(1, 2), (3, 4)])
    inside = modes.s_db[(modes.f >= 1.9e9) & (modes.f <= 2.9e9)]
    assert inside[:, 0, 0].max() < -20
    assert inside[:, 3, 2].max() < -30


def test_the_antenna_match(monkeypatch):
    assert example("antenna_match", monkeypatch)["matched"].passed


def test_the_match_of_a_measured_antenna(monkeypatch, corpus):
    [file] = corpus.glob("touchstone-files/*/ring slot measured.s1p")
    found = example("antenna_match", monkeypatch, file, "80 GHz", "94 GHz")
    assert not tl.judge(tl.cascade(found["antenna"]), found["goal"])[0].passed
    assert found["matched"].passed


def test_the_filter_from_specification_to_yield(monkeypatch, tmp_path, capsys):
    board = example("coupled_filter", monkeypatch, tmp_path / "f.s2p")["tuned"].circuit
    assert "of 10,000 trials" in capsys.readouterr().out
    network = tl.read_touchstone(tmp_path / "f.s2p")
    assert network.s_db[abs(network.f - 2.4e9) < 0.08e9, 0, 0].max() < -15
    assert network.s_db[abs(network.f - 2.4e9) > 0.4e9, 1, 0].max() < -25
    values = board.values
    assert values["OE1.width"] == values["STEP1.width2"] == values["CL1.width"]
    assert values["STEP2.width2"] == values["CL2.width"] != values["CL1.width"]


def test_a_fit_recovers_a_substrate():
    def stub(board):
        strip = tl.media.Microstrip(board, "3 mm")
        return tl.cascade(tl.Line(strip, length="30 mm"), tl.shunt(tl.Stub(strip, length="9 mm")))

    real = tl.Substrate(4.15, "1.6 mm", "35 um", tan_delta=0.014)
    goal = tl.Goal("all", like=stub(real).solve(tl.sweep("0.1 GHz", "4 GHz", 40)))
    result = tl.optimize(stub(FR4), goal, ["substrate.eps_r", "*.tan_delta"])
    assert result.values == pytest.approx({"substrate.eps_r": 4.15, "substrate.tan_delta": 0.014})


def test_least_squares_meets_limits():
    start = tl.cascade(line(50, 90), line(50, 90), z0=[50, 150])
    assert tl.optimize(start, MATCH, method="least-squares").passed


def test_phase_delay_and_balance():
    goal = tl.Goal("s21", 1e9, min_deg=-125, max_deg=-115)
    assert tl.optimize(tl.cascade(line(50, 90)), goal, "*.degrees").values == pytest.approx(
        {"TL1.degrees": 120}
    )
    goal = tl.Goal("s21", BAND, min_delay="0.49 ns", max_delay="0.51 ns")
    result = tl.optimize(tl.cascade(line(60, 90)), goal)
    assert result.values == pytest.approx({"TL1.z0": 50, "TL1.degrees": 180}, rel=0.01)
    goals = [
        tl.Goal("s21", 1e9, relative_to="s31", min_db=2.9, max_db=3.1),
        tl.Goal("s11", 1e9, max_db=-60),
    ]
    assert tl.optimize(tl.synth.branch_line(1e9), goals, "*.z0").passed


def test_params_are_the_default_and_keep_their_limits():
    arm = tl.Line(z0=tl.Param("arm", 50, min=40, max=65), degrees=90, f0=1e9)
    parts = {"A": (arm, "in", "a"), "B": (arm, "in", "b"), "R": (tl.Resistor(70), "a", "b")}
    result = tl.optimize(tl.Circuit(parts, ["in", "a", "b"]), tl.Goal("s11", 1e9, max_db=-30))
    assert (result.values, result.on_bounds) == ({"arm": 65}, {"arm": "max"})
    best = 20 * np.log10((100 - 65**2 / 50) / (100 + 65**2 / 50))
    assert (result.passed, result.margin_db) == (False, pytest.approx(-30 - best))
    for text in ("Missed 1 of 1 goal, by up to 8.49 dB", "FAIL  S11", "65 ohm  at its max"):
        assert text in str(result)


@pytest.mark.parametrize(("options", "least"), [({}, 1e-4), ({"min_width": "0.25 mm"}, 2.5e-4)])
def test_a_width_stays_within_the_fabrication_limit(options, least):
    strip = tl.Line(tl.media.Microstrip(FR4, "1 mm"), degrees=90, f0=1e9)
    result = tl.optimize(tl.cascade(strip, z0=[50, 2000]), MATCH, starts=1, **options)
    assert (result.values["TL1.width"], result.on_bounds) == (least, {"TL1.width": "min"})


def test_a_value_that_starts_at_zero_or_out_of_bounds():
    circuit = tl.cascade(
        tl.series(tl.Inductor(0)), tl.series(tl.Resistor(1)), tl.Impedance(30 - 20j)
    )
    vary = {"L1.value": (0, "20 nH"), "R1.value": (10, None)}
    result = tl.optimize(circuit, tl.Goal("s11", 1e9, max_db=-60), vary)
    assert result.values == pytest.approx({"L1.value": 20 / (2e9 * np.pi), "R1.value": 20}, 1e-3)


@pytest.mark.parametrize(
    ("f", "henries", "farads"), [(1e7, 1e-9, 1e-12), (1e9, 1e-6, 1e-9), (1e9, 0, 0)]
)
def test_an_l_section_from_a_guess_that_is_decades_off(f, henries, farads):
    start = tl.cascade(
        tl.series(tl.Inductor(henries)), tl.shunt(tl.Capacitor(farads)), tl.Impedance(250)
    )
    q, w = (250 / 50 - 1) ** 0.5, 2 * np.pi * f
    found = tl.optimize(start, tl.Goal("s11", f, max_db=-50)).values
    assert found["L1.value"] == pytest.approx(50 * q / w, rel=1e-3)
    assert found["C1.value"] * 250 * w == pytest.approx(q, rel=1e-3)


def test_a_short_line_may_grow_to_a_quarter_wave():
    start = tl.cascade(line(100, 2), z0=[50, 200])
    found = tl.optimize(start, tl.Goal("s11", 1e9, max_db=-50), "*.degrees").values
    assert found == pytest.approx({"TL1.degrees": 90}, rel=1e-3)


def test_a_narrow_filter_that_reflects_everything_is_brought_back():
    exact = tl.synth.bandpass("chebyshev", 4, 0.995e9, 1.005e9, ripple_db=0.05)
    edges = exact.solve([0.98e9, 1.02e9]).s_db[:, 1, 0] + 0.1
    goals = [
        tl.Goal("s11", (0.995e9, 1.005e9), max_db=-19.3),  # 0.05 dB of ripple is -19.41 dB
        tl.Goal("s21", (0.9e9, 0.98e9), max_db=edges[0]),
        tl.Goal("s21", (1.02e9, 1.1e9), max_db=edges[1]),
    ]
    rng = np.random.default_rng(3)
    start = exact.with_values({a: x * rng.uniform(0.95, 1.05) for a, x in exact.values.items()})
    assert tl.judge(start, goals)[0].worst > -1e-3
    assert tl.optimize(start, goals, starts=1).margin_db >= 0.1


def test_a_board_is_trimmed_and_leaves_its_shape_only_if_a_goal_demands_it():
    fr4 = tl.Substrate(4.4, "1.6 mm", thickness="35 um", tan_delta=0.02)
    ideal = tl.synth.bandpass("chebyshev", 3, 2.3e9, 2.5e9, ripple_db=0.1, form="coupled-lines")
    board = tl.synth.realize(ideal, fr4)
    near, far = (
        tl.optimize(board, tl.Goal("s11", (2.32e9, high), max_db=-20)) for high in (2.48e9, 2.7e9)
    )

    def moved(result):
        return max(abs(x / result.before[address] - 1) for address, x in result.values.items())

    assert (near.passed, near.trimmed, far.passed, far.trimmed) == (True, True, True, False)
    assert moved(near) <= 0.1 + 1e-8 < moved(far)
    assert near.circuit.solve(2e9).s_db[0, 1, 0] < -30


def test_bounds_may_be_an_array_or_infinite():
    load, goal = tl.cascade(tl.Resistor(5)), tl.Goal("s11", 1e9, max_db=-50)
    assert tl.optimize(load, goal, {"*": np.array([1, 9])}).values == {"R1.value": 9}
    assert tl.optimize(load, goal, {"*": (60, np.inf)}).values == {"R1.value": 60}


def test_a_step_that_a_part_refuses_is_taken_back():
    pair = tl.CoupledLine(z0e=70, z0o=35, degrees=90, f0=1e9)
    circuit = tl.Circuit({"CL": (pair, *"abcd")}, list("abcd"))
    result = tl.optimize(circuit, tl.Goal("s31", 1e9, max_db=-40), ["CL.z0e", "CL.z0o"])
    assert result.passed
    assert result.values["CL.z0e"] >= result.values["CL.z0o"]


def test_more_starts_leave_a_local_optimum_and_a_seed_repeats():
    circuit = tl.cascade(line(70.71, 280), z0=[50, 100])

    def tuned(**options):
        return tl.optimize(circuit, MATCH, {"TL1.degrees": (10, 400)}, **options)

    assert tuned(starts=1).values["TL1.degrees"] == pytest.approx(270, rel=1e-3)
    assert tuned(starts=8).values["TL1.degrees"] == pytest.approx(90, rel=1e-3)
    assert tuned(starts=8, seed=5).values == tuned(starts=8, seed=5).values


def test_standard_values_are_the_best_of_all_combinations():
    circuit = tl.synth.lowpass("chebyshev", 3, 1e9, ripple_db=0.3)
    goals = [tl.Goal("s11", (0, 1e9), max_db=-12), tl.Goal("s21", (2.5e9, 3e9), max_db=-22)]
    e12 = [1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2, 10, 12, 15, 18]
    c1, l1, c2 = np.array(list(itertools.product(e12, repeat=3))).T
    values = {"C1.value": c1 * 1e-12, "L1.value": l1 * 1e-9, "C2.value": c2 * 1e-12}
    s = np.abs(circuit.solve_many([*np.linspace(1e6, 1e9, 101), 2.5e9], values))
    margins = np.minimum(
        -12 - 20 * np.log10(s[:, :-1, 0, 0].max(axis=1)), -22 - 20 * np.log10(s[:, -1, 1, 0])
    )
    result = tl.optimize(circuit, goals, standard="E12")
    assert result.margin_db == pytest.approx(margins.max(), abs=0.01)
    assert round(result.values["L1.value"] * 1e9, 9) in e12


@pytest.mark.parametrize("solves", [5, 10, 20, 10_000])
def test_standard_values_are_no_worse_than_a_standard_start(solves):
    exact = tl.synth.lowpass("chebyshev", 7, 1e9, ripple_db=0.05)
    goals = [tl.Goal("s11", (0, 1e9), max_db=-15), tl.Goal("s21", (1.5e9, 3e9), max_db=-30)]
    first, calls = tl.optimize(exact, goals, standard="E12"), itertools.count()

    def progress(message):
        if next(calls) == solves:
            raise KeyboardInterrupt

    again = tl.optimize(first.circuit, goals, standard="E12", progress=progress)
    assert again.margin_db >= first.margin_db - 1e-9


def test_an_interrupt_keeps_the_best_so_far():
    start, messages = tl.cascade(*[line(50, 90)] * 3, z0=[50, 200]), []

    def progress(message):
        messages.append(message)
        if len(messages) == 8:
            raise KeyboardInterrupt

    result = tl.optimize(start, MATCH, progress=progress)
    assert result.interrupted
    assert result.margin_db > tl.judge(start, MATCH)[0].margin_db + 1
    assert result.margin_db == pytest.approx(float(messages[-1].split()[-2]), abs=0.2)


def test_progress_goes_to_stderr(capsys):
    tl.optimize(tl.cascade(line(50, 90), z0=[50, 100]), MATCH, progress=True)
    out, err = capsys.readouterr()
    assert (out, "best margin" in err) == ("", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goals": []}, "no goals"),
        ({"goals": ["s11"]}, "not a Goal"),
        ({"vary": ["TL1.zo"]}, 'did you mean "TL1.z0"'),
        ({"vary": []}, "nothing to vary"),
        ({"vary": {"TL1.z0": 5}}, r"\(min, max\)"),
        ({"vary": {"TL1.z0": (90, 20)}}, "lower first"),
        ({"vary": {"TL1.z0": (-9, -2)}}, "it may be from"),
        ({"vary": {"TL1.z0": ("1 mm", 9)}}, "is a length"),
        ({"method": "minmax"}, 'did you mean "minimax"'),
        ({"standard": "E24"}, "none is varied"),
        ({"starts": 0}, "starts"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(tl.TlnetError, match=message):
        tl.optimize(tl.cascade(line(50, 90)), **{"goals": MATCH} | options)


DESIGN = """# A match for the measured load.
z0 = 50
[params]
ohms = { value = 50, min = 30, max = 120 }  # tuned
[[cascade]]
type = "line"
z0 = "ohms"
degrees = 90
f0 = "1 GHz"
[[cascade]]
type = "touchstone"
file = "load.s1p"
[[goals]]
of = "s11"
band = ["0.9 GHz", "1.1 GHz"]
max_db = -20
"""


@pytest.fixture
def design(tmp_path):
    tl.Resistor(100).solve(BAND).write_touchstone(tmp_path / "load.s1p")
    (path := tmp_path / "d.toml").write_text(DESIGN)
    return path


def test_the_command_writes_a_copy_with_the_comments(cli, design, tmp_path):
    (tmp_path / "other").mkdir()
    for options, name in (((), "d.tuned.toml"), (("-o", "other/t.toml"), "other/t.toml")):
        outcome = cli("optimize", "d.toml", "--json", *options)
        assert (outcome.status, outcome.json["output"]) == (0, name)
        assert tl.load_design(name).circuit.values["ohms"] == pytest.approx(5000**0.5, rel=1e-3)
        assert "}  # tuned" in (tmp_path / name).read_text()
    assert design.read_text() == DESIGN


def test_a_line_given_in_degrees_keeps_its_medium_and_its_comment(cli, tmp_path):
    (tmp_path / "d.toml").write_text(
        '[substrates.fr4]\neps_r = 4.4\nheight = "1.6 mm"\n'
        '[media.feed]\ntype = "microstrip"\nsubstrate = "fr4"\nwidth = "3 mm"\n'
        '[[cascade]]\ntype = "line"\nmedium = "feed"\ndegrees = 60  # a guess\nf0 = "1 GHz"\n'
        '[[goals]]\nof = "s21"\nband = "1 GHz"\nmin_deg = -81\nmax_deg = -79\n'
    )
    assert cli("optimize", "d.toml", "--vary", "fr4.eps_r").status == 0
    text = (tmp_path / "d.tuned.toml").read_text()
    assert 'medium = "feed"' in text
    assert 'mm" # a guess' in text
    assert tl.load_design("d.tuned.toml").circuit.solve(1e9).s_deg[0, 1, 0] == pytest.approx(-80)


def test_the_command_says_what_it_cannot_do(cli, design):
    outcome = cli("optimize", design, "--vary", "ohms=:55", "--in-place")
    assert (outcome.status, "at its max" in outcome.out) == (1, True)
    assert design.read_text() == DESIGN.replace("value = 50", "value = 55")
    for options, text in (
        (("-o", design), "is an input"),
        (("-o", "t.s2p"), ".toml"),
        (("-o", "no/t.toml"), "does not exist"),
        (("--vary", "ohms=5"), "TL1.z0=20:120"),
    ):
        outcome = cli("optimize", design, *options)
        assert (outcome.status, text in outcome.err) == (2, True)
