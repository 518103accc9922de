import itertools
import subprocess
import sys

import numpy as np
import pytest
import shapely
from drawing import AWKWARD, FR4, coupled_filter, new_axes, overlapping
from drawn_nets import lies_on, nets_as_drawn
from support import butterworth_ladder, line

import tlnet as tl
from tlnet import plot, synth
from tlnet.plot.schematic_view import size_of, sketch_of

PAIR = tl.CoupledLine(z0e=70, z0o=40, degrees=90, f0=1e9)
WILKINSON = synth.wilkinson(1e9)
LARGE = synth.wilkinson(1e9, sections=5, band=(0.4e9, 1.6e9))  # stays a box
LOAD = tl.Network([1e9], [0.5])
PAIR_THROUGH = synth.bandpass("butterworth", 1, 2.3e9, 2.5e9, form="coupled-lines")
DRAWN_WHOLE = {
    "band-pass": synth.bandpass("butterworth", 3, 1e9, 2e9),
    "band-stop": synth.bandstop("butterworth", 3, 1e9, 2e9),
    "elliptic": synth.lowpass("elliptic", 5, 1e9, ripple_db=0.1, f_stop=1.5e9),
    "stubs": synth.lowpass("butterworth", 3, 1e9, form="stubs"),
    "coupled lines": synth.bandpass("butterworth", 2, 2.3e9, 2.5e9, form="coupled-lines"),
    "series stub": synth.match(30 - 40j, 1e9, method="series-stub")[0],
    "loaded": tl.cascade(tl.Transformer(2), line(50, 30), tl.Impedance(30 - 4j)),
    "wilkinson": synth.wilkinson(1e9, sections=2, band=(0.7e9, 1.3e9)),
    "gysel": synth.gysel(1e9),
    "bagley": synth.bagley(1e9),
    "branch-line": synth.branch_line(1e9),
    "rat-race": synth.rat_race(1e9),
    "coupler": synth.coupler(1e9, 10),
}


def random_circuit(seed):
    rng, nodes = np.random.default_rng(seed), ["gnd", *"abcdefgh"]
    kinds = [tl.Resistor(50), tl.Capacitor(1e-12), line(50, 90), tl.Transformer(2), PAIR, LARGE]
    chosen = rng.choice(len(kinds), rng.integers(2, 14), p=[0.3, 0.25, 0.25, 0.1, 0.05, 0.05])
    parts = {
        f"X{k}": (kinds[kind], *map(str, rng.choice(nodes, max(kinds[kind].nports, 2), False)))
        for k, kind in enumerate(chosen)
    }
    used = sorted({node for _, *own in parts.values() for node in own} - {"gnd"})
    ports = {f"p{k}": str(node) for k, node in enumerate(rng.choice(used, rng.integers(1, 5)))}
    with tl.errors.warnings_silenced():
        return tl.Circuit(parts, ports)


def assert_wired_as_the_circuit(circuit):
    sketch, wanted = sketch_of(circuit), {"gnd": {"gnd"}}
    for name, nodes in circuit.connections.items():
        assert (name, "name") in [(label.text, label.role) for label in sketch.labels]
        for pin, node in enumerate(nodes):
            is_open_end = isinstance(circuit.parts[name], tl.Stub) and node == "gnd"
            if (name, pin) in sketch.pins and not is_open_end:
                wanted.setdefault(node, set()).add((name, pin))
    for number, (name, node) in enumerate(circuit.ports.items(), start=1):
        wanted.setdefault(node, set()).add(f"P{number} {name}")
    known, nets = set().union(*wanted.values()), nets_as_drawn(sketch)
    drawn = {frozenset(net & known) for net in nets} | {frozenset({"gnd"})}
    expected = set(map(frozenset, wanted.values())) | {frozenset({"gnd"})}
    assert {net for net in drawn if len(net) > 1} == {net for net in expected if len(net) > 1}
    for (a, b), (c, d) in itertools.permutations(sketch.wires, 2):
        (left, right), (low, high) = sorted((a.real, b.real)), sorted((c.imag, d.imag))
        if left + 1e-6 < c.real < right - 1e-6 and low + 1e-6 < a.imag < high - 1e-6:
            assert any(lies_on(dot, (a, b)) and lies_on(dot, (c, d)) for dot in sketch.junctions())
    return sketch


@pytest.mark.parametrize("name", DRAWN_WHOLE)
def test_schematic_is_one_piece_wired_as_the_circuit_with_no_overlaps(name):
    sketch = assert_wired_as_the_circuit(circuit := DRAWN_WHOLE[name])
    assert "note" not in [label.role for label in sketch.labels]
    ax = plot.schematic(circuit, ax=new_axes(size_of(sketch)))
    assert overlapping(ax.texts) == []
    assert all(ax.bbox.padded(1).contains(*t.get_window_extent().max) for t in ax.texts)


def test_any_circuit_is_wired_rightly():
    for seed in range(60):
        assert_wired_as_the_circuit(random_circuit(seed))


def test_boxes_never_touch():
    box, stub = tl.Attenuator(3), tl.Stub(z0=50, delay=1e-10)
    crowded = tl.cascade(
        *[tl.shunt(stub), box, tl.shunt(LOAD), box, PAIR_THROUGH, tl.series(stub)] * 2
    )
    for circuit in [crowded, *map(random_circuit, range(60)), *DRAWN_WHOLE.values()]:
        bodies = [each for each in sketch_of(circuit).bodies if len(each) == 4]
        boxes = [shapely.Polygon([(z.real, z.imag) for z in each]) for each in bodies]
        for one, other in itertools.combinations(boxes, 2):
            # Only the narrow strips of one part lie side by side. A letter is 0.34 high.
            assert one.distance(other) > (0.5 if max(one.area, other.area) > 1 else 0.19)


