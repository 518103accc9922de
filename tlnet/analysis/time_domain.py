"""Step responses from frequency data, and TDR."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tlnet._arrays import Complexes, Reals
from tlnet._engine.netlist import INNER_Z0
from tlnet._values import SMALLEST, Rule
from tlnet.errors import NetworkError, shown, warn
from tlnet.network import Network
from tlnet.network.extension import WIDEST_GAP, smoothly_extended
from tlnet.network.harmonics import harmonic_grid, resampled, resting_dc
from tlnet.network.network import as_network
from tlnet.network.ports import Port, port_index
from tlnet.units import (
    FREQUENCY,
    NUMBER,
    SPEED_OF_LIGHT,
    TIME,
    Quantity,
    format_quantity,
    hertz,
    parse_count,
)

# Errors in the trace, as shares of the step, beyond which there is a warning.
_GUESS_ALLOWED = 0.02
_DRIFT_ALLOWED = 0.05
_OVERSAMPLING = 4  # eight points in a period of the top frequency, which draw a smooth edge
_LEAD_PERIODS = 16  # of the top frequency: how far before t = 0 an edge's skirt can reach
GAUSSIAN_RISE = 2.5631031310892  # 10 % to 90 %, in standard deviations


@dataclass(frozen=True, eq=False)
class Reflectogram:
    """The result of `tdr`. Each array has one value for each time.

    Attributes:
        time: The time of the round trip from the reference plane, in seconds. It begins a little
            before 0.
        step: The reflected wave for an incident step of 1.
        impulse: The slope of `step`, per second.
        impedance: The impedance in ohms that would give `step` in one reflection. It is infinite
            for an open, and only approximate behind a large mismatch.
        distance: The one-way distance for each time, in metres.
        rise_time: The time in seconds in which the incident step rises from 10 % to 90 %.
    """

    time: Reals
    step: Reals
    impulse: Reals
    impedance: Reals
    distance: Reals
    rise_time: float


class Response(NamedTuple):
    time: Reals
    step: Reals
    impulse: Reals


def tdr(
    net: Network,
    port: Port = 1,
    rise_time: Quantity | None = None,
    window: Any = ("kaiser", 6),
    *,
    velocity_factor: Quantity = 1.0,
    points: int | None = None,
) -> Reflectogram:
    """Time-domain reflectometry: the reflection of a step at one port, with the others matched.

    Data without a point at 0 Hz gets the value with which the trace is at rest before t = 0. The
    record is about 1 / (frequency step) long.

    Args:
        net: A `Network` with at least three frequencies. An even sweep that starts at its own step
            is best.
        port: The port, by name or by number from 1.
        rise_time: The 10 % to 90 % rise time of the step, in seconds or with a unit. By default it
            is the shortest that the data and the window allow.
        window: The window on the data, as for `scipy.signal.get_window`, or None for no window.
        velocity_factor: The speed of the wave over that of light. It affects only `distance`.
        points: The number of times in the record. By default it is about eight times the number of
            frequencies.

    Returns:
        A `Reflectogram`, with the step and the impedance over time and distance.

    Example:
        >>> cable = tl.cascade(tl.Line(z0=50, delay="1 ns"), tl.Resistor(75))
        >>> trace = tl.analysis.tdr(cable.solve(tl.sweep(0, "10 GHz", 201)))
        >>> print(trace.impedance[trace.time > 3e-9][0].round())
        75.0
    """
    net = as_network(net)
    one_port = net.subnetwork([port_index(port, net.port_names) + 1])
    z0 = one_port.z0[:, 0]
    if z0.imag.any() or np.ptp(z0) or z0[0].real <= 0:
        one_port = one_port.renormalize(INNER_Z0)
    speed = (
        SPEED_OF_LIGHT
        * Rule(NUMBER, low=SMALLEST, high=1).number(velocity_factor, "velocity_factor").real
    )
    data = one_port.crop(start=0)
    if len(data.f) < 3:
        raise NetworkError("a time response needs at least three frequencies")
    if not (steps := np.diff(data.f)).all():
        raise NetworkError(
            f"the data has two points at {hertz(data.f[np.argmin(steps)])}; "
            "crop(distinct=True) keeps the first"
        )
    f = harmonic_grid(data.f)
    spectrum, errors = resampled(data.f, data.s11, f)
    resting = resting_dc(spectrum)
    measured = spectrum[0].real if data.f[0] < 0.1 * f[1] else resting
    if data.f[0] > 0:
        spectrum[0] = resting
    weights, rise = edge(f, window, rise_time)
    time, step, impulse = in_time(f, spectrum * weights, rise, points)
    doubt = _doubt_of_the_grid(data, f, spectrum, errors, weights, rise)
    if doubt := doubt or _doubt_of_the_trace(f, time, step, rise, measured, resting):
        warn(doubt)
    with np.errstate(divide="ignore"):
        clipped = np.clip(step, -1, 1)
        impedance = one_port.z0[0, 0].real * (1 + clipped) / (1 - clipped)
    return Reflectogram(time, step, impulse, impedance, time * speed / 2, rise)


def _doubt_of_the_grid(
    data: Network, f: Reals, spectrum: Complexes, errors: Reals, weights: Reals, rise: float
) -> str | None:
    """A warning if `spectrum`, which is `data` at the harmonics `f`, is too much of a guess."""
    lowest, steps = data.f[0], np.diff(data.f)
    below = f < lowest
    if lowest > 1.5 * max(f[1], steps[0]):
        # The echoes' continuation is trusted only where a smooth curve's says the same.
        smooth = np.where(below, smoothly_extended(data).interpolate(f).s11, spectrum)
        difference = in_time(f, (smooth - spectrum) * weights, rise).step
        if np.abs(difference).max() > _GUESS_ALLOWED or lowest > WIDEST_GAP * f[-1]:
            return (
                f"the data starts at {hertz(lowest)}, and the levels of this TDR rest on what is "
                "guessed below that; start the sweep at its own step"
            )
    worst = int(np.argmax(errors := np.where(below, 0, errors * weights)))
    if errors[worst] > _GUESS_ALLOWED:
        step = steps[np.searchsorted(data.f, f[worst]) - 1]
        return (
            f"the frequency step near {format_quantity(f[worst], FREQUENCY, 2)} is "
            f"{format_quantity(step, FREQUENCY, 3)}, which holds only "
            f"{format_quantity(1 / step, TIME, 3)} of the response, so later echoes may show at "
            "the wrong time; sweep in finer, even steps"
        )
    return None


def _doubt_of_the_trace(
    f: Reals, time: Reals, step: Reals, rise: float, measured: float, resting: float
) -> str | None:
    """A warning if the trace is not at rest before t = 0, or not with the `measured` DC value."""
    record = format_quantity(1 / f[1], TIME)
    early = step[time < -(3 / f[-1] + 2 * rise)]
    if np.abs(early).max(initial=0) > max(0.05 * np.abs(step).max(), 2e-3):
        return (
            "there is a response before t = 0: the data is not causal, or an echo is later than "
            f"the {record} that its frequency step allows"
        )
    if abs(measured - resting) > _DRIFT_ALLOWED:
        return (
            f"the data is {measured:z.3g} at 0 Hz where its other points imply {resting:z.3g}, so "
            "the levels of this TDR may drift: a point is wrong, or the response outlasts the "
            f"{record} that the frequency step allows"
        )
    return None


def window_weights(count: int, window: Any) -> Reals:
    """The falling half of a symmetric window, starting at 1."""
    if window is None:
        return np.ones(count)
    from scipy.signal import get_window

    try:
        with np.errstate(all="ignore"):
            whole = get_window(
                tuple(window) if isinstance(window, list) else window, 2 * count - 1, False
            )
            half = whole[count - 1 :] / whole[count - 1]
    except (ValueError, TypeError, LookupError) as error:
        raise NetworkError(f"window {shown(window)} cannot be used: {error}") from None
    if not (np.isfinite(half).all() and half[1] > 0.1):
        raise NetworkError(f"window {shown(window)} cannot be used: it leaves nothing of the data")
    return np.asarray(half)


def edge(f: Reals, window: Any, rise_time: Quantity | None) -> tuple[Reals, float]:
    """The spectrum that shapes the step, and the rise time that it gives."""
    weights = window_weights(len(f), window)
    fastest = _rise_of(f, weights)
    if rise_time is None:
        return weights, fastest
    asked = Rule(TIME, low=0).number(rise_time, "rise_time").real
    if asked < fastest:
        warn(
            f"rise_time {shown(rise_time)} is faster than data up to {hertz(f[-1])} allows; "
            f"{format_quantity(fastest, TIME, 3)} is used"
        )
        return weights, fastest
    if asked > 0.1 / f[1]:
        raise NetworkError(
            f"rise_time {shown(rise_time)} is too slow for a frequency step of {hertz(f[1])}; "
            f"it can be at most {format_quantity(0.1 / f[1], TIME, 3)}"
        )
    from scipy.optimize import brentq

    def slowed(fraction: float) -> Reals:
        return weights * gaussian(f, fraction * asked)

    return slowed(brentq(lambda x: _rise_of(f, slowed(x)) - asked, 0, 2, xtol=1e-6)), asked


def gaussian(f: Reals, rise: float) -> Reals:
    """The filter that gives a step this rise time, without overshoot."""
    return np.exp(-2 * (np.pi * f * rise / GAUSSIAN_RISE) ** 2)


def _rise_of(f: Reals, weights: Reals) -> float:
    """The edge is symmetric, so it rises for twice the time from its middle to 90 %."""
    from scipy.optimize import brentq

    sizes = weights[1:] / (np.pi * np.arange(1, len(f)))

    def excess(time: float) -> float:
        return float(time * f[1] + sizes @ np.sin(2 * np.pi * f[1:] * time) - 0.4)

    late = 0.1 / f[-1]
    while excess(late) < 0:
        late *= 1.3
    return float(2 * late * brentq(lambda x: excess(x * late), 0, 1))


def in_time(f: Reals, spectrum: Complexes, rise: float, points: int | None = None) -> Response:
    """One period, 1 / f[1], of the response. The integral is taken exactly, term by term."""
    least, period = 2 * len(f) - 2, 1 / f[1]
    count = (
        _OVERSAMPLING * least if points is None else parse_count(points, "points", least, 1 << 24)
    )
    lead = math.ceil(count * min(0.2, (_LEAD_PERIODS / f[-1] + 2 * rise) / period))
    integrated = np.append(0, spectrum[1:] / (2j * np.pi * np.arange(1, len(f))))

    def transformed(terms: Complexes) -> Reals:
        if count == least:  # the transform would count the top frequency once, not twice
            terms = np.append(terms[:-1], 2 * terms[-1])
        return np.roll(np.fft.irfft(terms, count) * count, lead)

    time = (np.arange(count) - lead) * (period / count)
    step = transformed(integrated) + spectrum[0].real * time / period
    return Response(time, step - step[0], transformed(spectrum) / period)
