"""The causality verdict allows for a measurement's errors, and for no more."""

import numpy as np
import pytest

import tlnet as tl
from tlnet import analysis

F = tl.sweep("10 MHz", "6 GHz", 600)


def echoes(*pairs):
    return tl.Network(F, sum(size * np.exp(-2j * np.pi * F * delay) for size, delay in pairs))


@pytest.mark.parametrize("size", [0.1, 0.5, 1])
def test_a_stray_echo_of_the_calibration_is_allowed(size):
    measured = echoes((size, 3e-9), (0.0095 + 0.002 * size, -2e-9))
    found = analysis.check(measured)
    assert found.precursor > 0.0107
    assert found.causal


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("size", [0, 0.01, 0.05, 1])
def test_noise_is_never_called_acausal(seed, size):
    noise = np.random.default_rng(seed).normal(0, 5e-3, (len(F), 2)) @ [1, 1j]
    found = analysis.check(tl.Network(F, echoes((size, 3e-9)).s11 + noise))
    assert found.causal is not False
    assert found.causal or size < 0.05


def test_a_real_advance_is_still_found():
    assert analysis.check(echoes((1, 3e-9), (0.03, -2e-9)), 0.01).causal is False
    assert analysis.check(echoes((0.005, -2e-9))).causal is False
    assert analysis.check(echoes((0.005, -2e-9)), 0.01).causal is None


@pytest.mark.parametrize(
    ("name", "causal"),
    [
        ("outside-results/measured-interdigital-s21.s1p", True),
        ("touchstone-files/jankae+LibreVNA/Prototype_Isolation_SOLT.s2p", True),
        ("touchstone-files/scikit-rf+scikit-rf/ring slot measured.s1p", True),
        ("touchstone-files/ZiadHatab+srm-calibration/match(f)_101170.s1p", True),
        ("touchstone-files/Nubis-Communications+SignalIntegrity/filter.s2p", False),
    ],
)
def test_real_files(cli, corpus, name, causal):
    assert cli("info", corpus / name, "--json").json["checks"]["causal"] is causal
