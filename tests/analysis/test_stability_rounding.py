"""Rounding decides no verdict, gain, circle or match."""

import mpmath
import numpy as np
import pytest
from nodal import build, make_part, random_circuit
from support import assert_close, butterworth_ladder, line, random_network

import tlnet as tl
from tlnet import analysis, synth

F = tl.sweep("10 MHz", "6 GHz", 600)
FILTER = synth.bandpass("chebyshev", 5, "2.4 GHz", "2.5 GHz", ripple_db=0.1)
AMPLIFIER = tl.Network(F, [[0.3, 0.02], [5, 0.4]])
K = (1 - 0.3**2 - 0.4**2 + (0.12 - 0.1) ** 2) / 0.2
BEST = 250 * (K - (K**2 - 1) ** 0.5)
C = tl.shunt(tl.Capacitor("1 pF"))
ONE_LOSS = tl.cascade(C, tl.series(tl.Inductor("10 nH", q=40, f0="1 GHz")), C)
LOSSLESS = tl.cascade(C, tl.series(tl.Inductor("10 nH")), C)


def bare(network):
    return tl.Network(network.f, network.s, network.z0)


EMBEDDINGS = {
    "before": lambda x: tl.cascade(FILTER, x).solve(F),
    "after": lambda x: tl.cascade(x, FILTER).solve(F),
    "both": lambda x: tl.cascade(FILTER, x, line(30, 50), FILTER).solve(F),
    "references": lambda x: tl.cascade(FILTER, x, z0=[75, "20+9j"]).solve(F),
    "product": lambda x: FILTER.solve(F) ** x ** FILTER.solve(F),
    "data": lambda x: tl.cascade(bare(FILTER.solve(F)), x).solve(F),
    "solved part": lambda x: tl.cascade(FILTER.solve(F) ** x, FILTER).solve(F),
    "operations": lambda x: (
        tl.cascade(x.subnetwork([2, 1]), FILTER)
        .solve(F)
        .subnetwork([2, 1])
        .shift_planes("1 ns")
        .renormalize(75)
        .crop("20 MHz")
    ),
}


@pytest.mark.parametrize("name", EMBEDDINGS)
def test_lossless_networks_change_neither_k_nor_the_gains(name, engine):
    network = EMBEDDINGS[name](AMPLIFIER)
    found, gains = analysis.stability(network), analysis.gains(network)
    assert found.unconditional.all()
    assert min(found.mu.min(), found.mu_prime.min()) >= 1
    assert_close(found.k, K, 1e-8)
    assert_close(gains.maximum / BEST, 1, 1e-8)
    assert_close(gains.mason / (4.98**2 / (0.2 * K - 0.2)), 1, 1e-8)
    assert (np.maximum(gains.available, gains.operating) <= BEST * (1 + 1e-8)).all()


@pytest.mark.parametrize("name", EMBEDDINGS)
def test_nor_do_they_hide_an_instability(name):
    found = analysis.stability(EMBEDDINGS[name](tl.Network(F, [[0.8, 0.1], [4, 0.6]])))
    assert not found.unconditional.any()
    assert max(found.mu.max(), found.mu_prime.max()) < 1
    assert_close(found.k, 0.008, 1e-8)


def test_a_unilateral_amplifier_behind_a_filter():
    network = tl.cascade(FILTER, tl.Network(F, [[0.6, 0], [2, 0.8]])).solve(F)
    assert (analysis.stability(network).k > 1e30).all()
    assert_close(analysis.gains(network).maximum, 4 / (0.64 * 0.36), 1e-7)


def test_gains_and_circles_in_the_stop_band():
    network = tl.cascade(FILTER, AMPLIFIER).solve(F)
    assert_close(analysis.gains(network).operating, 25 / 0.91, 1e-7)
    sources = np.linspace(10, 90, len(F)) + 20j
    assert_close(analysis.gains(network, z_source=sources).operating, 25 / 0.91, 1e-7)
    # A lossless network at the input moves nothing in the load plane.
    for circles in (
        lambda n: analysis.gain_circles(n, 14, "operating"),
        lambda n: analysis.stability(n).load_circles,
    ):
        assert_close(circles(network).center, circles(AMPLIFIER).center, 1e-7)
        assert_close(circles(network).radius, circles(AMPLIFIER).radius, 1e-7)
    with pytest.raises(tl.NetworkError, match="maximum gain of 15.31 dB at 10 MHz"):
        analysis.gain_circles(network, 16)