def part_names(circuit):
    return sorted(label.text for label in sketch_of(circuit).labels if label.role == "name")


def test_small_sub_circuits_are_opened_and_wired_as_if_they_were_flat():
    trap = tl.cascade(tl.series(tl.Inductor(1e-9)), tl.Capacitor(1e-12))
    tap = tl.Circuit({"C": (tl.Capacitor(2e-12), "n")}, {"a": "n", "b": "n"})
    parts = {"D": (WILKINSON, "i", "a", "b"), "T": (trap, "a", "c"), "S": (tap, "b", "d")}
    nested = tl.Circuit(parts, ["i", "c", "d"])
    nets = [
        {pin for pin in net if isinstance(pin, tuple | str)}
        for net in nets_as_drawn(sketch_of(nested))
    ]
    for wanted in (
        {"P1 i", ("D.TL1", 0), ("D.TL2", 0)},
        {("D.TL1", 1), ("D.R1", 0), ("T.L1", 0)},
        {("T.L1", 1), ("T.C1", 0)},
        {("T.C1", 1), "P2 c"},
        {("D.TL2", 1), ("D.R1", 1), ("S.C", 0), "P3 d"},
        {("S.C", 1), "gnd"},
    ):
        assert wanted in nets


def test_a_sub_circuit_stays_a_box_if_it_is_large_lifted_or_one_of_many():
    ladder = butterworth_ladder(3)
    assert part_names(tl.cascade(ladder, butterworth_ladder(13))) == [
        "X1.C1",
        "X1.C2",
        "X1.L1",
        "X2",
    ]
    stub = tl.cascade(line(50, 30), tl.Resistor(5))
    assert part_names(tl.cascade(tl.series(stub), tl.shunt(stub))) == ["X1", "X2.R1", "X2.TL1"]
    assert len(part_names(tl.cascade(*[ladder] * 21))) == 21


def test_ladder_runs_left_to_right_with_shunt_parts_hanging():
    pins = (sketch := sketch_of(butterworth_ladder(3))).pins
    assert pins["C1", 0].real <= pins["L1", 0].real < pins["L1", 1].real <= pins["C2", 0].real
    assert pins["L1", 0].imag == pins["L1", 1].imag == pins["C1", 0].imag > pins["C1", 1].imag
    assert {"3.183 pF", "15.92 nH"} <= {label.text for label in sketch.labels}
    assert sorted(symbol.kind for symbol in sketch.symbols if symbol.kind != "Port") == [
        *("Capacitor", "Capacitor", "Ground", "Ground", "Inductor")
    ]


def test_a_long_ladder_continues_on_further_lines():
    width, height = size_of(assert_wired_as_the_circuit(butterworth_ladder(41)))
    assert width < 14
    assert height > 5
    assert size_of(sketch_of(tl.cascade(*[line(50, 1)] * 300)))[0] < 16


def test_realised_schematic_gives_dimensions_and_owns_up_to_its_junctions():
    board = coupled_filter()
    texts = [label.text for label in sketch_of(board).labels]
    assert f"L {1e3 * board.values['CL2.length']:.4g} mm" in texts
    assert "Modelled but not drawn: 4 steps, 8 open ends" in texts


def test_pads_are_wire():
    pad = tl.Pad(FR4, "0402")
    sketch = sketch_of(tl.cascade(pad, tl.series(tl.Resistor(10, package="0402")), pad))
    assert [label.text for label in sketch.labels if label.role in ("name", "note")] == [
        *("R1", "Modelled but not drawn: 2 pads")
    ]


@pytest.mark.parametrize("end", [tl.Open(), tl.OpenEnd(FR4, 1e-3)])
@pytest.mark.parametrize("place", [tl.series, tl.shunt])
def test_a_stub_that_ends_in_an_open_part_is_drawn_open(place, end):
    def conductors(end):
        sketch = sketch_of(tl.cascade(place(tl.Stub(z0=50, delay=1e-10, end=end))))
        return len(sketch.wires), len(sketch.symbols)

    assert conductors(end) == conductors("open") != conductors("short")


def test_names_stay_text_and_shrink_with_small_axes():
    circuit = tl.Circuit({AWKWARD: (tl.Resistor(5), "a", "b")}, {AWKWARD: "a", "out": "b"})
    ax = plot.schematic(circuit, ax=new_axes((2, 1)))
    assert overlapping(ax.texts) == []
    assert sum(AWKWARD in text.get_text().replace("\\$", "$") for text in ax.texts) == 2


def test_a_notebook_shows_a_schematic_and_a_summary():
    assert "<!-- 70.71 Ω -->" in WILKINSON._repr_svg_()
    huge = tl.cascade(*[line(50, 1)] * 301)
    assert huge._repr_svg_() is None
    with pytest.raises(tl.CircuitError, match="301 parts"):
        plot.schematic(huge)
    summary = tl.Network([1e9, 2e9], [0.1, 0], port_names=["<b>"])._repr_html_()
    assert "<td>-inf dB</td><td>2 GHz</td><td>-20.00 dB</td><td>1 GHz</td>" in summary
    assert "&lt;b&gt;" in summary


def test_a_notebook_needs_only_a_plain_import_which_loads_no_matplotlib():
    script = (
        "import sys, tlnet; assert 'matplotlib' not in sys.modules;"
        "print('<svg' in tlnet.synth.wilkinson(1e9)._repr_svg_())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"
