import subprocess
import sys

import numpy as np
import pytest
import skrf
from nodal import build, random_circuit
from support import ROOT, assert_close, line, random_network

import tlnet as tl
from tlnet._engine import formulas
from tlnet.circuit.crosscheck import crosscheck

EXAMPLES = sorted((ROOT / "examples").glob("*.toml"))
WILKINSON = ROOT / "examples" / "wilkinson.toml"


def assert_matches_stored_export(path):
    fresh, stored = skrf.Network(str(path)), skrf.Network(str(ROOT / "touchstone" / path.name))
    assert np.array_equal(fresh.z0, stored.z0)
    np.testing.assert_allclose(fresh.f, stored.f, rtol=1e-15)
    assert_close(fresh.s, stored.s)
    return stored


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_examples_are_confirmed_by_scikit_rf(cli, tmp_path, engine, example):
    outcome = cli("run", example, "-o", example.stem, "--verify", "--json", "--engine", engine)
    report = outcome.json
    assert (outcome.status, outcome.err, report["engine"]) == (0, "", engine)
    assert report["verify"]["max_difference"] < 1e-11
    assert report["verify"]["file_difference"] == 0
    assert [goal["passed"] for goal in report["goals"]] == [True] * len(
        tl.load_design(example).goals
    )
    assert_matches_stored_export(tmp_path / report["output"])


def test_script_example_is_confirmed_by_scikit_rf(tmp_path):
    path = tmp_path / "planes_and_t.s2p"
    subprocess.run([sys.executable, ROOT / "examples" / "planes_and_t.py", path], check=True)
    stored = assert_matches_stored_export(path)
    media = skrf.media.DefinedGammaZ0(stored.frequency)
    device = media.inductor(4.7e-9) ** media.shunt_capacitor(1.8e-12)
    assert_close(stored.s, (device**device).s)


def test_summary(cli):
    outcome = cli("run", WILKINSON, "--verify")
    assert outcome.status == 0
    for text in ("3-port (in, a, b)", "pass  S11 <= -20 dB", "scikit-rf's media: TL1, TL2, R1"):
        assert text in outcome.out


def test_a_missed_goal_is_status_1_and_still_exports(cli, tmp_path):
    (tmp_path / "d.toml").write_text(WILKINSON.read_text().replace("-20", "-40"))
    outcome = cli("run", "d.toml", "-o", "out.s3p")
    assert (outcome.status, outcome.out.count("FAIL")) == (1, 2)
    assert (tmp_path / "out.s3p").exists()


def test_a_goal_is_judged_between_the_sweep_points(cli):
    trap = tl.cascade(
        tl.series(tl.Inductor("10 uH")), tl.series(tl.Capacitor("2.5 fF")), tl.Resistor(25)
    )
    goal = tl.Goal("s21", ("0.5 GHz", "1.5 GHz"), min_db=-3)
    tl.save_design("d.toml", tl.cascade(tl.shunt(trap)), f=[0.5e9, 1.5e9], goals=[goal])
    outcome = cli("run", "d.toml", "--json")
    (verdict,) = outcome.json["goals"]
    assert outcome.status == 1
    assert verdict["worst"] == pytest.approx(20 * np.log10(0.5), abs=1e-6)
    assert verdict["worst_at_hz"] == pytest.approx(1 / (2 * np.pi * np.sqrt(2.5e-20)), rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "cannot read missing.toml"),
        (["bad.toml"], 'bad.toml, part R1: unknown key "valeu"'),
        ([WILKINSON, "-o", "x.s2p"], ".s3p"),
        ([WILKINSON, "-o", "nowhere/x"], "does not exist"),
        ([WILKINSON, "--engine", "gpu"], "unknown engine"),
        ([WILKINSON, "--nonsense"], "--nonsense"),
    ],
)
def test_bad_input_is_status_2(cli, tmp_path, arguments, message):
    (tmp_path / "bad.toml").write_text(WILKINSON.read_text().replace("value = 100", "valeu = 100"))
    outcome = cli("run", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_real_process_prints_no_traceback():
    done = subprocess.run([sys.executable, "-m", "tlnet", "run", "nothing"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


def test_verify_catches_a_wrong_formula(cli, monkeypatch):
    right = formulas.line
    monkeypatch.setattr(formulas, "line", lambda f, z0, delay: right(f, 1.0001 * z0, delay))
    outcome = cli("run", WILKINSON, "--verify", "--engine", "numpy")
    assert outcome.status == 1
    assert "does NOT confirm" in outcome.out


def checked(circuit, f):
    return crosscheck(circuit, np.array(f), circuit.solve(f).s)


@pytest.mark.parametrize("seed", range(25))
def test_verify_copes_with_singular_circuits(seed):
    assert checked(build(*random_circuit(seed, seed % 2)), [0, 0.5e9, 1e9, 1.3e9, 2e9]).passed


def test_verify_says_where_each_part_came_from():
    data = random_network(0)
    circuit = tl.cascade(
        tl.series(tl.Inductor("3 nH", q=20, f0=1e9)),
        tl.shunt(tl.Capacitor("1 pF", q=30)),
        tl.series(tl.Stub(z0=40, length="9 mm", end=tl.Impedance(5 + 5j))),
        tl.Transformer(2),
        data,
        z0=[20 - 30j, 75],
    )
    check = checked(circuit, data.f)
    assert check.difference < 1e-12
    assert (check.from_media, check.from_data) == (["L1", "C1", "ST1"], ["ST1.end", "T1", "X1"])


def test_verify_wires_a_large_circuit_in_stages():
    check = checked(tl.cascade(*[line(45 + k % 11, 17) for k in range(300)]), [0.3e9, 1e9])
    assert check.staged
    assert check.difference < 1e-11
