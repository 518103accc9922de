import pickle

import numpy as np
import pytest
from nodal import build, make_part, random_circuit
from support import assert_close, line

import tlnet as tl
from tlnet.analysis import noise_circles, noise_figure, noise_parameters

F = np.array([0.7e9, 1e9, 1.3e9])


def amplifier(gain_db, figure_db, s11=0, s12=0, s22=0, gamma_opt=0):
    noise = tl.Noise(F, figure_db, gamma_opt, 30)
    return tl.Network(F, [[s11, s12], [10 ** (gain_db / 20), s22]], noise=noise)


MISMATCHED = amplifier(12, 1.2, 0.4j, 0.03, 0.3 - 0.2j, 0.3 + 0.2j)


def factor(network, z_source=None, **options):
    return 10 ** (noise_figure(network, z_source, **options) / 10)


def test_a_matched_attenuators_figure_is_its_loss():
    pad = tl.Attenuator(7)
    for network in (pad.solve(F), tl.cascade(pad, line(50, 30)).solve(F, temperature=290)):
        assert_close(noise_figure(network), 7)


def test_temperatures():
    want = 1 + (10**0.3 - 1) * 77 / 290
    assert_close(factor(tl.Attenuator(3).solve(F), temperature="77 K"), want)
    assert_close(factor(tl.Attenuator(3, temperature="-196.15 °C").solve(F)), want)
    assert_close(factor(tl.cascade(tl.Attenuator(3)).solve(F, temperature=77)), want)
    hot = tl.cascade(tl.Resistor(20, temperature=580))
    assert_close(factor(tl.series(hot).solve(F)), 1 + 2 * 20 / 50)
    both = tl.cascade(tl.series(hot), tl.series(tl.Resistor(5)))
    assert_close(factor(both.solve(F), 10), 1 + (2 * 20 + 5) / 10)
    assert_close(factor(both.with_values({"*.temperature": 0}).solve(F), 10), 1.5)


def test_a_shunt_resistor_has_noise_but_no_noise_resistance():
    network = tl.cascade(tl.shunt(tl.Resistor(200, temperature=290))).solve(F)
    assert_close(factor(network, 80), 1 + 80 / 200)
    assert_close(factor(pickle.loads(pickle.dumps(network)).crop("1 GHz"), 80), 1.4)


def test_noise_figure_from_the_four_parameters():
    gamma, optimum = -0.2 + 0.5j, 0.3 + 0.2j
    excess = (
        4 * 30 / 50 * abs(gamma - optimum) ** 2 / ((1 - abs(gamma) ** 2) * abs(1 + optimum) ** 2)
    )
    assert_close(factor(MISMATCHED, 50 * (1 + gamma) / (1 - gamma)), 10**0.12 + excess)
    again = tl.cascade(MISMATCHED, z0=[20 + 5j, 75]).solve(F).noise
    assert_close([again.nf_min_db, again.gamma_opt, again.rn], [[1.2], [optimum], [30]])


def test_friis(engine):
    stages = [
        tl.Attenuator(1).solve(F),
        amplifier(15, 1),
        tl.Attenuator(6).solve(F),
        amplifier(20, 5),
    ]
    figures, gains = 10 ** (np.array([1, 1, 6, 5]) / 10), 10 ** (np.array([0, -1, 14, 8]) / 10)
    want = 1 + ((figures - 1) / gains).sum()
    assert_close(factor(tl.cascade(*stages).solve(F)), want)
    assert_close(factor(stages[0] ** stages[1] ** stages[2] ** stages[3]), want)


def test_friis_with_mismatch():
    s11, s12, s21, s22 = MISMATCHED.s[0].ravel()
    gamma = (20 + 10j - 50) / (20 + 10j + 50)
    out = s22 + s12 * s21 * gamma / (1 - s11 * gamma)
    gain = abs(s21) ** 2 * (1 - abs(gamma) ** 2) / (abs(1 - s11 * gamma) ** 2 * (1 - abs(out) ** 2))
    second = factor(MISMATCHED, 50 * (1 + out) / (1 - out))
    want = factor(MISMATCHED, 20 + 10j) + (second - 1) / gain
    for pair in (MISMATCHED**MISMATCHED, tl.cascade(MISMATCHED, MISMATCHED).solve(F)):
        assert_close(factor(pair, 20 + 10j), want)


