"""A circuit's group delay does not depend on the sweep, and coarse data says that it is coarse."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import assert_close

import tlnet as tl
from tlnet.analysis import mixed_mode, single_ended
from tlnet.media.materials import cable

F = tl.sweep("10 MHz", "1 GHz", 100)
LONG = tl.Line(z0=50, delay="75.8 ns")


def bare(network):
    return tl.Network(network.f, network.s, network.z0)


def nanoseconds(network):
    return network.group_delay[:, 1, 0] * 1e9


def test_a_long_cable_in_coarse_steps():
    line = tl.Line(cable("RG-58"), length="15 m")
    for network in (line.solve(F), tl.cascade(line).solve(F)):
        assert_close(nanoseconds(network)[10:], 15 / 0.66 / 0.299792458, 0.5)


@pytest.mark.parametrize("delay", [1e-12, 1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize("f", [F, [0, 5e9], [2e10], F[[5, 2, 2]]])
def test_any_delay_on_any_grid(delay, f):
    circuit = tl.cascade(tl.Line(z0=50, delay=delay))
    assert_close(nanoseconds(circuit.solve(f)) / (1e9 * delay), 1, 1e-6)
    goal = tl.Goal("s21", (min(f), max(f)), max_delay=1)
    assert_close(goal.measure(circuit, f) / delay, 1, 1e-3)


@pytest.mark.parametrize("q", [10, 1e3, 1e5])
def test_a_resonance_between_whose_skirts_one_point_lies(q):
    omega = 2 * np.pi * 1e8
    henries = 100 * q / omega
    parts = tl.series(tl.Inductor(henries)), tl.series(tl.Capacitor(1 / (omega**2 * henries)))
    network = tl.cascade(*parts).solve(F)
    assert_close(network.group_delay[9, 1, 0] / (2 * henries / 100), 1, 1e-4)
    if q > 100:
        with pytest.warns(tl.TlnetWarning, match="one point wide"):
            nanoseconds(bare(network))


def test_nulls_on_the_grid():
    blocked = tl.cascade(tl.series(tl.Capacitor("10 pF"))).solve([0, 1e3])
    assert_close(nanoseconds(blocked), 1, 1e-5)
    trap = tl.cascade(tl.shunt(tl.Stub(z0=25, delay="0.25 ns"))).solve([0.5e9, 1e9, 1.5e9])
    assert_close(nanoseconds(trap), 0.25, 1e-6)  # S21 is cos(x) exp(-jx)


def test_the_delay_follows_the_operations():
    network, pad = tl.cascade(LONG).solve(F), tl.Network(F, [[0, 0.5], [0.5, 0]])
    pair = tl.Circuit({"P": (LONG, 1, 3), "N": (LONG, 2, 4)}, [1, 2, 3, 4]).solve(F)
    mixed = mixed_mode(pair, [(1, 2), (3, 4)])
    for result, want in (
        (network.crop("0.2 GHz").subnetwork([2, 1]), 75.8),
        (network.renormalize(75).renormalize(50), 75.8),
        (network.shift_planes(["60 ns", 0]), 135.8),
        (pad**network**network, 151.6),
        ((network**network).deembed(right=network), 75.8),
        (mixed**mixed, 151.6),
        (single_ended(mixed).subnetwork([1, 3]), 75.8),
    ):
        assert_close(nanoseconds(result) / want, 1, 1e-6)


def test_a_very_long_product_falls_back_on_its_samples():
    product = step = tl.Line(z0=50, delay="10 ps").solve(F[:3])
    for _ in range(499):
        product **= step
    assert_close(nanoseconds(product), 5, 1e-6)


@pytest.mark.parametrize("delay", [30, 45, 55, 75.8, 90, 98, 140, 190])
def test_coarse_data_gives_a_warning(delay):
    data = bare(tl.Line(z0=50, delay=delay * 1e-9).solve(F))
    circuit = tl.cascade(data, tl.Attenuator(1))
    for doubtful in (
        lambda: data.group_delay,
        lambda: circuit.solve(F).group_delay,
        lambda: tl.judge(circuit, tl.Goal("s21", (1e8, 9e8), max_delay=1e-6)),
        lambda: tl.plot.group_delay(data, ax=Figure().subplots()),
    ):
        with pytest.warns(tl.TlnetWarning, match="too coarse to tell the group delay"):
            doubtful()


def test_fine_data_is_quiet_whatever_its_noise():
    rng = np.random.default_rng(0)
    line = tl.Line(z0=52, delay="20 ns").solve(F)
    assert_close(nanoseconds(bare(line)), 20, 0.1)
    assert_close(nanoseconds(bare(line).shift_planes(["-20.5 ns", 0])), -0.5, 0.1)
    f = tl.sweep("1 GHz", "4 GHz", 1601)
    clean = tl.synth.bandpass("chebyshev", 5, "2.4 GHz", "2.5 GHz", ripple_db=0.1).solve(f)
    noisy = tl.Network(f, clean.s + 1e-4 * rng.normal(size=(*clean.s.shape, 2)) @ [1, 1j])
    assert_close(nanoseconds(noisy)[765:785], nanoseconds(clean)[765:785], 0.1)


def test_the_plot_of_a_circuit():
    ax = tl.plot.group_delay(tl.cascade(LONG).solve(F), ax=Figure().subplots())
    assert_close(ax.lines[0].get_ydata() / 75.8e-9, 1, 1e-8)
