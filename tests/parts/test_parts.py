import dataclasses
import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from support import assert_close, line

import tlnet as tl

F = np.array([0.3e9, 0.9e9, 1.7e9])
W = 2 * np.pi * F
TAN = np.tan(np.radians(40) * F / 1e9)
STUB = {"z0": 70, "degrees": 40, "f0": 1e9}


@dataclass(frozen=True)
class Isolator(tl.Part):
    delay: float
    nports = 2

    def scattering(self, f):
        s = np.zeros((len(f), 2, 2), dtype=complex)
        s[:, 1, 0] = np.exp(-2j * np.pi * f * self.delay)
        return s


class Mirror(tl.Part):
    def __init__(self, reflection):
        self.nports, self.reflection = 1, reflection

    def scattering(self, f):
        return self.reflection


def loaded(z):
    return 70 * (z + 70j * TAN) / (70 + 1j * z * TAN)


ONE_PORTS = [
    (tl.Resistor("4k7"), 4700 + 0 * F),
    (tl.Inductor("10 nH"), 1j * W * 1e-8),
    (tl.Inductor("10 nH", q=40, f0="1 GHz"), 1j * W * 1e-8 + 2 * np.pi * 10 / 40),
    (tl.Capacitor("2 pF"), 1 / (1j * W * 2e-12)),
    (tl.Capacitor("2 pF", q=100), 1 / (W * 2e-12 * (1j + 0.01))),
    (tl.Impedance("30-45j"), 30 - 45j + 0 * F),
    (tl.Impedance(lambda f: 5 + 1j * f / 1e7), 5 + 1j * F / 1e7),
    (tl.Impedance(lambda f: math.sqrt(f) / 1e3), np.sqrt(F) / 1e3),
    (tl.Stub(**STUB), -70j / TAN),
    (tl.Stub(**STUB, end="short"), 70j * TAN),
    (tl.Stub(**STUB, end=tl.Inductor("3 nH")), loaded(1j * W * 3e-9)),
    (tl.Stub(**STUB, end=tl.Network(F, [0.2] * 3)), loaded(75)),
    (tl.cascade(line(70, 40), tl.Resistor(20), z0=10), loaded(20)),
    (tl.Network.from_z(F, 10 + 5j, z0=75), 10 + 5j + 0 * F),
    (Mirror(0.5), 150 + 0 * F),
]


@pytest.mark.parametrize(("part", "z"), ONE_PORTS)
def test_one_ports_as_load_in_series_and_in_shunt(engine, part, z):
    assert_close(part.solve(F).z[:, 0, 0] / z, 1)
    assert_close(tl.cascade(part).solve(F).s11, (z - 50) / (z + 50))
    for placed, s11, s21 in (
        (tl.series(part), z / (z + 100), 100 / (z + 100)),
        (tl.shunt(part), -25 / (z + 25), z / (z + 25)),
    ):
        for whole in (placed, tl.cascade(placed), tl.Circuit({"X": (placed, 1, 2)}, [1, 2])):
            assert_close(whole.solve(F).s, np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1))


@pytest.mark.parametrize("part", [tl.Open(), tl.Capacitor(0), tl.Impedance(lambda f: 1 / (1j * f))])
def test_opens(engine, part):
    assert_close(tl.cascade(tl.series(part)).solve(0).s, np.eye(2))


def test_line_abcd_by_each_way_of_giving_its_length():
    turn = W * 1e-10
    want = np.array([[np.cos(turn), 75j * np.sin(turn)], [1j * np.sin(turn) / 75, np.cos(turn)]])
    for size in (
        {"delay": "100 ps"},
        {"degrees": "36°", "f0": "1 GHz"},
        {"length": 0.0299792458 * 0.66, "velocity_factor": 0.66},
    ):
        assert_close(tl.Line(z0=75, **size).solve(F).abcd, want.transpose(2, 0, 1))


def test_transformer_and_attenuator():
    assert_close(tl.Transformer(-3).solve(F).abcd, [[-3, 0], [0, -1 / 3]])
    pad = tl.cascade(tl.Attenuator("20 dB", z0=75), z0=75)
    assert_close(pad.solve(F).s, [[0, 0.1], [0.1, 0]])


