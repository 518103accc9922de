"""plot.copper and the report's picture of it. Sizes are read back from what matplotlib holds."""

import numpy as np
import pytest
import shapely
from drawing import AWKWARD, FR4, coupled_filter, legend, new_axes, overlapping
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import assert_close, butterworth_ladder

import tlnet as tl
from tlnet import plot, synth

STRIP = tl.media.Microstrip(FR4, "2 mm")
DIVIDER = synth.realize(synth.wilkinson(2.4e9), FR4)


def metal(circuit):
    """The boxes that each part's outlines fill, in metres: left, bottom, right, top."""
    ax, boxes = plot.copper(circuit, ax=new_axes()), {}
    assert ax.get_aspect() == 1
    for patch in ax.patches:
        corners = patch.get_xy() / 1e3
        boxes.setdefault(patch.get_gid(), []).append([*corners.min(axis=0), *corners.max(axis=0)])
    return {name: np.array(own) for name, own in boxes.items()}, ax


def test_copper_of_coupled_lines_is_to_scale_and_nothing_narrows_a_gap():
    boxes, values = metal(board := coupled_filter())[0], board.values
    for name in ("CL1", "CL2", "CL3", "CL4"):
        upper, lower = boxes[name]
        sizes = [values[f"{name}.{key}"] for key in ("length", "width")]
        assert_close(boxes[name][:, 2:] - boxes[name][:, :2], sizes)
        assert_close(upper[1] - lower[3], values[f"{name}.gap"])
    assert_close(boxes["CL1"][1, 2], boxes["CL2"][0, 0])
    assert_close(boxes["in"][0, 1], boxes["CL1"][0, 1])
    assert_close(boxes["CL2"][0, 3], boxes["CL1"][1, 3])
    assert_close(boxes["out"][0, 3], boxes["CL4"][1, 3])


def test_copper_of_a_shorted_stub():
    board = synth.realize(synth.match(30 - 40j, 1e9, method="shunt-stub", end="short")[0], FR4)
    boxes, values = metal(board)[0], board.values
    (stub,), (tee,), (strip,), (via,) = (boxes[n] for n in ("ST1", "TEE1", "TL1", "ST1.end"))
    assert_close(stub[2:] - stub[:2], [values["ST1.width"], values["ST1.length"]])
    assert_close([stub[0], stub[3], strip[0]], tee[:3])
    assert_close([(via[1] + via[3]) / 2, via[2] - via[0]], [stub[1], 0.4e-3])


def test_copper_of_a_taper_a_gap_and_a_bend():
    strip = tl.Line(tl.media.Microstrip(FR4, 3e-3), length=0.01)
    taper = tl.Taper(50, 100, substrate=FR4, length=0.02)
    boxes, ax = metal(tl.cascade(strip, tl.Gap(FR4, 3e-3, 5e-4), strip, tl.Bend(FR4, 3e-3), taper))
    assert_close(boxes["TL2"][0, 0] - boxes["TL1"][0, 2], 5e-4)
    assert_close(boxes["TP1"][0, [1, 3]], [1.5e-3, 21.5e-3])
    outline = next(patch for patch in ax.patches if patch.get_gid() == "TP1").get_xy() / 1e3
    assert_close(np.ptp(outline[outline[:, 1] > 21.49e-3, 0]), taper.width([1])[0])


def test_copper_numbers_the_ports_as_the_circuit_does():
    ax = metal(synth.realize(synth.coupler(2e9, 15), FR4))[1]
    at = {text.get_text(): complex(*text.xy) for text in ax.texts}
    assert at["P1"].real == pytest.approx(at["P3"].real)
    assert at["P1"].imag == pytest.approx(at["P2"].imag)


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (synth.lowpass("butterworth", 3, 1e9, form="stubs"), "is not a strip on a substrate"),
        (butterworth_ladder(3), "no strips"),
    ],
)
def test_copper_refuses_what_has_no_layout(circuit, message):
    with pytest.raises(tl.CircuitError, match=message):
        plot.copper(circuit)


def test_a_shunt_stub_that_is_wired_by_hand_is_a_strip():
    line, stub = tl.Line(STRIP, length="8 mm"), tl.shunt(tl.Stub(STRIP, length="11 mm"))
    parts = {"TL1": (line, "in", "a"), "ST1": (stub, "a", "b"), "TL2": (line, "b", "out")}
    boxes, ax = metal(tl.Circuit(parts, ["in", "out"]))
    assert_close(boxes["ST1"][:, 2:] - boxes["ST1"][:, :2], [[2e-3, 11e-3]])
    assert "Mounted part" not in legend(ax)