def test_k_of_a_lossy_ladder_against_sixty_digits():
    f, parts = [1e6, 1e9, 1e11], []
    for _ in range(6):
        parts += [tl.series(tl.Inductor(1e-8)), tl.shunt(tl.Capacitor(4e-12))]
    parts[5:5] = [tl.series(tl.Resistor(3)), tl.shunt(tl.Resistor(900))]
    with mpmath.workdps(60):  # the lossless parts around them change nothing
        a, b, c, d = 1 + mpmath.mpf(3) / 900, 3, 1 / mpmath.mpf(900), 1
        want = float(a * d + b * c)
    assert_close(analysis.stability(tl.cascade(*parts).solve(f)).k, want, 1e-11)


def test_bare_data_says_where_rounding_hides_the_answer():
    network = bare(tl.cascade(FILTER, AMPLIFIER).solve(F))
    with pytest.warns(tl.TlnetWarning, match="first at 10 MHz.*verdict are unknown"):
        found = analysis.stability(network)
    assert found.unconditional.all()
    with pytest.warns(tl.TlnetWarning, match="only lower bounds"):
        assert analysis.gains(network).maximum.max() < BEST * 1.01
    with pytest.warns(tl.TlnetWarning, match="gain circles are unknown"):
        analysis.gain_circles(network, 10)
    assert_close(analysis.stability(network.crop("2.2 GHz", "2.7 GHz")).k, K, 1e-3)


@pytest.mark.parametrize("convert", [lambda network: network, bare])
@pytest.mark.parametrize("circuit", [FILTER, LOSSLESS, butterworth_ladder(15), line(20, 70)])
def test_a_lossless_two_port_is_on_the_edge_and_stable(circuit, convert):
    network = convert(circuit.solve(F))
    found, gains = analysis.stability(network), analysis.gains(network)
    assert found.unconditional.all()
    assert_close([found.k, found.mu, found.mu_prime], 1, 0)
    assert_close([gains.maximum, gains.available, gains.operating], 1, 1e-9)
    assert_close(gains.mason, 0, 0)
    for circles in (found.load_circles, found.source_circles, analysis.gain_circles(network, 0)):
        assert_close([circles.center, circles.radius - 1], 0, 1e-8)


@pytest.mark.parametrize("convert", [lambda network: network, bare])
@pytest.mark.parametrize("part", [ONE_LOSS, tl.series(tl.Resistor(7)), tl.shunt(tl.Resistor(1e3))])
def test_one_resistor_gives_k_of_1(part, convert):
    network = convert(part.solve(F))
    found, gains = analysis.stability(network), analysis.gains(network)
    assert found.unconditional.all()
    assert_close([found.k, found.mu, found.mu_prime], 1, 0)
    assert_close([gains.maximum - 1, gains.mason], 0)


def test_a_small_loss_is_not_rounded_away():
    assert_close(analysis.gains(tl.Attenuator(1e-6).solve(1e9)).db("maximum"), -1e-6, 1e-12)


@pytest.mark.parametrize("f0", np.linspace(0.1e9, 3e9, 30))
def test_matching_on_the_edge(f0):
    for device in (ONE_LOSS, bare(ONE_LOSS.solve(f0))):
        with pytest.raises(tl.SynthesisError, match="K = 1 at .*purely reactive ends"):
            synth.conjugate_match(device, f0)
    two_losses = tl.cascade(ONE_LOSS, tl.shunt(tl.Resistor(1e7)))
    for device in (LOSSLESS, bare(LOSSLESS.solve(f0)), two_losses):
        result = synth.conjugate_match(device, f0)
        matched = result.circuit.solve(f0)
        assert_close([matched.s11, matched.s22], 0, 1e-7)
        assert_close(matched.s_db[:, 1, 0], result.gain_db, 1e-7)