@pytest.mark.parametrize("as_data", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_any_passive_circuit_at_290_k_has_the_figure_of_its_available_loss(seed, as_data):
    parts, _, _ = random_circuit(seed)
    make = (lambda *part: make_part(*part).solve(F)) if as_data else make_part
    network = build(parts, ["n0", "n1"], [50, 30 + 10j], make).solve(F, temperature=290)
    for f, s in zip(F, network.s, strict=True):
        if abs(s[1, 0]) > 1e-3:
            assert_close(factor(network, f=f) * abs(s[1, 0]) ** 2, 1 - abs(s[1, 1]) ** 2, 1e-10)


def test_amplifiers_between_wilkinson_dividers_keep_their_figure():
    arm = line(50 * 2**0.5, 90)
    divider = tl.Circuit(
        {"A": (arm, 0, 1), "B": (arm, 0, 2), "R": (tl.Resistor(100), 1, 2)}, [0, 1, 2]
    )
    amp = amplifier(10, 2)
    parts = {
        "D": (divider, "in", 1, 2),
        "A": (amp, 1, 3),
        "B": (amp, 2, 4),
        "C": (divider, "out", 3, 4),
    }
    assert_close(noise_figure(tl.Circuit(parts, ["in", "out"]).solve(1e9)), 2)


def test_noise_where_only_the_fallback_can_solve():
    """Alone, the two stages would oscillate; with the source attached they do not."""
    first = tl.Network(F, [[0.2, 0.1], [2, 2]], noise=tl.Noise(F, 1, 0.1j, 20))
    second = tl.Network(F, [[0.5, 0.01], [3, 0]], noise=tl.Noise(F, 2, 0.2, 30))
    pad = tl.series(tl.Resistor(30))
    want = factor((pad.solve(F) ** first) ** second)
    for order in ([0, 1, 2], [1, 2, 0], [2, 1, 0]):
        parts = [("P", (pad, 1, 2)), ("A", (first, 2, 3)), ("B", (second, 3, 4))]
        assert_close(
            factor(tl.Circuit(dict(parts[k] for k in order), [1, 4]).solve(F)), want, 1e-10
        )


def test_noise_follows_the_operations():
    pad, lead = tl.Attenuator(2, z0=60).solve(F), tl.Line(z0=50, delay="0.1 ns")
    z = 30 - 20j
    assert_close(factor((pad**MISMATCHED**pad).deembed(pad, pad), z), factor(MISMATCHED, z))
    shifted = MISMATCHED.shift_planes(["0.1 ns", "1 ns"])
    assert_close(factor(shifted, z), factor(tl.cascade(lead, MISMATCHED).solve(F), z))
    backwards = tl.Circuit({"A": (MISMATCHED, 1, 2)}, [2, 1]).solve(F)
    assert_close(factor(MISMATCHED.subnetwork([2, 1]), z) / factor(backwards, z), 1)
    assert_close(factor(MISMATCHED.renormalize(75), z), factor(MISMATCHED, z))
    assert_close(factor(tl.Network.from_skrf(MISMATCHED.to_skrf()), z), factor(MISMATCHED, z))


def test_noise_is_written_against_the_files_reference(tmp_path):
    for version in (1, 2):
        back = tl.read_touchstone(
            MISMATCHED.renormalize(75).write_touchstone(tmp_path / "x", version)
        )
        assert_close(factor(back, 40), factor(MISMATCHED, 40))
    saved = tl.save_design(tmp_path / "d.toml", tl.cascade(MISMATCHED))
    assert tl.load_design(saved).circuit.parts["X1"] == MISMATCHED


def test_points_on_a_noise_circle_give_its_figure():
    for gamma in noise_circles(MISMATCHED, 2.5).points(7).T:
        assert_close(noise_figure(MISMATCHED, 50 * (1 + gamma) / (1 - gamma)), 2.5)
    with pytest.raises(tl.NetworkError, match="below the least"):
        noise_circles(MISMATCHED, 1)


def test_unknown_noise_is_never_made_up():
    silent = tl.Network(F, MISMATCHED.s)
    with pytest.raises(tl.NetworkError, match="gain at 700 MHz but no noise data"):
        noise_figure(silent)
    with pytest.warns(tl.TlnetWarning, match="part X2 has gain but no noise data"):
        assert tl.cascade(MISMATCHED, silent).solve(F).noise is None
    narrow = tl.Network(F, MISMATCHED.s, noise=tl.Noise(F[:2], 1, 0, 10))
    whole = tl.cascade(narrow, tl.Attenuator(3)).solve(F)
    assert whole.noise.f.tolist() == F[:2].tolist()
    with pytest.raises(tl.NetworkError, match="never extrapolated to 1.3 GHz"):
        noise_figure(whole)


def test_no_transmission_is_an_infinite_figure():
    trap = tl.shunt(tl.Stub(z0=50, degrees=90, f0=1e9))
    for network in (trap.solve(F), tl.cascade(trap, MISMATCHED).solve(F)):
        assert np.isinf(noise_figure(network)).tolist() == [False, True, False]
        with pytest.raises(tl.NetworkError, match="S21 is 0 at 1 GHz"):
            noise_parameters(network)


def test_a_lossy_whole_does_not_hide_the_noise_of_its_parts():
    silent, pad = tl.Network(F, [[0, 0], [10, 0]]), tl.Attenuator(30)
    three_port = tl.Circuit({"P": (pad, 1, 2), "A": (MISMATCHED, 2, 3)}, [1, 3, 3]).solve(F)
    hot = tl.Network(F, pad.solve(F).s, noise=tl.Noise(F[:1], 40, 0, 1e5))
    for network in (
        tl.cascade(pad, silent).solve(F),
        tl.cascade(tl.cascade(pad, silent).solve(F), pad).solve(F),
        pickle.loads(pickle.dumps(pad.solve(F) ** silent)),
        three_port.subnetwork([1, 2]),
        hot.crop("1 GHz"),
        tl.cascade(hot).solve("1 GHz"),
    ):
        with pytest.raises(tl.NetworkError, match="noise is unknown"):
            noise_figure(network)
    assert_close(noise_figure(tl.cascade(pad.solve(F) ** pad.solve(F)).solve(F)), 60, 1e-9)


def test_noise_belongs_to_the_moment_of_the_solve():
    ohms = [50]
    network = tl.cascade(tl.series(tl.Impedance(lambda f: ohms[0]))).solve(
        F[[2, 0, 0]], temperature=290
    )
    ohms[0] = 500
    assert_close(factor(network), 2)


def test_a_noise_current_alone_survives_a_file(tmp_path):
    network = tl.cascade(tl.shunt(tl.Resistor(50))).solve(F, temperature=580)
    assert_close(factor(tl.read_touchstone(network.write_touchstone(tmp_path / "x"))), 3, 1e-8)
