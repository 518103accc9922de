"""Tapers and coupled lines."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import assert_close
from worked import EXAMPLES

import tlnet as tl
from tlnet import media

F = np.array([0, 0.1e9, 1e9, 3.7e9, 12e9])
BOARD = tl.Substrate(4.4, "0.8 mm", "35 um", 0.02)


def integrated(series_and_shunt, pieces=1):
    """ABCD by Runge-Kutta, for immittances of the whole length at each position."""

    def slope(x, flat):
        series, shunt = series_and_shunt(min(x, 1))
        return (flat.reshape(2, 2) @ [[0, series], [shunt, 0]]).ravel()

    abcd = np.eye(2, dtype=complex).ravel()
    for k in range(pieces):
        span = (k / pieces, (k + 1) / pieces)
        abcd = solve_ivp(slope, span, abcd, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    return abcd.reshape(2, 2)


def reflections(taper, given):
    f = [1e9 * getattr(given, f"length_wl_{k}") for k in (1, 2, 3)]
    return dict(enumerate(tl.cascade(taper, z0=[50, 100]).solve(f).s11, start=1))


def test_exponential_example():
    example = EXAMPLES["taper-exponential-50-to-100"]
    taper = tl.Taper(50, 100, "exponential", degrees=360, f0=1e9)
    found = {f"s11_{k}": s11 for k, s11 in reflections(taper, example.given).items()}
    quarter, middle = taper.impedance([0.25, 0.5])
    example.check(z_at_quarter=quarter, z_at_middle=middle, **found)


def test_klopfenstein_example():
    example = EXAMPLES["taper-klopfenstein-50-to-100"]
    taper = tl.Taper(50, 100, profile="klopfenstein", gamma_max=0.02, degrees=360, f0=1e9)
    a = np.radians(taper.passband_degrees)
    found = {f"s11_mag_{k}": abs(s11) for k, s11 in reflections(taper, example.given).items()}
    for k, name in enumerate(["start", "quarter", "middle", "three_quarters", "end"]):
        found[f"z_at_{name}"] = taper.impedance(k / 4)[0]
    example.check(gamma_0=0.02 * np.cosh(a), a=a, min_length_wl=a / (2 * np.pi), **found)


@pytest.mark.parametrize(
    ("profile", "ohms", "pieces"),
    [
        ("linear", lambda x: 10 + 190 * x, 1),
        ("triangular", lambda x: 10 * 20 ** (2 * x**2 if x < 0.5 else 4 * x - 2 * x**2 - 1), 2),
        ([80, 30], lambda x: np.exp(np.interp(3 * x, range(4), np.log([10, 80, 30, 200]))), 3),
        (lambda x: 60 * np.exp(0.5 * np.cos(9 * x)), lambda x: 60 * np.exp(0.5 * np.cos(9 * x)), 1),
    ],
)
def test_any_profile_converges(profile, ohms, pieces):
    want = []
    for f in F:
        turn = 2j * np.pi * f * 0.6e-9
        want.append(integrated(lambda x, turn=turn: (turn * ohms(x), turn / ohms(x)), pieces))
    s = tl.Taper(10, 200, profile, delay="0.6 ns").solve(F).s
    assert_close(s, tl.convert.abcd_to_s(want), 1e-6)
    assert_close(s.conj().swapaxes(1, 2) @ s, np.eye(2), 1e-11)


def test_a_profile_that_jumps_warns():
    with pytest.warns(tl.TlnetWarning, match="converged only to"):
        tl.Taper(50, 90, lambda x: np.where(x < 0.3337, 50, 90), delay="1 ns").solve(5.3e9)


def test_microstrip_taper_is_the_line_equations_of_its_widths():
    taper, f = tl.Taper(30, 90, "linear", substrate=BOARD, length="20 mm"), np.array([0, 6e9])
    for x, z in ((0, 30), (0.3, 48), (1, 90)):
        assert taper.width(x)[0] == pytest.approx(media.Microstrip.for_z0(z, BOARD).width, rel=1e-7)

    def immittances(x, f):
        r, ind, g, c = (each[0] for each in media.Microstrip(BOARD, taper.width(x)[0]).rlgc(f))
        return 0.02 * (r + 2j * np.pi * f * ind), 0.02 * (g + 2j * np.pi * f * c)

    want = [integrated(lambda x, each=each: immittances(x, each)) for each in f]
    assert_close(taper.solve(f).s, tl.convert.abcd_to_s(want), 1e-6)


def test_a_change_of_substrate_keeps_a_tapers_copper():
    taper = tl.Taper(60, 60, substrate=BOARD, degrees=90, f0="2 GHz")
    strip = tl.Line(media.Microstrip.for_z0(60, BOARD), degrees=90, f0="2 GHz")
    for changes in ({}, {"substrate.eps_r": 3}):
        ours, want = (tl.cascade(part).with_values(changes).solve(F).s for part in (taper, strip))
        assert_close(ours, want, 1e-6)


def test_waves_along_a_taper_meet_its_halves():
    whole = tl.excite(tl.cascade(tl.Taper(50, 150, "linear", delay="1 ns")), F, {1: 1}).along(
        "TP1", 3
    )
    halves = [tl.Taper(z, z + 50, "linear", delay="0.5 ns") for z in (50, 100)]
    driven = tl.excite(tl.cascade(*halves), F, {1: 1})
    assert_close(whole.voltage.T, [driven.voltage(node) for node in ("in", "n1", "out")], 1e-6)
    assert_close(whole.current[:, 1], driven.current("TP2"), 1e-7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"profile": "klopfenstein"}, "needs gamma_max"),
        ({"profile": "expo"}, "unknown profile"),
        ({"profile": lambda x: x}, "gave 0 at position 0.*in ohms"),
    ],
)
def test_bad_tapers(options, cause):
    with pytest.raises(tl.TlnetError, match=cause):
        tl.Taper(50, 100, delay="1 ns", **options).solve(1e9)


def test_ideal_coupler(engine):
    coupling, angle = 0.3, np.pi / 2 * F / 1e9
    spread = np.sqrt(1.3 / 0.7)
    pair = tl.CoupledLine(z0e=50 * spread, z0o=50 / spread, degrees=90, f0=1e9)
    bottom = np.sqrt(1 - coupling**2) * np.cos(angle) + 1j * np.sin(angle)
    want = [0 * F, np.sqrt(1 - coupling**2) / bottom, 1j * coupling * np.sin(angle) / bottom, 0 * F]
    assert_close(tl.Circuit({"CL": (pair, 1, 2, 3, 4)}, [1, 2, 3, 4]).solve(F).s[:, :, 0].T, want)


def test_physical_pair_is_the_matrix_exponential_of_its_line_equations():
    from scipy.linalg import expm

    medium, f = media.CoupledMicrostrip(BOARD, "1.2 mm", "0.3 mm"), 3e9
    modes = (medium.even, medium.odd)
    assert medium.even.eps_eff(f) > 1.1 * medium.odd.eps_eff(f)
    even_odd = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    series = even_odd @ np.diag([(m.gamma(f) * m.z0(f))[0] for m in modes]) @ even_odd
    shunt = even_odd @ np.diag([(m.gamma(f) / m.z0(f))[0] for m in modes]) @ even_odd
    chain = expm(0.015 * np.block([[0 * series, series], [shunt, 0 * shunt]]))
    z = tl.CoupledLine(medium, length="15 mm").solve(f).subnetwork([1, 3, 2, 4]).z[0]
    assert_close(np.linalg.inv(z[2:, :2]), chain[2:, :2])
    assert_close(z[:2, :2] @ chain[2:, :2], chain[:2, :2])
