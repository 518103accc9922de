"""Other people's Touchstone files: their manifest, and scikit-rf's operations on them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import skrf
from support import assert_close

import tlnet as tl

FOLDER = Path(os.environ.get("TLNET_CORPUS", "missing"), "touchstone-files")
if not FOLDER.is_dir():
    pytest.skip("TLNET_CORPUS is not set", allow_module_level=True)
MANIFEST = json.loads((FOLDER / "manifest.json").read_text(encoding="utf-8"))
MANIFEST = MANIFEST["files"] if isinstance(MANIFEST, dict) else MANIFEST

TRANSISTOR, LINE, FOUR_PORT = (
    "BFU520_05V0_010mA_NF_SP.s2p",
    "Cascade_line_0900u.s2p",
    "Agilent_E5071B.s4p",
)
TWO_PORTS = [TRANSISTOR, LINE, "hfss_twoport.s2p", "zconv_50-75.s2p"]


def both(name):
    (path,) = [FOLDER / entry["file"] for entry in MANIFEST if entry["file"].endswith("/" + name)]
    return tl.read_touchstone(path), skrf.Network(str(path))


def assert_near(got, want, tolerance=1e-9):
    np.testing.assert_allclose(got, want, rtol=tolerance, atol=tolerance, equal_nan=False)


@pytest.mark.filterwarnings("ignore:.*(follows|negative):tlnet.TlnetWarning")
@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"].split("/")[-1])
def test_manifest(entry):
    if entry["expect"] == "refuse":
        with pytest.raises(tl.TouchstoneError, match=r"line \d+|no network data"):
            tl.read_touchstone(FOLDER / entry["file"])
        return
    network = tl.read_touchstone(FOLDER / entry["file"])
    assert network.s.shape == (entry["points"], entry["ports"], entry["ports"])
    assert_near(network.f[[0, -1]], [entry["f_first"], entry["f_last"]])
    assert_near(network.z0[0], [complex(*z) for z in entry["z0_first"]])
    for sample in entry["samples"] or ():
        assert_near(network.s[sample["k"], sample["i"], sample["j"]], complex(*sample["s"]))
    noise = network.noise
    assert (len(noise.f) if noise else 0) == entry["noise_points"]
    if row := entry.get("noise_first"):
        gamma = row["gamma_opt_mag"] * np.exp(1j * np.radians(row["gamma_opt_deg"]))
        got = [noise.f[0], noise.nf_min_db[0], noise.gamma_opt[0], noise.rn[0]]
        assert_near(got, [row["f"], row["nfmin_db"], gamma, row["rn_ohm"]])


@pytest.mark.parametrize("name", TWO_PORTS)
def test_two_port_operations(name):
    ours, peer = both(name)
    assert_near(ours.s, peer.s)
    assert_near(ours.z, peer.z, 1e-7)
    assert_near(ours.y, peer.y)
    assert_near(ours.t, peer.t)
    assert_near(ours.subnetwork([2, 1]).s, peer.flipped().s)
    assert_near(ours.crop(ours.f[3], ours.f[9]).s, peer[3:10].s)
    assert_near(ours.vswr[:, 0], abs(peer.s_vswr[:, 0, 0]))
    peer.renormalize([30, 30])
    assert_near((ours := ours.renormalize(30)).s, peer.s)
    assert_near(ours.abcd, peer.a)
    assert_near(ours.h, peer.h, 1e-7)
    assert_near((ours**ours).s, (peer**peer).s)
    flipped = peer.flipped()
    bare = tl.Network(ours.f, ours.s, ours.z0)  # it has too little noise to lose it twice
    got = bare.deembed(left=flipped, right=ours)
    assert_near(got.s, (flipped.inv**peer**peer.inv).s, 1e-7)


def test_interpolation_and_group_delay():
    ours, peer = both(LINE)
    f = (ours.f[1:] + ours.f[:-1]) / 2
    assert_near(ours.interpolate(f).s21, peer.interpolate(f, coords="polar").s[:, 1, 0])
    assert_close(
        ours.group_delay[1:-1, 1, 0] * 1e12, peer.group_delay[1:-1, 1, 0].real * 1e12, 1e-6
    )


def test_extension_to_dc():
    ours, peer = both("tlinp.s2p")
    at_dc = peer.extrapolate_to_dc(kind="cubic").s[0]
    assert_close(ours.extend_to_dc().s[0], at_dc, 1e-3)


def test_multiport_operations():
    ours, peer = both(FOUR_PORT)
    assert_near(ours.subnetwork([4, 2]).s, peer.subnetwork([3, 1]).s)
    checks = tl.analysis.check(ours)
    assert (checks.passive, checks.reciprocal) == (peer.is_passive(), peer.is_reciprocal())
    mixed = tl.analysis.mixed_mode(ours, [(1, 2), (3, 4)])
    peer.se2gmm(p=2)
    assert_near(mixed.s, peer.s)
    assert_near(mixed.z0, peer.z0)
    peer.gmm2se(p=2)
    assert_near(tl.analysis.single_ended(mixed).s, peer.s)


def test_amplifier_figures():
    ours, peer = both(TRANSISTOR)
    stability, gains = tl.analysis.stability(ours), tl.analysis.gains(ours)
    assert_near(stability.k, peer.stability)
    assert_near(gains.maximum, peer.max_gain)
    assert_near(gains.max_stable, peer.max_stable_gain)
    assert_near(gains.mason, peer.unilateral_gain)
    for circles, loci in (
        (stability.source_circles, peer.stability_circle(0)),
        (stability.load_circles, peer.stability_circle(1)),
        (tl.analysis.noise_circles(ours, 2), peer.nf_circle(2)),
    ):
        assert_near(abs(loci - circles.center) / circles.radius, 1)


def test_noise():
    ours, peer = both(TRANSISTOR)
    for z in (50, 20 + 30j):
        assert_near(tl.analysis.noise_figure(ours, z), 10 * np.log10(peer.nf(z)))
        for pair in (ours**ours, tl.cascade(ours, peer).solve(ours.f)):
            assert_near(tl.analysis.noise_figure(pair, z), 10 * np.log10((peer**peer).nf(z)))
    assert_near((ours**ours).noise.gamma_opt, (peer**peer).g_opt)
    assert_near(ours.to_skrf().nfmin_db, peer.nfmin_db)


def test_tdr():
    ours, peer = both("cst_example_4ports.s4p")
    time, step = peer.s11.step_response(window=("kaiser", 6), pad=20_000)
    trace = tl.analysis.tdr(ours)
    early = (trace.time >= 0) & (trace.time < time[-1] / 2)
    want = np.interp(trace.time, time, step.ravel())
    assert_close(trace.step[early], (want - want[0])[early], 5e-3)


@pytest.mark.parametrize("name", [TRANSISTOR, FOUR_PORT, "ring slot measured.s1p"])
@pytest.mark.parametrize("version", ["1.0", "2.0", "2.1"])
@pytest.mark.parametrize("form", ["RI", "MA", "DB"])
def test_scikit_rf_reads_what_we_write(tmp_path, name, version, form):
    ours, peer = both(name)
    for parameter in "SZ" if version == "1.0" else "SZY":  # it misreads version 1 Y
        again = skrf.Network(
            str(ours.write_touchstone(tmp_path / "x", version, form, parameter, "MHz"))
        )
        for key in ("f", "s", "z0", *(("nfmin_db", "g_opt", "rn") if ours.noise else ())):
            assert_near(getattr(again, key), getattr(peer, key))


def test_vendor_capacitor_in_series_and_in_shunt():
    ours, peer = both("GRM32_DC0V_25degC_series.s2p")
    assert_near(tl.cascade(tl.series(ours)).solve(ours.f).s, peer.s)
    media = skrf.media.DefinedGammaZ0(peer.frequency)
    assert_near(tl.cascade(tl.shunt(ours)).solve(ours.f).s, media.shunt(peer ** media.short()).s)
