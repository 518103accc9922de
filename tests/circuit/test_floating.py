"""The node rule, and ports between two nodes."""

import pickle

import numpy as np
import pytest
from drawing import FR4
from drawn_nets import nets_as_drawn
from floating_reference import build, random_floating, reference_s
from support import assert_close, line
from transistor_stage import DEVICE, polar, stage

import tlnet as tl
from tlnet.circuit.crosscheck import crosscheck
from tlnet.plot.schematic_view import sketch_of

F = np.array([0, 0.4e9, 1e9])


def guanella():
    parts = {
        "TL1": (line(100, 30), "in", "gnd", "p", "mid"),
        "TL2": (line(100, 30), "in", "gnd", "mid", "m"),
    }
    return tl.Circuit(parts, {"in": "in", "out": ("p", "m")}, [50, 200])


@pytest.mark.parametrize("seed", range(24))
def test_random_circuits_agree_with_nodal_analysis(seed):
    parts, ports = random_floating(seed, active=seed % 2)
    f = [0, 0.37e9, 1e9][seed % 3]
    wanted = reference_s(parts, ports, f)
    for engine in ("numpy", "kernel"):
        tl.set_engine(engine)
        assert_close(build(parts, ports).solve(f).s[0], wanted, 1e-10 * max(1, abs(wanted).max()))


def test_a_ruthroff_transformer():
    parts = {"TL": (line(100, 45), "in", "gnd", "out", "in"), "R": (tl.Resistor(200), "out")}
    assert_close(tl.Circuit(parts, ["in"]).solve(1e9).z, 42.678 + 3.033j, 1e-3)


def test_a_common_lead_adds_its_impedance_to_every_entry_of_z():
    solved = stage().solve(2e9)
    assert_close(solved.s21, -0.79081 + 4.51974j, 1e-5)
    assert_close(solved.z, tl.Network([2e9], [DEVICE]).z + 2j * np.pi, 1e-9)


def test_lossless_feedback_keeps_the_noise_measure():
    def measure(net):
        noise = tl.analysis.noise_parameters(net)
        sources = (
            50
            * (1 + (g := 0.8 * np.sqrt(np.linspace(0, 1, 300)) * np.exp(2.4j * np.arange(300))))
            / (1 - g)
        )
        many = tl.Network(np.arange(1, 301), np.tile(net.s, (300, 1, 1)))
        gain = tl.analysis.gains(many, z_source=sources).available
        least = 10 ** (noise.nf_min_db / 10)
        factor = least + 4 * noise.rn / 50 * abs(g - noise.gamma_opt) ** 2 / (
            (1 - abs(g) ** 2) * abs(1 + noise.gamma_opt) ** 2
        )
        return ((factor - 1) / (1 - 1 / gain))[gain > 1].min()

    noise = tl.Noise([1e9, 3e9], 1.0, polar(0.3, 60), 8)
    bare, fed_back = (measure(stage(noise, tl.Inductor(x)).solve(2e9)) for x in (0, 0.5e-9))
    assert fed_back == pytest.approx(bare, rel=5e-3)


def test_a_resistor_in_the_common_lead_adds_its_noise():
    parts = {"G": (tl.VCCS(0.1), "g", "d", "s"), "R": (tl.Resistor(20), "s")}
    figure = tl.analysis.noise_figure(tl.Circuit(parts, ["g", "d"]).solve(1e9))
    assert_close(figure, 10 * np.log10(1 + 20 / 50))


def test_what_floats_altogether_is_solved_and_has_definite_voltages(engine):
    parts = {"T": (tl.Transformer(0.5), "in", "gnd", "a", "b"), "R": (tl.Resistor(200), "a", "b")}
    driven = tl.excite(circuit := tl.Circuit(parts, ["in"]), F, {1: 2})
    assert_close(circuit.solve(F).s, 0)
    assert_close(driven.voltage("a"), 2)
    assert_close(driven.voltage(("b", "a")), -2)
    assert_close(driven.current("T", 2), -0.01)
    assert_close([driven.power("T"), driven.power("R")], [[0], [0.01]])


def test_a_one_to_one_loop_is_a_wire(engine):
    parts = {"T": (tl.Transformer(1), "a", "m", "b", "m"), "W": (tl.Short(), "a", "b")}
    assert_close(tl.Circuit(parts, [("a", "m"), ("b", "m")]).solve(F).s, [[0, 1], [1, 0]])


