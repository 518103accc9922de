"""Any number of coupled microstrips: the cross-section, and the part made of it."""

import numpy as np
import pytest
from drawing import new_axes
from field_solver import capacitance
from scipy.linalg import expm
from strips_survey import errors, random_strips
from support import assert_close

import tlnet as tl
from tlnet import plot
from tlnet.circuit.internals import numbers_of, with_numbers
from tlnet.media import CoupledMicrostrip, Microstrip, Strips
from tlnet.tuning.tolerances import scatter_of

FR4 = tl.Substrate(4.4, "0.8 mm", "35 um", 0.02)
LOSSLESS = tl.Substrate(4.4, "0.8 mm", "35 um", resistivity=0)
WIDTHS, GAPS = ["1.2 mm", "0.6 mm", "0.9 mm"], ["0.2 mm", "0.5 mm"]
THREE = Strips(FR4, WIDTHS, GAPS)
F = np.array([0, 1e3, 1e8, 2.4e9, 9e9])


def alone(strips, length=0.02, **hints):
    line = tl.CoupledLine(strips, length=length, **hints)
    ports = list(range(1, line.nports + 1))
    return tl.Circuit({"X": (line, *ports)}, ports)


def test_three_strips_match_a_finite_volume_solution():
    _, inductance, _, charges = Strips(LOSSLESS, WIDTHS, GAPS).rlgc(0)
    nanohenries = [[327.2, 143.6, 50.0], [143.6, 418.5, 104.3], [50.0, 104.3, 380.8]]
    picofarads = [[118.43, -28.73, -1.68], [-28.73, 89.0, -14.45], [-1.68, -14.45, 93.91]]
    np.testing.assert_allclose(1e9 * inductance[0], nanohenries, rtol=0.005)
    np.testing.assert_allclose(1e12 * charges[0], picofarads, rtol=0.005)


@pytest.mark.parametrize(
    ("seed", "count", "masked"), [(0, 1, True), (2, 2, True), (4, 3, True), (3, 6, False)]
)
def test_random_sections_match_finite_elements(seed, count, masked):
    in_inductance, in_capacitance = errors(random_strips(seed, count, masked))
    assert in_inductance < 0.0035  # the figures of the manual
    assert in_capacitance < 0.0033


