"""Extending data down to 0 Hz."""

from __future__ import annotations

import math

import numpy as np

from tlnet._arrays import Complexes, Reals
from tlnet.errors import NetworkError, warn
from tlnet.network.data import AnyNetwork
from tlnet.network.harmonics import harmonic_grid, resampled, resting_dc
from tlnet.network.interpolation import locate, phase_steps
from tlnet.units import hertz

WIDEST_GAP = 0.02  # of the top frequency: echoes say nothing about a wider one
_MOST_NEW_POINTS = 100_000
# Errors of the smooth curve in S, up to three times the lowest frequency. At 0 Hz they are smaller.
_MISFIT_ALLOWED = 0.02
_MISFIT_OF_A_GUESS = 0.2
_MOST_HARMONICS = 1024


def extended_to_dc(network: AnyNetwork) -> AnyNetwork:
    """`network` is sorted. Where no smooth curve follows its lowest points, echoes are fitted."""
    f = network.f
    if f[0] < 0:
        raise NetworkError("the data has negative frequencies; crop(start=0) first")
    if f[0] == 0:
        return network
    new, s, misfit = _down_to_dc(f, network.s)
    is_guess = misfit.max() > _MISFIT_OF_A_GUESS
    if f[0] <= WIDEST_GAP * f[-1]:
        smooth = s.copy()
        for row, column in np.argwhere(misfit > _MISFIT_ALLOWED):
            s[:, row, column] = _of_echoes(f, network.s[:, row, column], new)
        # Across more than one step, the echoes are trusted only where the curve says the same.
        is_guess = len(new) > 1 and np.abs(s - smooth).max() > _MISFIT_ALLOWED
    if is_guess:
        warn(
            f"the data starts at {hertz(f[0])} and still varies quickly there, so its extension "
            "to 0 Hz is a guess; start the sweep at its own step, or lower"
        )
    return _with_points_in_front(network, new, s)


def smoothly_extended(network: AnyNetwork) -> AnyNetwork:
    """Extends a sorted network that lacks 0 Hz by a smooth curve, however badly that fits."""
    new, s, _ = _down_to_dc(network.f, network.s)
    return _with_points_in_front(network, new, s)


def _with_points_in_front(network: AnyNetwork, f: Reals, s: Complexes) -> AnyNetwork:
    """The lowest point's references hold for the new ones."""
    z0 = np.concatenate([np.repeat(network.z0[:1], len(f), axis=0), network.z0])
    return network._with(f=np.append(f, network.f), s=np.concatenate([s, network.s]), z0=z0)


def _of_echoes(f: Reals, s: Complexes, new: Reals) -> Complexes:
    """One entry of S at the frequencies `new`, such that its step response rests before t = 0."""
    grid = harmonic_grid(f)
    grid = grid[: _MOST_HARMONICS + np.searchsorted(grid, f[0])]
    values, _ = resampled(f, s, grid)
    limit = max(1, np.abs(s).max())  # what was passive stays so
    values[0] = np.clip(resting_dc(values), -limit, limit)
    return np.asarray(locate(grid, new).rotating(values))


def _down_to_dc(f: Reals, s: Complexes) -> tuple[Reals, Complexes, Reals]:
    """The points to put in front of sorted data, and how far their curve misses each entry of S.

    With its delay taken out, a real network's response has an even real part and an odd imaginary
    part. The first is continued as a + b f^2 and the second as a straight line to 0.
    """
    if len(f) < 2:
        raise NetworkError("extending to 0 Hz needs at least two frequencies")
    widths = locate(f, f).widths
    step = max(float(np.median(widths)), f[0] / _MOST_NEW_POINTS)
    count = max(1, math.floor(f[0] / step + 0.5))
    new = f[0] - step * np.arange(count, 0, -1)
    new[0] = 0

    # As wide a stretch as the gap to be filled, so that noise is not magnified.
    used = max(2, int(np.searchsorted(f, 2.001 * f[0])))
    steps = phase_steps(s[: used + 3], widths[: used + 2])[: used - 1]
    known, ratio = s[:used], (f[:used] / f[0])[:, None, None]
    weights = np.abs(known[1:] * known[:-1]) + 1e-300
    slope = (weights * steps).sum(axis=0) / (weights * np.diff(ratio, axis=0)).sum(axis=0)
    level = known * np.exp(-1j * slope * ratio)
    fit = np.polynomial.polynomial.polyfit(ratio.ravel() ** 2, level.real.reshape(used, -1), 1)
    largest = np.abs(known).max(axis=0)
    limit = np.where(largest <= 1.02, np.maximum(1, largest), np.inf)  # what was passive stays so
    at_dc = np.clip(fit[0].reshape(s.shape[1:]), -limit, limit)

    def curve(at: Reals) -> Complexes:
        ratio = (at / f[0])[:, None, None]
        filled = at_dc + (level[0].real - at_dc) * ratio**2 + 1j * level[0].imag * ratio
        return np.asarray(filled * np.exp(1j * slope * ratio))

    tried = max(1, int(np.searchsorted(f, 3.001 * f[0])))
    return new, curve(new), np.abs(curve(f[:tried]) - s[:tried]).max(axis=0)