@pytest.mark.parametrize("f0", F[10:300:29])
def test_the_digits_of_a_file_do_not_make_a_passive_device_oscillate(f0):
    for circuit in (ONE_LOSS, LOSSLESS):
        try:
            result = synth.conjugate_match(tl.Network(f0, circuit.solve(f0).s.round(7)), f0)
        except tl.SynthesisError as error:
            refusal = str(error)
        else:
            refusal = None
            assert_close(result.circuit.solve(f0).s11, 0, 1e-3)
        assert refusal is None or (circuit is ONE_LOSS and "K = 1" in refusal)


@pytest.mark.parametrize("device", [FILTER, tl.cascade(FILTER, AMPLIFIER)])
def test_no_match_is_offered_deep_in_a_stop_band(device):
    with pytest.raises(tl.SynthesisError, match="rounding would decide"):
        synth.conjugate_match(device, "100 MHz")


def test_a_part_that_has_changed_since_the_solve_is_not_asked_again():
    ohms = [10]
    parts = tl.series(tl.Impedance(lambda f: ohms[0])), tl.shunt(tl.Resistor(1e6))
    network = tl.cascade(*parts).solve(1e9)
    ohms[0] = 500
    assert_close(analysis.stability(network).k, 1 + 2e-5)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_null_that_rounding_has_filled(is_first):
    trap = tl.cascade(tl.series(tl.Inductor(1e-8)), tl.Capacitor(1e8 / (2e9 * np.pi) ** 2))
    parts = [tl.shunt(trap), AMPLIFIER][:: 1 if is_first else -1]
    network = tl.cascade(*parts).solve(F)
    assert analysis.stability(network).unconditional.all()
    best = analysis.gains(network).maximum
    assert_close(best[F != 1e9], BEST, 1e-8)
    assert best[99] in (0, pytest.approx(BEST, rel=0.01))


@pytest.mark.parametrize("digits", [6, 9, 12])
@pytest.mark.parametrize("circuit", [LOSSLESS, ONE_LOSS])
def test_the_digits_of_a_file_decide_no_verdict(circuit, digits):
    network = tl.Network(F[:300], circuit.solve(F[:300]).s.round(digits))
    found = analysis.stability(network)
    assert found.unconditional.all()
    assert_close(found.k, 1, 0)


def test_a_little_negative_resistance_is_not_rounded_away():
    assert not analysis.stability(tl.series(tl.Impedance(-0.01)).solve(F)).unconditional.any()


def test_far_from_the_edge_the_textbook_formulas_hold():
    network = random_network(0, points=2000, size=0.7)
    (s11, s12), (s21, s22) = network.s.transpose(1, 2, 0)
    delta, loop = s11 * s22 - s12 * s21, abs(s12 * s21)
    k = (1 - abs(s11) ** 2 - abs(s22) ** 2 + abs(delta) ** 2) / (2 * loop)
    mu = (1 - abs(s11) ** 2) / (abs(s22 - delta * s11.conj()) + loop)
    found = analysis.stability(network)
    assert_close([found.k / k, found.mu / mu], 1, 1e-9)
    assert found.unconditional.tolist() == ((k > 1) & (abs(delta) < 1)).tolist()


@pytest.mark.parametrize("seed", [*range(20), 66, 129, 208, 212, 233, 260, 267])
def test_any_passive_circuit_is_stable_and_has_no_gain(seed):
    circuit = build(random_circuit(seed)[0], ["n0", "n1"], [50, 30 + 10j], make_part)
    # The later seeds transmit nothing but rounding.
    for whole in (circuit, tl.cascade(FILTER, circuit, FILTER)) if seed < 20 else (circuit,):
        network = whole.solve(F[::20])
        gains = analysis.gains(network)
        assert analysis.stability(network).unconditional.all()
        assert max(gains.maximum.max(), gains.available.max()) < 1 + 1e-7
        assert_close(gains.mason, 0, 0)