@pytest.mark.parametrize("eps_r", [2.2, 9.8])
@pytest.mark.parametrize(("width", "gap"), [(0.1e-3, 0.1e-3), (1e-3, 2e-3), (5e-3, 0.3e-3)])
def test_one_and_two_strips_are_the_closed_forms(eps_r, width, gap):
    board, f = tl.Substrate(eps_r, "1 mm", "17 um", 0.002), [1e9, 6e9, 20e9]
    one, line = Strips(board, [width]), Microstrip(board, width)
    np.testing.assert_allclose(one.z0(f)[:, 0, 0], line.z0(f), rtol=0.005)
    np.testing.assert_allclose(one.eps_eff(f)[:, 0], line.eps_eff(f), rtol=0.006)
    np.testing.assert_allclose(one.gamma(f)[:, 0].real, line.gamma(f).real, rtol=0.02)
    two, pair = Strips(board, [width, width], [gap]), CoupledMicrostrip(board, width, gap)
    for k, (mode, sign) in enumerate([(pair.even, 1), (pair.odd, -1)]):
        np.testing.assert_allclose(two.z0(f)[:, 0] @ [1, sign], mode.z0(f), rtol=0.02)
        np.testing.assert_allclose(two.eps_eff(f)[:, k], mode.eps_eff(f), rtol=0.011)
    assert_close(alone(two, 0.005).solve(f).s, alone(pair, 0.005).solve(f).s, 0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_skin_loss_is_the_incremental_inductance_of_finite_elements(sign):
    def inductance(n):
        section = 1e-4 - 2 * n, 1e-3 + 2 * n, 17e-6 - 2 * n
        return 1 / capacitance("microstrip", *section, gap=1e-4 + 2 * n, odd=sign < 0)

    surface = np.sqrt(np.pi * 2e10 * 4e-7 * np.pi * 1.68e-8)
    strips = Strips(tl.Substrate(2.2, 1e-3, 17e-6), [1e-4, 1e-4], [1e-4])
    expected = surface * (inductance(2e-6) - inductance(-2e-6)) / 4e-6
    assert strips.rlgc(2e10).resistance[0, 0] @ [1, sign] == pytest.approx(expected, rel=0.005)


def chain(strips, f, length):
    """[V, I] at `length` from [V, I] at 0, by the matrix exponential."""
    r, l, g, c = (each[0] for each in strips.rlgc(f))  # noqa: E741
    jw = 2j * np.pi * f
    return expm(-length * np.block([[0 * r, r + jw * l], [g + jw * c, 0 * r]]))


@pytest.mark.parametrize("length", [0, 0.02, 0.4])
def test_s_solves_the_telegraphers_equations(length):
    for f, s in zip(F, alone(THREE, length).solve(F).s, strict=True):
        voltages, currents = np.eye(6) + s, (np.eye(6) - s) / 50
        far = chain(THREE, f, length) @ np.vstack([voltages[::2], currents[::2]])
        assert_close(far, np.vstack([voltages[1::2], -currents[1::2]]), 1e-9)


def test_at_dc_each_strip_is_its_own_resistance():
    ohms = 1.68e-8 * 2 / (np.array(THREE.widths) * 35e-6)
    assert_close(alone(THREE, 2).solve(0).s[0, 1::2, ::2], np.diag(100 / (100 + ohms)))


def test_in_air_all_modes_are_degenerate_and_half_a_wave_passes_whole():
    strips = Strips(tl.Substrate(1, "0.8 mm", "35 um", resistivity=0), WIDTHS, GAPS)
    s = tl.CoupledLine(strips, degrees=180, f0=1e9).solve([0, 1e9, 2e9, 1.3e9]).s
    assert_close(s[:3, 1::2, ::2], [np.eye(3), -np.eye(3), np.eye(3)], 1e-9)
    assert_close(np.linalg.svd(s, compute_uv=False), np.ones((4, 6)))


def test_a_very_long_line_is_its_impedance_matrix():
    s, z0 = alone(THREE, 1000).solve(9e9).s[0], THREE.z0(9e9)[0]
    assert_close(s[::2, ::2], (z0 - 50 * np.eye(3)) @ np.linalg.inv(z0 + 50 * np.eye(3)), 1e-9)
    assert not s[1::2, ::2].any()


@pytest.mark.filterwarnings("ignore::tlnet.TlnetWarning")
@pytest.mark.parametrize("size", [1e-8, 1e-5, 1])
@pytest.mark.parametrize(("eps_r", "thickness"), [(1.02, 0), (300, 2e-3)])
def test_far_outside_its_range_it_stays_passive(size, eps_r, thickness):
    board = tl.Substrate(eps_r, 1e-3, thickness, 0.001, mask_thickness=2e-5)
    for strips in (Strips(board, [size, 1e-3], [1e-3]), Strips(board, [1e-3] * 2, [size])):
        s = alone(strips).solve([0, 1, 1e9, 1e12]).s
        assert np.linalg.svd(s, compute_uv=False).max() < 1 + 1e-9


def test_voltages_along_a_strip_follow_from_its_ends():
    driven = tl.excite(alone(THREE), F, {1: 1, 4: 0.5j})
    ends = [[driven.voltage(k) for k in (1, 3, 5)], [driven.current("X", k) for k in (1, 3, 5)]]
    inside = np.array([chain(THREE, f, 0.007) @ np.vstack(ends)[:, k] for k, f in enumerate(F)])
    for k in range(3):
        along = driven.along("X", [0.007], conductor=k + 1)
        assert_close(along.voltage[:, 0], inside[:, k], 1e-9)
        assert_close(along.current[:, 0], inside[:, 3 + k], 1e-9)


def test_its_noise_is_that_of_its_loss():
    line = tl.CoupledLine(THREE, length="30 mm")
    circuit = tl.Circuit({"X": (line, 1, "a", "gnd", "b", "c", 2)}, [1, 2])
    f = [1e9, 1.4e9]
    s = circuit.solve(f).s
    available_gain = np.abs(s[:, 1, 0]) ** 2 / (1 - np.abs(s[:, 1, 1]) ** 2)
    assert_close(tl.analysis.noise_figure(circuit.solve(f)), -10 * np.log10(available_gain), 1e-8)


def test_gradients_are_the_slopes_over_a_wide_step():
    board = tl.Substrate(4.4, "0.8 mm", "35 um", 0.02, mask_thickness="20 um")
    circuit, f = alone(Strips(board, WIDTHS[:2], GAPS[:1])), [2.4e9]
    addresses = ["X.width2", "X.gap1", "substrate.thickness", "substrate.mask_thickness"]
    slopes = circuit.sensitivities(f, addresses)
    for address in addresses:
        value = circuit.values[address]
        low, high = (circuit.with_values({address: value * k}).solve(f).s for k in (0.99, 1.01))
        wide = (high - low) / (0.02 * value)
        assert np.abs(slopes[address] - wide).max() < 2e-3 * np.abs(wide).max()


def test_each_width_and_gap_has_an_address_and_is_etched():
    circuit = alone(Strips(FR4, [tl.Param("w", "1 mm"), "0.6 mm", tl.Param("w", "1 mm")], GAPS))
    tuned = circuit.with_values({"w": "1.1 mm", "X.gap2": "0.4 mm"}).parts["X"].medium
    assert (tuned.widths, tuned.gaps) == ((1.1e-3, 0.6e-3, 1.1e-3), (0.2e-3, 0.4e-3))
    (numbers,) = scatter_of(circuit, {"etch": "20 um"}).applied(
        numbers_of(circuit), np.ones((1, 1))
    )
    etched = with_numbers(circuit, numbers).parts["X"].medium
    assert_close([*etched.widths, *etched.gaps], 1e-3 * np.array([0.98, 0.58, 0.98, 0.22, 0.52]))


def test_the_optimiser_finds_a_gap_for_a_coupling():
    circuit = alone(Strips(FR4, ["1.4 mm"] * 2, ["1 mm"]), length="17 mm")
    goal = tl.Goal("s31", "2.4 GHz", min_db=-15.1, max_db=-14.9)
    tuned = tl.optimize(circuit, [goal], ["X.gap1"]).circuit
    assert 20 * np.log10(abs(tuned.solve(2.4e9).s[0, 2, 0])) == pytest.approx(-15, abs=0.101)


def test_a_design_file_keeps_its_spelling_when_one_entry_changes(tmp_path):
    circuit = alone(Strips(FR4, [tl.Param("w", "1 mm"), "0.6 mm", "0.9 mm"], GAPS))
    path = tl.save_design(tmp_path / "d.toml", circuit)
    path.write_text(text := f"# mine\n{path.read_text()}")
    assert tl.load_design(path).circuit == circuit
    tl.save_design(path, circuit.with_values({"X.width3": "0.7 mm", "w": "2 mm"}))
    assert path.read_text() == text.replace("900 um", "700 um").replace('"1 mm"', '"2 mm"')


@pytest.mark.parametrize(("side", "sign"), [(None, -1), ("left", 1)])
def test_a_layout_has_each_strip_in_its_place(side, sign):
    circuit = alone(THREE, side=side)
    ports = tl.layout(circuit).ports
    assert_close([p.width for p in ports[::2]], THREE.widths)
    assert_close([p.y - ports[0].y for p in ports[1::2]], sign * np.array([0, 1.1e-3, 2.35e-3]))
    texts = [each.get_text() for each in plot.schematic(circuit, ax=new_axes()).texts]
    assert any("W 1.2, 0.6, 0.9 mm" in text for text in texts)


def tapped_interdigital(far_gaps=(5e-4, 8e-4, 8e-4, 5e-4)):
    widths, gaps = [2e-3, 1e-3, 1e-3, 1e-3, 2e-3], (5e-4, 8e-4, 8e-4, 5e-4)
    near = tl.CoupledLine(Strips(FR4, widths, gaps), length="4 mm")
    far = tl.CoupledLine(Strips(FR4, widths, far_gaps), length="11 mm")
    feed = tl.Line(Microstrip(FR4, "1.5 mm"), length="5 mm")
    parts = {
        "A": (near, "gnd", 1, "o2", 2, "gnd", 3, "o4", 4, "gnd", 5),
        "B": (far, 1, "o1", 2, "gnd", 3, "o3", 4, "gnd", 5, "o5"),
        "F1": (feed, "in", 1),
        "F2": (feed, "out", 5),
    }
    return tl.Circuit(parts, ["in", "out"])


def test_two_sections_lie_end_to_end_with_their_taps_outside():
    layout = tl.layout(tapped_interdigital())
    assert layout.copper.area == pytest.approx((7 * 15 + 2 * 1.5 * 5) * 1e-6, rel=0.01)
    assert len(layout.copper.geoms) == len(layout.vias) == 5
    first, second = layout.ports
    assert (second.x - first.x, second.y - first.y) == pytest.approx((19.6e-3, 0), abs=1e-9)
    with pytest.raises(tl.CircuitError, match="cannot close"):
        tl.layout(tapped_interdigital(far_gaps=(5e-4, 8e-4, 9e-4, 5e-4)))


def test_tuning_keeps_mirrored_strips_alike():
    line = tl.CoupledLine(Strips(FR4, ["1 mm"] * 3, ["0.5 mm"] * 2), length="17 mm")
    circuit = tl.Circuit({"X": (line, 1, "a", "b", "gnd", 2, "c")}, [1, 2])
    goal = tl.Goal("s21", "2.4 GHz", min_db=circuit.solve(2.4e9).s_db[0, 1, 0] + 0.1)
    tuned = tl.optimize(circuit, [goal], ["X.width*", "X.gap*"], starts=1).circuit.parts["X"].medium
    assert (tuned.widths, tuned.gaps) == (tuned.widths[::-1], tuned.gaps[::-1])
    assert tuned.widths[0] != tuned.widths[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Strips(FR4, WIDTHS, GAPS[:1]), "gaps has 1 value, but widths has 3"),
        (lambda: Strips(FR4, [], []), "widths has 0 values"),
        (lambda: Strips(FR4, "1 mm", []), "widths .* must be a list"),
        (lambda: Strips(FR4, WIDTHS, 1e-3), "gaps .* must be a list"),
        (lambda: Strips(FR4, WIDTHS, [1e-3, -1e-4]), r"gaps\[1\] .* is out of range"),
        (lambda: Strips(FR4, [1e-3, "1 GHz"], [1e-3]), r"widths\[1\]"),
        (lambda: Strips(WIDTHS, GAPS), "needs a Substrate first"),
        (lambda: tl.Line(THREE, length=1), "use CoupledLine"),
    ],
)
def test_bad_input_is_refused_by_argument(call, message):
    with pytest.raises(tl.TlnetError, match=message):
        call()
