"""The formulas of line theory at their limits, and against independent calculations."""

import math

import numpy as np
import pytest

import tlnet as tl
from tlnet import theory

INF = math.inf
LINE = 2.0, 250e-9, 1e-4, 100e-12


def test_text_numbers_and_arrays():
    assert type(theory.reflection("4k7")) is complex
    found = theory.reflection([["short"], [INF], ["0.1 kohm"]], ["50 ohm", 100])
    assert found == pytest.approx(np.array([[-1, -1], [1, 1], [1 / 3, 0]]))
    wave = theory.line_constants(0, "250 nH/m", 0, "100 pF/m", ["1 MHz", "2 MHz"], "low-loss")
    assert [each.shape for each in wave] == [(2,)] * 5
    assert theory.propagation_constant("100 MHz", "2e8 m/s") == pytest.approx(1j * math.pi)


@pytest.mark.parametrize(
    ("resistance", "conductance", "z0", "velocity"),
    [(0, 0, 50, 2e8), (1, 0, INF, 0), (0, 1, 0, 0), (2.5, 1e-3, 50, 2e8)],
)
def test_limits_at_dc(resistance, conductance, z0, velocity):
    wave = theory.line_constants(resistance, 250e-9, conductance, 100e-12, 0)
    assert (wave.z0, wave.velocity, wave.wavelength) == pytest.approx((z0, velocity, INF))


@pytest.mark.parametrize(("form", "f", "rel"), [("low-loss", 1e8, 2e-5), ("large-loss", 100, 1e-6)])
def test_approximate_forms_tend_to_the_exact_one(form, f, rel):
    series, shunt = 2 + 2j * math.pi * f * 250e-9, 1e-4 + 2j * math.pi * f * 100e-12
    gamma, wave = (series * shunt) ** 0.5, theory.line_constants(*LINE, f, form)
    assert wave.z0 == pytest.approx(series / gamma, rel=1e-6)
    assert wave.gamma.real == pytest.approx(gamma.real, rel=rel)
    assert wave.velocity == pytest.approx(2 * math.pi * f / gamma.imag, rel=1e-6)


def test_a_distortionless_line_is_the_same_at_every_frequency():
    wave = theory.line_constants(*theory.distortionless_rlgc(75, 3, 2e8), [0, 1e3, 1e9])
    assert wave.z0 == pytest.approx(75)
    assert wave.velocity == pytest.approx(2e8)
    assert wave.gamma.real == pytest.approx(0.04)


def test_a_magnetic_filling():
    ratio = theory.dimension_ratio("coax", 60, eps_r=4, mu_r=9)
    wave = theory.line_constants(*theory.coax_rlgc(1, ratio, 4, mu_r=9), 1e6)
    assert (wave.z0, wave.velocity) == pytest.approx((60, 299_792_458 / 6))


def test_opens_shorts_and_quarter_waves_are_exact():
    angles = [0, 90, 180, 270, 36090]
    assert theory.input_impedance("short", degrees=angles).tolist() == [0, INF, 0, INF, INF]
    assert theory.input_impedance("open", degrees=angles).tolist() == [INF, 0, INF, 0, 0]
    assert theory.input_impedance(100, degrees=90) == 25
    assert theory.input_impedance(["open", -50], degrees=10, loss_db=1e6) == pytest.approx(
        [50, -50]
    )
    assert theory.impedance([1, -1]).tolist() == [INF, 0]


def test_full_reflections_and_matches():
    full = theory.reflection([0, INF, *(1j * np.linspace(-500, 500, 999))])
    assert (theory.swr(full) == INF).all()
    assert (theory.mismatch_loss(full) == INF).all()
    assert (theory.return_loss(full) == 0).all()
    assert (theory.return_loss(0), theory.mismatch_loss(0)) == (INF, 0)
    assert theory.reflection_from_swr(INF) == 1
    assert theory.slotted_line(INF, [0, 0.1], 0.2).z_load.tolist() == [0, INF]


def test_a_negative_length_removes_a_lossy_line():
    seen = theory.input_impedance(20 + 70j, degrees=50, loss_db=2)
    assert theory.input_impedance(seen, degrees=-50, loss_db=2) == pytest.approx(20 + 70j)


@pytest.mark.parametrize("z_load", [20 - 35j, 200 + 10j, 10, -20 + 5j])
def test_the_standing_wave_is_where_a_probe_finds_it(z_load):
    distance = np.arange(0, 0.5, 1e-5)
    probe = np.abs(z_load * np.cos(2 * np.pi * distance) + 50j * np.sin(2 * np.pi * distance))
    pattern = theory.standing_wave(z_load)
    assert pattern.swr == pytest.approx(probe.max() / probe.min())
    assert pattern[1:3] == pytest.approx(distance[[probe.argmax(), probe.argmin()]], abs=1e-5)
    assert pattern[3:] == pytest.approx(
        theory.input_impedance(z_load, degrees=360 * np.array(pattern[1:3]))
    )


