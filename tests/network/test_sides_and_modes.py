"""A port keeps its meaning through cascading, de-embedding, files and scikit-rf."""

import numpy as np
import pytest
import skrf
from support import assert_close, random_network

import tlnet as tl
from tlnet.analysis import mixed_mode, single_ended

F = np.array([0.9e9, 1e9, 1.1e9])
PAIRS = [(1, 2), (3, 4)]
ALONG = ([1, 3], [2, 4])


def two_lines(part, ports=(1, 2, 3, 4)):
    """By default they run from 1 to 3 and from 2 to 4."""
    return tl.Circuit({"P": (part, 1, 3), "N": (part, 2, 4)}, list(ports)).solve(F)


def channel(seed, nports=4):
    """Unbalanced and not reciprocal, with its first half of ports on the left."""
    through = 0.7 * np.roll(np.eye(nports), nports // 2, axis=0)
    return tl.Network(F, through + random_network(seed, nports, 3, size=0.15).s)


def wired(left, right):
    half = left.nports // 2
    a, b, c = ([f"{side}{k}" for k in range(half)] for side in "abc")
    c = c[: right.nports - half]
    return tl.Circuit({"L": (left, *a, *b), "R": (right, *b, *c)}, a + c).solve(F)


def assert_same(got, want):
    assert got.port_names == want.port_names
    assert_close(got.z0, want.z0)
    assert_close(got.s, want.s)


def test_half_of_a_differential_line_is_removed():
    whole, half = (
        mixed_mode(two_lines(tl.Line(z0=50, delay=delay)), PAIRS) for delay in (600e-12, 300e-12)
    )
    for rest in (whole.deembed(left=half), whole.deembed(right=half)):
        assert_close(rest.s_deg[1, [1, 3], [0, 2]], -108, 1e-9)


@pytest.mark.parametrize("nports", [4, 8])
@pytest.mark.parametrize("seed", range(3))
def test_mixed_modes_cascade_as_their_single_ended_networks(seed, nports):
    a, b, c = (channel(3 * seed + k, nports) for k in range(3))
    pairs = [(k, k + 1) for k in range(1, nports, 2)]
    left, device, right, whole = (mixed_mode(x, pairs) for x in (a, b, c, wired(wired(a, b), c)))
    assert_same(left**device**right, whole)
    assert_same(whole.deembed(left, right), device)


def test_modes_in_another_order_and_numbering():
    a, b = channel(0), channel(1)
    left, whole = mixed_mode(a, PAIRS), mixed_mode(wired(a, b), PAIRS)
    right = mixed_mode(b.subnetwork([1, 3, 2, 4]), [(1, 3), (2, 4)]).subnetwork([3, 1, 2, 4])
    assert_same(left**right, whole)
    assert_close(whole.deembed(right=right).s, left.s)


def test_a_mixed_mode_load():
    a, load = channel(0), tl.Network(F, random_network(1, 2, 3).s)
    fixture = mixed_mode(a.subnetwork([1, 3, 2, 4]), [(1, 3), (2, 4)])
    whole, end = mixed_mode(wired(a, load), [(1, 2)]), mixed_mode(load, [(1, 2)])
    assert_same(fixture ** end.subnetwork([2, 1]), whole)
    assert_same(whole.deembed(left=fixture), end)


def test_a_pair_on_one_side_only():
    a, b = channel(0), channel(1)
    left, right, whole = mixed_mode(a, [(3, 4)]), mixed_mode(b, [(1, 2)]), wired(a, b)
    joined = left**right
    assert_close(single_ended(joined).s, whole.s)
    assert_close(single_ended(tl.Network(F, whole.s).deembed(left=left)).s, b.s)
    assert_same(joined.deembed(right=right), left.subnetwork([3, 4, 1, 2]))


def test_unlike_modes_give_a_warning():
    plain = channel(0)
    mixed = mixed_mode(plain, PAIRS)
    for doubtful in (lambda: mixed**plain, lambda: plain**mixed, lambda: mixed.deembed(plain)):
        with pytest.warns(tl.TlnetWarning, match="not the same mode"):
            doubtful()
    with pytest.warns(tl.TlnetWarning, match=r"subnetwork\(\[1, 3, 2, 4\]\)"):
        _ = mixed.t
    with pytest.warns(tl.TlnetWarning, match="part X is mixed-mode data"):
        tl.Circuit({"X": (mixed, 1, 2, 3, 4)}, [1, 2, 3, 4])
    tl.Circuit({"X": (mixed, "d1", "d2", "c1", "gnd")}, ["d1", "d2"])
    differential = mixed.subnetwork([1, 2])
    assert (differential**differential).port_names == ("D1,2", "D3,4")
    assert_close((differential ** tl.Network(F, 0, 100)).s11, differential.s11)


def test_names_outrank_positions():
    plain = channel(0)
    mixed = mixed_mode(plain, PAIRS)
    assert_close(single_ended(mixed.subnetwork([1, 3, 2, 4]), PAIRS).s, plain.s)
    renumbered = single_ended(mixed.subnetwork([1, 3, 2, 4]), [(1, 3), (2, 4)])
    assert_close(renumbered.s, plain.subnetwork([1, 3, 2, 4]).s)
    with pytest.raises(tl.NetworkError, match="the pairs would make them"):
        single_ended(mixed, [(1, 2)])
    with pytest.raises(tl.NetworkError, match="already mixed-mode"):
        mixed_mode(mixed, PAIRS)


def test_lines_that_run_within_a_side():
    pair = two_lines(tl.Attenuator(1), ports=(1, 3, 2, 4))
    with pytest.warns(tl.TlnetWarning, match="from port 1 to port 3; name the sides") as caught:
        assert_close((pair**pair).s_db[:, 1, 0], -1)
    assert len(caught) == 1
    twice = pair.cascade(pair, sides=ALONG)
    assert_close(twice.s_db[:, [1, 3], [0, 2]], -2)
    assert_close(twice.deembed(left=pair, sides=ALONG).s, pair.s)


def test_coupled_lines_cascade_by_their_sides():
    short, long = (tl.CoupledLine(z0e=70, z0o=40, degrees=d, f0=1e9).solve(F) for d in (30, 60))
    assert_close(short.cascade(short, sides=ALONG).s, long.s)
    assert_close(long.deembed(right=short, sides=ALONG).s, short.s)
    with pytest.warns(tl.TlnetWarning, match="within a side"):
        long.deembed(left=short)


def test_ordinary_four_ports_are_quiet():
    hybrid = tl.synth.branch_line(1e9).solve(F)
    for network in (two_lines(tl.Attenuator(40)), hybrid):
        assert_close((network**network).s, wired(network, network).s)


@pytest.mark.parametrize("sides", [[1, 3], ([1], [2]), ([1, 2], [2, 3]), "13", ([1, 5], [2, 3])])
def test_bad_sides(sides):
    with pytest.raises(tl.NetworkError, match=r"^sides: "):
        channel(0).cascade(channel(1), sides=sides)


def test_modes_go_to_scikit_rf_and_back():
    plain = channel(0)
    mixed = mixed_mode(plain, PAIRS)
    theirs = mixed.to_skrf()
    assert "".join(theirs.port_modes) == "DDCC"
    assert "".join(mixed.subnetwork([2, 3]).to_skrf().port_modes) == "DC"
    assert tl.Network.from_skrf(theirs) == mixed
    theirs.gmm2se(p=2)
    assert_close(theirs.s, plain.s)


@pytest.mark.parametrize("names", [None, list("abcde")])
def test_modes_made_by_scikit_rf(names):
    plain = random_network(0, 5)
    theirs = plain.to_skrf()
    theirs.port_names = names
    theirs.se2gmm(p=2)
    assert_same(tl.Network.from_skrf(theirs), mixed_mode(plain, PAIRS))
    assert tl.Network.from_skrf(theirs.subnetwork([0, 1])).port_names == ("D1,2", "D3,4")
    theirs.renumber([1, 2], [2, 1])
    if "".join(theirs.port_modes) == "DDCCS":  # scikit-rf leaves them where they were
        with pytest.warns(tl.TlnetWarning, match="do not suit its references"):
            tl.Network.from_skrf(theirs)


@pytest.mark.parametrize(("nports", "pairs"), [(4, PAIRS), (3, [(2, 3)]), (6, [(2, 3), (5, 6)])])
def test_a_mixed_mode_file_by_way_of_scikit_rf(nports, pairs, tmp_path):
    plain = random_network(0, nports)
    theirs = skrf.Network(str(mixed_mode(plain, pairs).write_touchstone(tmp_path / "a.ts")))
    again = tl.Network.from_skrf(theirs).write_touchstone(tmp_path / "b")
    assert "[Mixed-Mode Order]" in again.read_text()
    assert_close(single_ended(tl.read_touchstone(again)).s, plain.s)


def test_the_commands_take_sides(cli):
    pair = two_lines(tl.Attenuator(1), ports=(1, 3, 2, 4))
    one = tl.Network(F, pair.s).write_touchstone("one.s4p")
    assert "--sides" in cli("cascade", one, one, "-o", "wrong.s4p").err
    assert cli("cascade", one, one, "-o", "two.s4p", "--sides", "1,3:2,4").status == 0
    assert_close(tl.read_touchstone("two.s4p").s_db[:, 3, 2], -2)
    assert (
        cli("deembed", "two.s4p", "--right", one, "-o", "x.s4p", "--sides", "1,3:2,4").status == 0
    )
    assert_close(tl.read_touchstone("x.s4p").s, pair.s)
    assert cli("cascade", one, one, "-o", "bad.s4p", "--sides", "1,3").status == 2