def test_stubs_on_either_side_of_a_capacitor_do_not_overlap():
    stub = tl.shunt(tl.Stub(STRIP, length="10 mm"))
    boxes = metal(tl.cascade(stub, tl.series(tl.Capacitor("1 pF")), stub))[0]
    first, second = (shapely.box(*boxes[name][0]) for name in ("ST1", "ST2"))
    assert first.distance(second) >= 0.1e-3


def test_a_divider_is_drawn_as_it_is_laid_out_with_its_size_ports_and_resistor():
    (boxes, ax), layout = metal(DIVIDER), tl.layout(DIVIDER)
    assert_close(boxes["TL1"][0], layout.outlines["TL1"].bounds)
    assert_close(sorted(boxes["R1"][0, 2:] - boxes["R1"][0, :2]), [0.8e-3, 1.6e-3])  # an 0603
    for port in layout.ports:
        assert shapely.box(*boxes[port.name][0]).distance(shapely.Point(port.x, port.y)) < 1e-9
    sizes = [float(word) for word in ax.get_title().split()[1::2]]
    assert sizes == pytest.approx(1e3 * np.array(layout.size), rel=1e-3)
    assert {"P1", "P2", "P3", "R1", "TL1", "TL2"} <= {text.get_text() for text in ax.texts}
    assert overlapping(ax.texts) == []


def test_any_layout_is_drawn_with_its_holes_and_vias():
    ring = shapely.box(0, -0.005, 0.01, 0.005) - shapely.box(0.003, -0.002, 0.007, 0.002)
    boxes, ax = metal(tl.Layout(FR4, ring, {AWKWARD: (0, 0, 3e-3)}, [(0.0085, 0, 1e-3)]))
    assert_close(boxes[AWKWARD], [[-4.5e-3, -1.5e-3, 0, 1.5e-3]])
    (canvas := FigureCanvasAgg(ax.figure)).draw()

    def colour(x, y):
        column, row = ax.transData.transform((x, y)).astype(int)
        return tuple(np.asarray(canvas.buffer_rgba())[-row, column])

    bare, hole, left, right, via = (
        colour(*at) for at in ((-2, 4), (5, 0), (1, 0), (9, 4), (8.5, 0))
    )
    assert (hole, right, len({bare, left, via})) == (bare, left, 3)


def test_ports_that_lie_close_together_all_have_their_names():
    pair = tl.CoupledLine(tl.media.CoupledMicrostrip(FR4, "1 mm", "0.2 mm"), length="70 mm")
    ax = metal(tl.Circuit({"CL1": (pair, *"abcd")}, list("abcd")))[1]
    assert {"P1", "P2", "P3", "P4"} <= {text.get_text() for text in ax.texts}
    assert overlapping(ax.texts) == []


def test_names_that_have_no_room_are_left_out():
    ax = metal(tl.cascade(*[tl.Line(STRIP, length="5 mm")] * 100))[1]
    assert 10 < len(ax.texts) < 60
    assert overlapping(ax.texts) == []


@pytest.mark.parametrize(
    "medium", [tl.media.Stripline(FR4, "1 mm"), tl.media.Microstrip(FR4, "50 um")]
)
def test_strips_that_a_layout_refuses_still_have_a_picture(medium):
    boxes = metal(circuit := tl.cascade(tl.Line(medium, length="9 mm")))[0]
    assert_close(boxes["TL1"], [[0, -medium.width / 2, 9e-3, medium.width / 2]])
    with pytest.raises(tl.CircuitError):
        tl.layout(circuit)


def test_the_report_shows_the_copper_or_says_why_it_cannot(tmp_path):
    def page(circuit):
        return plot.report(tmp_path / "r.html", circuit, [1e9, 2e9]).read_text(encoding="utf-8")

    assert '<img alt="Copper"' in page(DIVIDER)
    assert "Copper" not in page(synth.wilkinson(1e9))
    fine = page(tl.cascade(tl.Line(tl.media.Microstrip(FR4, "50 um"), length="9 mm")))
    assert '<img alt="Copper"' in fine
    assert "below min_width" in fine
    series_stub = page(tl.cascade(tl.series(tl.Stub(STRIP, length="9 mm"))))
    assert '<img alt="Copper"' not in series_stub
    assert "It cannot be laid out: part ST1: it is in series" in series_stub