def test_the_driven_line_against_its_two_waves():
    z0, gamma, x = 60 - 8j, 0.3 + 4j, np.linspace(0, 2, 5)
    forward, backward = np.exp(-gamma * x), np.exp(gamma * x)
    ends = [
        [1 + (10 + 5j) / z0, 1 - (10 + 5j) / z0],
        [forward[-1] * (1 - 30j / z0), backward[-1] * (1 + 30j / z0)],
    ]
    a, b = np.linalg.solve(ends, [2, 0])
    found = theory.driven_line(2, 10 + 5j, 30j, z0, gamma=gamma, length=2, position=x / 2)
    voltage, current = a * forward + b * backward, (a * forward - b * backward) / z0
    wanted = voltage, current, (voltage * current.conj()).real / 2, voltage / current
    assert np.array(found) == pytest.approx(np.array([*wanted, a * forward, b * backward]))


def test_driving_an_open_and_an_endless_line():
    assert theory.driven_line(1, 50, "open", degrees=90)[:4] == (-1j, 0, 0, INF)
    endless = theory.driven_line(1, 50, "open", degrees=90, loss_db=1e5, position=[0, 1])
    assert endless.voltage == pytest.approx([0.5, 0])


def test_smith_circles_of_an_open_a_resistor_and_a_capacitor():
    assert theory.smith_circles("open") == (1, 0, 1, 0)
    assert theory.smith_circles(50) == (0.5, 0.5, complex(1, INF), INF)
    assert theory.smith_circles(-100j) == (0, 1, 1 - 0.5j, 0.5)