def test_own_dataclass_part_has_units_addresses_and_params(engine):
    circuit = tl.cascade(Isolator("100 ps"), Isolator(tl.Param("lag", 1e-10)))
    assert circuit.values == {"X1.delay": 1e-10, "lag": 1e-10}
    assert_close(circuit.with_values({"lag": "0.4 ns"}).solve(F).s21, np.exp(-1j * W * 5e-10))
    assert_close(circuit.solve(F).s12, 0)


def test_own_mutable_part_is_not_served_stale():
    circuit = tl.cascade(mirror := Mirror(0.1))
    assert_close(circuit.solve(F).s, 0.1)
    mirror.reflection = 0.2
    assert_close(circuit.solve(F).s, 0.2)


def test_overriding_a_built_in_part_takes_effect(engine):
    class OneWay(tl.Line):
        def scattering(self, f):
            return super().scattering(f) * [[1, 0], [1, 1]]

    s = tl.cascade(OneWay(z0=50, delay=0), line(50, 0)).solve(F).s
    assert_close(s, [[0, 0], [1, 0]])


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (Mirror(np.nan), "NaN.*300 MHz"),
        (Mirror(np.zeros((2, 2))), r"shape \(2, 2\)"),
        (tl.Impedance(lambda f: f * np.nan), "NaN at 300 MHz"),
    ],
)
def test_bad_part_data_names_the_part(part, cause):
    with pytest.raises(tl.CircuitError, match=f"part load: .*{cause}"):
        tl.Circuit({"load": (part, "a")}, ["a"]).solve(F)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tl.Capacitor("3 nH"), 'value "3 nH" is an inductance; Capacitor needs farads'),
        (lambda: tl.Resistor(np.nan), "value nan .*Resistor"),
        (lambda: tl.Resistor(-1), "at least 0 ohm"),
        (lambda: tl.Inductor(1e-9, q=50), "q and f0 together"),
        (lambda: tl.Capacitor(1e-12, q=0), "q 0 .*above 0"),
        (lambda: tl.Line(z0=50, degrees=90), "needs f0"),
        (lambda: tl.Line(z0=50, length=1, delay=1), "length and delay"),
        (lambda: tl.Line(z0=50), "it has none"),
        (lambda: tl.Line(delay=1), "needs z0"),
        (lambda: tl.Line(z0=0, delay=1), "z0 0 is out of range"),
        (lambda: tl.Line(50, delay=1), "not a medium"),
        (lambda: tl.Stub(**STUB, end="shorted"), 'did you mean "short"'),
        (lambda: tl.Stub(**STUB, end=line(50, 1)), "one-port"),
        (lambda: tl.series(line(50, 1)), "takes a one-port"),
        (lambda: tl.shunt(tl.Open), r"Open\(\.\.\.\)"),
        (lambda: tl.Transformer(0), "other than 0"),
        (lambda: tl.Param("a.b", 1), "no dot"),
        (lambda: tl.Param("a", 5, max=4), "Param a: value 5 .*at most 4"),
        (lambda: tl.Capacitor(tl.Param("c", "1 nH")), "Param c.*inductance"),
    ],
)
def test_bad_parts(make, cause):
    with pytest.raises(tl.TlnetError, match=cause):
        make()


@pytest.mark.parametrize(
    "part",
    [
        tl.Short(),
        tl.Inductor("3 nH", q=50, f0="1 GHz"),
        tl.shunt(tl.Stub(**STUB, end=tl.Capacitor(tl.Param("c", "1 pF", max="2 pF")))),
        tl.Attenuator(3),
    ],
)
def test_parts_are_frozen_values(part):
    assert pickle.loads(pickle.dumps(part)) == part == eval(repr(part), vars(tl))
    assert repr(pickle.loads(pickle.dumps(part))) == repr(part)
    assert {part: 1}[dataclasses.replace(part)] == 1
    with pytest.raises(AttributeError):
        part.value = 1
