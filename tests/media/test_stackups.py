"""Solder mask, heavy copper and offset stripline, in the media and in what is made of them."""

import dataclasses

import numpy as np
import pytest
from field_solver import ETA_0, capacitance_matrix
from planar_survey import MODELS, static_errors
from support import assert_close

import tlnet as tl
from tlnet.media import (
    CPW,
    CoupledMicrostrip,
    CoupledStripline,
    Microstrip,
    Stripline,
    Strips,
    static_fields,
)

BARE = tl.Substrate(4.2, "0.2 mm", "35 um", resistivity=0)
MASKED = dataclasses.replace(BARE, mask_thickness="25 um")


def lossless(*figures, **more):
    return tl.Substrate(*figures, resistivity=0, **more)


def ohms(medium, f=0):
    return medium.z0(f)[0].real


def test_outside_finite_volume_solutions():
    def pair(mask):
        board = lossless(4, "0.11 mm", "35 um", mask_thickness=mask)
        return 2 * ohms(CoupledMicrostrip(board, "0.16 mm", "0.18 mm").odd)

    heavy = CoupledMicrostrip(lossless(4, "75 um", "70 um"), "100 um", "100 um")
    buried = Stripline(lossless(4.2, "0.677 mm", "17 um"), "0.15 mm", offset="-0.22 mm")
    found = pair(0), pair("20 um"), ohms(heavy.even), ohms(heavy.odd), ohms(buried)
    assert found == pytest.approx((99.4, 92.6, 62.7, 42.4, 48.1), rel=0.005)


@pytest.mark.parametrize("model", ["microstrip", "cpw", "grounded cpw", "stripline, odd"])
def test_heavy_copper_matches_finite_elements(model):
    assert np.abs(static_errors(model, 4.4, 1e-4, 1e-4, 1e-4, 7e-5)).max() < 0.005


@pytest.mark.parametrize("grounded", [False, True])
def test_a_masked_coplanar_line_matches_finite_elements(grounded):
    line = CPW(lossless(3, 1e-4, 4e-5, mask_thickness=2e-5), 1.5e-4, 1e-4, grounded)
    section = [6e-3, 1.5e-4, 6e-3], [1e-4, 1e-4], 1e-4, 4e-5, 3, 2e-5, 3.8
    expected = capacitance_matrix(*section, below=0 if grounded else 0.1)[1, 1]
    assert line.rlgc(0).capacitance[0] == pytest.approx(8.8541878e-12 * expected, rel=0.005)


def test_an_offset_pair_matches_finite_elements():
    pair = CoupledStripline(lossless(4, "1 mm", "35 um"), "0.3 mm", "0.2 mm", offset="0.3 mm")
    matrix = capacitance_matrix([0.3, 0.3], [0.2], 0.1825, 0.035, cover=0.7825)
    expected = ETA_0 / 2 / (matrix[0] @ [[1, 1], [1, -1]])
    assert [ohms(pair.even), ohms(pair.odd)] == pytest.approx(expected, rel=0.005)


def test_a_grounded_coplanar_line_with_wide_gaps_disperses_as_microstrip():
    board, f = tl.Substrate(4.5, "1.6 mm", "35 um", 0.02), [1e9, 10e9]
    wide, plain = CPW(board, "3 mm", "30 mm", grounded=True), Microstrip(board, "3 mm")
    assert wide.z0(f) == pytest.approx(plain.z0(f), rel=0.003)
    assert wide.gamma(f) == pytest.approx(plain.gamma(f), rel=0.003)
    assert ohms(wide, 10e9) == pytest.approx(52.9, rel=0.005)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: CoupledMicrostrip(tl.Substrate(4.2, 2e-4, 3e-5 + 4e-5 * x), 2e-4, 1.5e-4).odd,
        lambda x: CPW(tl.Substrate(4.2, 1e-3, 35e-6), 2e-3, 0.8e-3 + 2.5e-3 * x, grounded=True),
        lambda x: Stripline(tl.Substrate(4.2, 1e-3, 35e-6), 3e-4, offset=2e-4 * (x - 0.5)),
    ],
    ids=["heavy copper", "wide gaps", "offset"],
)
def test_there_is_no_jump_between_models(make):
    impedances = np.array([ohms(make(x), 8e9) for x in np.linspace(0, 1, 41)])
    assert np.abs(np.diff(impedances, 2)).max() < 0.2 * np.abs(np.diff(impedances)).max()


def test_a_vanishing_mask_or_one_of_air_changes_nothing():
    for mask in ({"mask_thickness": 1e-10}, {"mask_thickness": 2e-5, "mask_eps_r": 1}):
        line = Microstrip(dataclasses.replace(BARE, **mask), 3e-4)
        assert line.z0(5e9) == pytest.approx(Microstrip(BARE, 3e-4).z0(5e9), rel=1e-5)


