"""A root finder, since importing scipy's takes longer than all the rest of `tlnet line`."""

from __future__ import annotations

from collections.abc import Callable

_TOLERANCE = 1e-14  # absolute, and also relative


def root_between(function: Callable[[float], float], new: float, other: float) -> float:
    """Of a function whose sign differs at two points, by Chandrupatla's method.

    It interpolates the inverse through the last three points if that is monotonic, or else bisects.
    """
    at_new, at_other, share = function(new), function(other), 0.5
    if at_new == 0 or at_other == 0:
        return other if at_new else new
    while True:
        x = new + share * (other - new)
        at_x = function(x)
        if (at_x > 0) == (at_new > 0):
            old, at_old = new, at_new
        else:
            old, at_old, other, at_other = other, at_other, new, at_new
        new, at_new = x, at_x
        best = new if abs(at_new) < abs(at_other) else other
        least_share = _TOLERANCE * (1 + abs(best)) / abs(other - new) / 2
        if at_new == 0 or least_share >= 0.5:
            return best
        along, rise = (new - other) / (old - other), (at_new - at_other) / (at_old - at_other)
        share = 0.5
        if rise**2 < along and (1 - rise) ** 2 < 1 - along:
            towards_old = (old - new) / (other - new) * at_other / (at_old - at_new)
            share = at_new * (at_old / (at_other - at_new) - towards_old) / (at_other - at_old)
        share = min(max(share, least_share), 1 - least_share)
