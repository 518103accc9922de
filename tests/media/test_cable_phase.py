"""A cable's loss brings its own phase, so that nothing arrives early."""

import mpmath
import numpy as np
import pytest
from scipy.special import erfc
from support import assert_close

import tlnet as tl
from tlnet import media

C0 = 299_792_458
CABLES = [
    *map(media.materials.cable, ("RG-174", "RG-58", "RG-213", "RG-316", "LMR-400", "RG-6")),
    media.Cable(50, 0.7, "0.9 dB/m", "1 GHz"),
    media.Cable(50, 0.7, {"100 MHz": 0.3}),
    media.Cable(50, 0.7, {"10 MHz": 0.1, "100 MHz": 0.11, "1 GHz": 2}),
]


@pytest.mark.parametrize("medium", CABLES)
def test_nothing_arrives_before_the_front(medium):
    line = tl.cascade(tl.Line(medium, length=30), z0=medium.impedance)
    step = tl.step_response(line, "300 ns", "2 ns")
    early = step.time < 30 / (medium.velocity_factor * C0) - 4e-9
    assert_close(step.voltage("out")[early], 0, 1e-4)
    assert step.voltage("out")[-1] > 0.3


def test_skin_loss_gives_the_error_function():
    nepers = 30 * 0.9 * np.log(10) / 20  # at 1 GHz
    line = tl.cascade(tl.Line(media.Cable(50, 0.7, "0.9 dB/m", "1 GHz"), length=30))
    step = tl.step_response(line, "300 ns", "1 ns", volts=2)
    since = step.time - 30 / (0.7 * C0)
    want = erfc(nepers / np.sqrt(4 * np.pi * 1e9 * since[since > 10e-9]))
    assert_close(step.voltage("out")[since > 10e-9], want, 5e-4)


@pytest.mark.parametrize("f", [1e4, 3e7, 1e8, 2e10])
def test_the_phase_is_the_hilbert_transform_of_the_loss(f):
    medium = media.materials.cable("RG-174")
    gamma = medium.gamma(f)[0]

    def integrand(logarithm):
        x = f * float(mpmath.exp(logarithm))
        return (medium.gamma(x)[0].real - gamma.real) / mpmath.sinh(logarithm) / np.pi

    corners = sorted({-30, 0, np.log(1e20 / f), *np.log(np.array([1e7, 1e8, 5e8, 1e9, 1e12]) / f)})
    want = float(mpmath.quad(integrand, corners, method="gauss-legendre", maxdegree=4))
    assert gamma.imag - 2 * np.pi * f / (0.66 * C0) == pytest.approx(want, rel=1e-4)


def test_constants_that_are_not_causal_give_a_warning():
    def skin(f):
        return 1e-4 * np.sqrt(f)

    def step(inductance):
        line = tl.Line(media.RLGC(skin, inductance, 0, "100 pF/m"), length=1)
        return tl.step_response(tl.cascade(line), "10 ns")

    with pytest.warns(tl.TlnetWarning, match="resistance changes with frequency but its induct"):
        step("250 nH/m")
    causal = step(lambda f: 250e-9 + skin(f) / (2 * np.pi * f))
    assert_close(causal.voltage("out")[causal.time < 4.8e-9], 0, 1e-4)
