"""Noise that is interpolated or taken away stays that of the device."""

import numpy as np
import pytest
from support import assert_close

import tlnet as tl
from tlnet.analysis import noise_circles, noise_figure, noise_parameters

F = np.array([1e9, 2e9, 3e9])
FINE = np.linspace(1e9, 3e9, 41)
S = [[0, 0.01], [10, 0]]
AMPLIFIER = tl.Network(F, S, noise=tl.Noise(F, 0.5, 0.5, 10))


def figure_db(gamma, gamma_opt):
    """Of AMPLIFIER, once its best source has been turned to `gamma_opt`."""
    weight = 4 * 10 / 50 / 1.5**2
    return 10 * np.log10(10**0.05 + weight * abs(gamma - gamma_opt) ** 2 / (1 - abs(gamma) ** 2))


@pytest.mark.parametrize("picoseconds", [-130, 20, 200, 250, 300, 500, 1000, 7000])
def test_a_lossless_line_only_turns_the_best_source(picoseconds):
    shifted = AMPLIFIER.shift_planes(delay=[f"{picoseconds} ps", 0])
    found, gamma_opt = (
        noise_parameters(shifted, f=FINE),
        0.5 * np.exp(4e-12j * np.pi * FINE * picoseconds),
    )
    assert_close(found.nf_min_db, 0.5, 1e-9)
    assert_close(found.gamma_opt, gamma_opt, 1e-9)
    assert_close(noise_figure(shifted, 75, f=FINE), figure_db(0.2, gamma_opt), 1e-9)
    assert abs(picoseconds) > 200 or shifted.noise.f.tolist() == F.tolist()


def test_a_solved_line_in_front_keeps_nf_min_between_its_points():
    for whole in (
        tl.cascade(tl.Line(z0=50, delay="200 ps"), AMPLIFIER).solve(F),
        tl.Line(z0=30, delay="200 ps").solve(F) ** AMPLIFIER,
    ):
        assert_close(noise_parameters(whole, f=FINE).nf_min_db, 0.5, 1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_nf_min_lies_between_its_neighbours(seed):
    rng = np.random.default_rng(seed)
    least, gamma = rng.uniform(0.3, 3, 3), rng.uniform(0, 0.9, 3) * np.exp(7j * rng.random(3))
    noise = tl.Noise(F, least, gamma, rng.uniform(3, 60, 3), z0=rng.choice([50, 75]))
    network = tl.Network(F, S, noise=noise)
    assert_close(noise_parameters(network, f=FINE).nf_min_db, np.interp(FINE, F, least), 1e-9)
    beside = noise_figure(network, 20 + 30j, f=[2e9 - 10, 2e9, 2e9 + 10])
    assert_close(beside, beside[1], 1e-5)


def test_a_transistors_file(corpus):
    (path,) = corpus.glob("touchstone-files/*/BFP740*.s2p")
    at_4, at_8 = noise_parameters(tl.read_touchstone(path), f=[4e9, 8e9]).nf_min_db
    assert 0.73 < at_4 < 1.22 < at_8 < 2.98


@pytest.mark.parametrize(("place", "want"), [(tl.series, 1 + 20 / 80), (tl.shunt, 1 + 80 / 20)])
def test_one_resistor_between_points(place, want):
    network = tl.cascade(place(tl.Resistor(20))).solve(F, temperature=290)
    assert_close(noise_figure(network, 80, f=FINE), 10 * np.log10(want), 1e-6)


def test_removing_more_loss_than_there_was():
    amplifier = tl.Network(F, S, noise=tl.Noise(F, 1, 0, 10))
    pad, too_much = (tl.Attenuator(db).solve(F) for db in (1, 3))
    cable = tl.media.RLGC("5 ohm/m", "250 nH/m", "2 mS/m", "100 pF/m")
    for remove in (
        lambda: (pad**amplifier).deembed(left=too_much),
        lambda: tl.Network(F, pad.s, noise=noise_parameters(pad)).deembed(right=too_much),
        lambda: amplifier.shift_planes(length=["-5 m", 0], medium=cable),
    ):
        with pytest.warns(tl.TlnetWarning, match="more noise at 290 K than the whole"):
            rest = remove()
        with pytest.raises(tl.NetworkError, match="noise is unknown"):
            noise_figure(rest)


def test_the_noise_that_is_possible_is_kept():
    whole = tl.Network(F, S, noise=tl.Noise(F, [1, 4, 4], 0, 40))
    with pytest.warns(tl.TlnetWarning, match="first at 1 GHz.*2 points from 2 GHz to 3 GHz"):
        rest = whole.deembed(left=tl.Attenuator(3).solve(F))
    assert_close(noise_figure(rest, f=F[1:]), 1)


def test_removing_all_the_noise_is_quiet():
    pad = tl.Attenuator(3).solve(F)
    noiseless = tl.Network(F, S, noise=tl.Noise(F, 0, 0, 0))
    assert_close(noise_figure((pad**noiseless**pad).deembed(pad, pad)), 0, 1e-9)


@pytest.mark.parametrize("parameters", [(-0.2, 0.1, 10), (1, 0.1, -10), (1, 1.5, 10)])
def test_impossible_noise_data(parameters):
    with pytest.warns(tl.TlnetWarning, match="noise data cannot be right at 1 GHz"):
        noise_figure(tl.Network(F, S, noise=tl.Noise(F, *parameters)))


@pytest.mark.parametrize("least", np.arange(1, 20) / 10)
def test_the_circle_of_the_least_figure_is_a_point(least):
    circles = noise_circles(tl.Network(F, S, noise=tl.Noise(F, least, 0.3j, 10)), least)
    assert_close([circles.center - 0.3j, circles.radius], 0, 1e-6)


def test_a_lossless_filter_adds_no_noise_in_its_stop_band():
    f = tl.sweep("10 MHz", "6 GHz", 600)
    circuit = tl.synth.bandpass("chebyshev", 5, "2.4 GHz", "2.5 GHz", ripple_db=0.1)
    for network in (circuit.solve(f), circuit.solve(f[:50]), tl.Network(f, circuit.solve(f).s)):
        assert_close(noise_figure(network), 0)
    padded = tl.cascade(tl.Attenuator(3), circuit).solve(f)
    assert_close(noise_figure(padded), 3, 1e-8)
    with pytest.warns(tl.TlnetWarning, match="noise is unknown there"):
        noise_figure(tl.Network(f, padded.s))