def test_a_balun_is_a_matched_delay_by_every_route(tmp_path):
    circuit, delay = guanella(), np.exp(-1j * np.radians(30) * F / 1e9)
    solved, driven = circuit.solve(F), tl.excite(circuit, F, {"in": 2})
    assert_close([solved.s11, solved.s21], [0 * F, delay])
    assert_close(driven.voltage("out"), 2 * delay)
    assert_close(driven.port_power("out"), 0.01)
    assert_close(driven.along("TL2").voltage[:, -1], delay)
    assert crosscheck(circuit, F, solved.s).passed
    assert tl.Circuit.from_graph(circuit.graph) == circuit == pickle.loads(pickle.dumps(circuit))
    assert tl.load_design(tl.save_design(tmp_path / "d.toml", circuit)).circuit == circuit
    assert "p to m" in tl.plot.report(tmp_path / "d.html", circuit, F).read_text()


@pytest.mark.parametrize("nodes", ["ab", "abc", "acbd"])
def test_a_sub_circuit_acts_as_its_data(nodes):
    loads = {f"R{n}": (tl.Resistor(20 + 30 * k), n) for k, n in enumerate(nodes)}
    inner = tl.Circuit({"X": (guanella(), "a", "b")}, ["a", "b"])
    s = [
        tl.Circuit({"X": (x, *nodes), **loads}, ["a", "b"]).solve(F).s
        for x in (guanella(), inner.solve(F))
    ]
    assert_close(*s)


def test_gradients_and_the_optimiser():
    circuit, step = guanella().with_values({"TL*.z0": 70}), 1e-4
    above, below = circuit.solve_many(F, {"TL1.z0": [70 + step, 70 - step]})
    assert_close(circuit.sensitivities(F)["TL1.z0"], (above - below) / (2 * step), 1e-9)
    best = tl.optimize(circuit, tl.Goal("s11", (0, 2e9), max_db=-60), "TL*.z0")
    assert best.values == pytest.approx({"TL1.z0": 100, "TL2.z0": 100}, rel=2e-3)


@pytest.mark.parametrize(
    "circuit", [stage(), guanella(), *(build(*random_floating(k, k % 2)) for k in range(8))]
)
def test_a_schematic_joins_what_the_circuit_joins(circuit):
    sketch = sketch_of(circuit)
    nets = nets_as_drawn(sketch)
    found = {}
    for name, nodes in circuit.connections.items():
        for pin, node in enumerate(nodes):
            if len(nodes) < 3 or "gnd" not in nodes:
                found.setdefault(node, set()).update(
                    k for k, net in enumerate(nets) if (name, pin) in net
                )
    assert all(len(own) == 1 for own in found.values())
    assert len(set().union(*found.values())) == len(found)


def test_boards_refuse_what_floats_and_take_grounded_returns():
    strip = tl.Line(tl.media.Microstrip(FR4, "3 mm"), length="20 mm")
    for make, part in ((tl.layout, strip), (lambda c: tl.synth.realize(c, FR4), line(50, 90))):
        lifted = tl.Circuit({"TL7": (part, "a", "b", "c"), "R": (tl.Resistor(5), "c")}, ["a", "b"])
        with pytest.raises(tl.TlnetError, match="part X1.TL7 floats"):
            make(tl.cascade(lifted))
        paired = tl.Circuit({"TL7": (part, "a", "b")}, {"across": ("a", "b")})
        with pytest.raises(tl.TlnetError, match="port across floats"):
            make(paired)
        with pytest.raises(tl.TlnetError, match="a port of X1 floats"):
            make(tl.cascade(paired))
        plain, spelt_out = (
            make(tl.Circuit({"TL7": (part, *nodes)}, ["a", "b"]))
            for nodes in ("ab", ["a", "gnd", "b", "gnd"])
        )
        assert getattr(plain, "copper", plain) == getattr(spelt_out, "copper", spelt_out)


@pytest.mark.parametrize(
    ("nodes", "port", "message"),
    [
        ("abcde", "a", r"part T: it has 5 nodes .* needs 2 .* 3 .* or 4"),
        ("abcd", ("a", "a"), "both its ends on one node"),
        ("abcd", ("a", "b", "c"), "one node, or two"),
        ("abcd", ("a", "x"), 'unknown port "x"'),
    ],
)
def test_bad_wiring_is_refused(nodes, port, message):
    with pytest.raises(tl.CircuitError, match=message):
        tl.Circuit({"T": (tl.Transformer(2), *nodes)}, [port])


def test_a_misspelt_common_node_gives_a_warning():
    with pytest.warns(tl.TlnetWarning, match='part T returns its current to the node "grnd"'):
        tl.Circuit({"T": (tl.Transformer(2), "a", "b", "grnd")}, ["a", "b"])