def test_a_very_thick_mask_like_the_substrate_fills_all_space():
    board = lossless(3.8, 2e-4, 35e-6, mask_thickness=0.02)
    assert Microstrip(board, 3e-4).eps_eff([0, 1e10]) == pytest.approx(3.8, rel=0.005)


def test_an_ordinary_board_needs_no_field_solution(monkeypatch):
    for name in ("air", "bare", "mask_gain", "crowding"):
        monkeypatch.delattr(static_fields, name)
    for make, _, _ in MODELS.values():
        assert 20 < ohms(make(BARE, 1e-4, 1e-4), 1e9) < 120


def test_variants_in_one_pass_are_those_one_by_one():
    pair = tl.CoupledLine(CoupledMicrostrip(MASKED, 2e-4, 2e-4), length=0.01)
    circuit, f = tl.Circuit({"X": (pair, 1, 2, 3, 4)}, [1, 2, 3, 4]), [1e9, 9e9]
    changes = {
        "substrate.thickness": [2e-5, 5e-5, 9e-5],
        "substrate.mask_thickness": [1e-5, 0, 2e-5],
    }
    together = circuit.solve_many(f, changes)
    for k in range(3):
        one = circuit.with_values({key: values[k] for key, values in changes.items()})
        assert_close(together[k], one.parts["X"].solve(f).s, 1e-9)


def test_a_board_is_realised_for_its_mask():
    ideal = tl.cascade(tl.Line(z0=70, degrees=90, f0=5e9), tl.Line(z0=35, degrees=90, f0=5e9))
    bare, masked = (tl.synth.realize(ideal, board, f0=5e9) for board in (BARE, MASKED))
    assert_close(np.abs(masked.solve(5e9).s), np.abs(ideal.solve(5e9).s), 0.01)
    for address in ("TL1.width", "TL1.length"):
        assert 0.8 < masked.values[address] / bare.values[address] < 0.98


def test_a_taper_keeps_its_impedances_under_mask_and_in_a_file(tmp_path):
    taper = tl.Taper(50, 70, substrate=MASKED, length=0.01)
    assert [ohms(Microstrip(MASKED, w)) for w in taper.width([0, 1])] == pytest.approx([50, 70])
    thicker = tl.cascade(taper).with_values({"substrate.mask_thickness": "40 um"})
    loaded = tl.load_design(tl.save_design(tmp_path / "d.toml", thicker)).circuit
    assert_close(loaded.parts["TP1"].width([0, 1]), taper.width([0, 1]))


@pytest.mark.parametrize(
    ("make", "entry"),
    [
        (lambda board: tl.OpenEnd(board, 3e-4), (0, 0)),
        (lambda board: tl.Bend(board, 3e-4), (1, 0)),
        (lambda board: tl.Gap(board, 3e-4, 1e-4), (1, 0)),
    ],
)
def test_mask_adds_capacitance_to_a_junction(make, entry):
    bare, masked = (make(board).solve(5e9).s[0][entry].imag for board in (BARE, MASKED))
    assert 1.02 < masked / bare < MASKED.mask_eps_r


@pytest.mark.parametrize("offset", ["0.49 mm", "-0.4825 mm", "2 mm"])
def test_metal_outside_its_planes_is_refused(offset):
    with pytest.raises(tl.TlnetError, match="an offset of .* needs less than 482.5 um"):
        CoupledStripline(lossless(4, "1 mm", "35 um"), 1e-4, 1e-4, offset)


def test_a_gap_that_the_mask_just_fills_is_no_special_case():
    gaps = 49.99e-6, 50e-6, 50.01e-6
    below, at, above = (ohms(CoupledMicrostrip(MASKED, 1e-4, gap).odd) for gap in gaps)
    assert below < at < above < 1.001 * below


def in_the_circuit_and_in_fields(medium, length, f):
    line = tl.CoupledLine(medium, length=length)
    ports = list(range(1, line.nports + 1))
    circuit = tl.Circuit({"X": (line, *ports)}, ports)
    return circuit.solve(f).s, tl.layout(circuit).solve(f).s


def test_the_full_wave_solver_has_the_mask():
    bare, masked = (
        in_the_circuit_and_in_fields(CoupledMicrostrip(board, 2e-4, 1.5e-4), 4e-3, 1e10)
        for board in (BARE, MASKED)
    )
    assert np.abs(masked[1] - bare[1]).max() > 0.07
    assert_close(*masked, 0.01)


@pytest.mark.slow
def test_five_strips_agree_with_the_full_wave_solver_at_a_fiftieth_of_a_wavelength():
    board, mm = tl.Substrate(4.4, "1.6 mm", "35 um", 0.02), 1e-3
    strips = Strips(
        board, mm * np.array([2, 1.5, 1.6, 1.4, 2.1]), mm * np.array([0.5, 1, 1.1, 0.4])
    )
    assert_close(*in_the_circuit_and_in_fields(strips, 0.017, 3.75e9), 0.01)