@pytest.mark.parametrize(("z0", "alpha"), [(75, 0), (60 - 9j, 0.1)])
def test_extraction_on_every_branch(z0, alpha):
    gamma = alpha + 1j * np.linspace(0.05, 9, 40)
    tanh = np.tanh(2 * gamma)
    found = theory.open_short(z0 / tanh, z0 * tanh, "2 m", branch=2 * gamma.imag // np.pi)
    assert found.z0 == pytest.approx(z0)
    assert found.gamma == pytest.approx(gamma)
    assert theory.gamma_from_short("open", 50, 1) == 0.5j * math.pi


@pytest.mark.parametrize(("r_source", "r_load"), [(10, 200), (150, 5), (0, INF), (0, 0), (50, 50)])
@pytest.mark.parametrize("duration", [None, 3])
def test_waveforms_against_marching_in_time(r_source, r_load, duration):
    """Each tick moves both waves one of four cells."""
    forward, backward, history = np.zeros(5), np.zeros(5), []
    for tick in range(60):
        forward, backward = np.roll(forward, 1), np.roll(backward, -1)
        drive = float(duration is None or tick < duration)
        forward[0] = (50 * drive + (r_source - 50) * backward[0]) / (r_source + 50)
        backward[4] = forward[4] * (1 - 100 / (r_load + 50))
        history.append([forward + backward, (forward - backward) / 50])
    t, position = 0.1e-9 * np.arange(60)[:, None], np.arange(5) / 4
    found = theory.bounce_waveform(
        1, r_source, r_load, 50, "0.4 ns", t, position=position, duration=duration and "0.3 ns"
    )
    assert np.stack(found, axis=1) == pytest.approx(np.array(history), abs=1e-12)


def test_bounce_diagram():
    diagram = theory.bounce_diagram("3 V", 25, 150, 50, "2 ns", waves=4)
    assert diagram.time * 1e9 == pytest.approx([0, 2, 4, 6])
    assert diagram.voltage == pytest.approx([2, 1, -1 / 3, -1 / 6])
    assert diagram.current * 50 == pytest.approx([2, -1, -1 / 3, 1 / 6])
    assert diagram.total[-1] == pytest.approx(2.5)
    assert diagram[-2:] == pytest.approx((3 * 150 / 175, 3 / 175))
    assert theory.bounce_diagram(1, 10, "open", 50, 1)[-2:] == (1, 0)
    assert theory.bounce_diagram(-1, 0, 0, 50, 1)[-2:] == (0, -INF)


def test_brewster_total_reflection_and_grazing():
    assert abs(theory.fresnel(1, 3, 60).reflection_tm) < 1e-15
    total = theory.fresnel(4, 1, 45)
    assert total.refraction_deg == 90
    assert total.reflection_te == pytest.approx(
        (2**0.5 + 1j) / (2**0.5 - 1j)
    )  # the far side decays
    assert abs(total.reflection_tm) == pytest.approx(1)
    assert theory.fresnel(1, 4, 90)[1:] == (-1, 0, 1, 0)
    assert theory.fresnel(2, 2, 90) == pytest.approx((90, 0, 1, 0, 1))


def test_fresnel_conserves_power_between_magnetic_media():
    angles = np.array([0, 20, 70])
    found = theory.fresnel(2, 5, angles, mu_r1=1.5, mu_r2=3)
    spread = np.cos(np.radians(found.refraction_deg)) / np.cos(np.radians(angles))
    for reflected, passed in (found[1:3], found[3:]):
        assert abs(reflected) ** 2 + abs(passed) ** 2 * spread * 1.25**0.5 == pytest.approx(1)


def test_a_lossy_medium_at_normal_incidence():
    eta = (4 - 3j) ** -0.5
    assert theory.fresnel(1, 4 - 3j)[1:] == pytest.approx(
        [(eta - 1) / (eta + 1), 2 * eta / (eta + 1)] * 2
    )


@pytest.mark.parametrize("u", [0.1, 1, 5])
def test_pucels_loss_against_the_incremental_inductance(u):
    """Each of Pucel's branches approximates Wheeler's rule on the static formula."""
    depth, width, height, thickness = 1e-10, u * 1e-3, 1e-3, 5e-6
    z0 = theory.microstrip(width, height, 1, thickness).z0
    receded = theory.microstrip(width - 2 * depth, height + 2 * depth, 1, thickness - 2 * depth).z0
    wanted = theory.surface_resistance(1e9, 2e-8) * (receded - z0) / depth / (2 * 376.73 * z0)
    found = theory.microstrip_loss(width, height, 1, 1e9, thickness, resistivity=2e-8)
    assert found.total == pytest.approx(wanted, rel=0.05)


def test_a_conducting_substrate_is_a_loss_tangent():
    strip, conductivity = ("1 mm", "1 mm", 11.7, 1e9), 2e9 * math.pi * 8.8541878e-12 * 11.7 * 0.01
    found = theory.microstrip_loss(*strip, conductivity=conductivity)
    assert found == pytest.approx(theory.microstrip_loss(*strip, tan_delta=0.01))


def test_microstrip_synthesis_and_analysis_agree():
    z0, eps_r = np.linspace(10, 150, 29), np.array([[1], [2.2], [9.8]])
    again = theory.microstrip(theory.microstrip_width(z0, "1 mm", eps_r), "1 mm", eps_r).z0
    assert np.abs(again / z0 - 1).max() < 0.02
    assert theory.microstrip_dispersion(1e-3, 1e-3, 1, 1e10).f_onset == INF


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.reflection("3 nH"), 'z_load "3 nH" is an inductance'),
        (lambda: theory.reflection([1, math.nan]), "z_load is nan"),
        (lambda: theory.reflection(None), "z_load None is not a number"),
        (lambda: theory.reflection(-50), "other than -z0"),
        (lambda: theory.reflection(50, 0), "z0 is 0"),
        (lambda: theory.reflection([1, 2], [1, 2, 3]), r"z_load has shape \(2,\), z0 has"),
        (lambda: theory.reflection([1, [2, 3]]), "rows of different lengths"),
        (lambda: theory.reflection_from_swr(0.5), "swr is 0.5; it must be at least 1"),
        (lambda: theory.mismatch_loss(1.2), "at most 1"),
        (lambda: theory.input_impedance(50), "give the line as degrees"),
        (lambda: theory.input_impedance(50, degrees=1, length=1), "give the line as degrees"),
        (lambda: theory.driven_line(1, 0, "open", degrees=90), "current is infinite"),
        (lambda: theory.driven_line(1, 50, 50, degrees=9, position=2), "position is 2"),
        (lambda: theory.open_short(0, INF, 1), "another frequency"),
        (lambda: theory.open_short(50, 50, 1), "loses too much"),
        (lambda: theory.open_short(-5j, 9j, 1, branch=0.5), "whole number"),
        (lambda: theory.line_constants(*LINE, 0, "low-loss"), "f is 0"),
        (lambda: theory.line_constants(*LINE, 1, "low-los"), 'did you mean "low-loss"'),
        (lambda: theory.distortionless_rlgc(50, 1), "either velocity"),
        (lambda: theory.coax_rlgc("2 mm", "1 mm"), "larger than inner_diameter"),
        (lambda: theory.coax_rlgc(1, 2, tan_delta=0.01), "give f"),
        (lambda: theory.microstrip_loss(1, 1, 4, 1e9, resistivity=1e-8), "wide-strip"),
        (lambda: theory.bounce_diagram(1, 50, 50 + 5j, 50, 1), "a real number"),
        (lambda: theory.bounce_diagram(1, 50, [1, 2], 50, 1), "single values"),
        (lambda: theory.fresnel(1, 4 + 1j), "eps' - j eps''"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tl.QuantityError, match=message):
        call()
