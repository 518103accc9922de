"""Ground and references, as people give them to a Circuit."""

import numpy as np
import pytest
from support import THRU, assert_close, line

import tlnet as tl

C, L, R = tl.Capacitor("3 pF"), tl.Inductor("8 nH"), tl.Resistor(1e4)
F = [1e9, 2e9, 3e9]


@pytest.mark.parametrize(
    "returns",
    [
        {"C1": (C, "in", 0), "C2": (C, "out", "0")},
        {"C1": (C, 0, "in"), "C2": (C, 0, "out")},
        {"TL": (line(50, 90), "in", 0)},
    ],
)
@pytest.mark.parametrize("grounded", [{}, {"R": (R, "out", "gnd")}])
def test_node_0_is_not_ground_whatever_else_is(returns, grounded):
    with pytest.warns(tl.TlnetWarning, match='node "0" is an ordinary node'):
        tl.Circuit({"L": (L, "in", "out"), **returns, **grounded}, ["in", "out"])


def test_nodes_numbered_from_0_are_quiet():
    parts = {"R": (tl.Resistor(50), 0, "gnd"), "TL": (line(50, 30), 0, 1)}
    assert_close(tl.Circuit(parts, [1]).solve(F).s, 0)


def test_a_circuit_takes_the_constant_references_of_a_network():
    network = tl.Network(F, THRU, z0=[75, 20 + 5j])
    for z0 in (network.z0, network.z0.tolist(), network.to_skrf().z0):
        assert tl.cascade(network, z0=z0).z0 == (75, 20 + 5j)
    assert tl.cascade(network, z0=network.z0[:, 0]).z0 == (75, 75)
    assert tl.cascade(R, z0=network.z0[:, 1]).z0 == (20 + 5j,)
    assert tl.Network(F[:2], THRU).renormalize(network.z0).z0.tolist() == [[75, 20 + 5j]] * 2


def test_references_that_vary_are_refused_as_such():
    network = tl.Network(F, THRU, z0=np.array([[50, 50], [50, 51], [50, 52]]))
    with pytest.raises(tl.NetworkError, match="varies with frequency, from 50 ohm to 52 ohm"):
        tl.cascade(network, z0=network.z0)
    with pytest.raises(tl.NetworkError, match="varies with frequency; give it on the same grid"):
        tl.Network(F[:2], THRU, z0=network.z0)
