"""What an ideal circuit is for, read from its response, as conditions that its board must meet."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tlnet._arrays import Reals, decibels
from tlnet.circuit import Circuit
from tlnet.circuit.internals import leaves_of
from tlnet.errors import NetworkError
from tlnet.parts import Capacitor, Inductor, Line, Part, Short, Stub
from tlnet.synth.conditions import BESIDE, Ceiling, Point, Points
from tlnet.synth.filtering import Filter, Miss
from tlnet.synth.landmarks import landmarks_of
from tlnet.units import hertz

_NULL = 1e-6
_DEEP = 0.01  # a null, as a grid of frequencies sees it
_IN_BAND = 0.3  # the reflection up to which the nulls of a divider belong to one band
_SKIRTS = 0.85, 1.15  # of f0
_OFF_FREQUENCY = 4.0  # a null that is 1 % off frequency counts as this many percent of error in S
_POOR_MATCH, _POOR_NULL, _POOR_SPLIT_DB = 0.03, 0.1, 0.5
_MOST_STRIPS, _MOST_STUBS, _MOST_LUMPED = 4, 2, 3  # of a match


class Match:
    """No reflection at f0: with its load, or with the one that it would match."""

    change_cost = 1e-3

    def __init__(self, ideal: Circuit, f0: float, ports: Sequence[int], load: complex = 0) -> None:
        points = [Point(f0, k, k, 0.5, 0.5, is_null=True, is_relative=False) for k in ports]
        self.conditions = Points(ideal, points, load=load)

    def miss(self, board: Circuit) -> Miss | None:
        f = self.conditions.f
        errors = self.conditions.errors(board.solve(f).s[None]).reshape(2, -1)
        if (worst := 2 * np.hypot(*errors).max()) <= _POOR_MATCH:
            return None
        return Miss(
            f"on this board the match at {hertz(f[0])} is only {decibels(worst):.1f} dB; take "
            "another solution or method, a thinner substrate or a smaller package"
        )


class Divider:
    """Its nulls, and at those its split and the phases between its outputs."""

    change_cost = 0.02

    def __init__(self, ideal: Circuit, f: Reals, phases_count: bool) -> None:
        self._f, self._wanted, is_lone = f, ideal.solve(f).s, len(f) == 1
        self._nulls = np.tril(abs(self._wanted) < (_NULL if is_lone else 3 * _DEEP))
        slopes = abs(ideal.solve(f * (1 + BESIDE)).s - self._wanted) / BESIDE
        points, steep = [], max(0.2 * slopes[self._nulls].max(), 0.01)
        for k, row, column in zip(*np.nonzero(self._nulls), strict=True):
            # A leak over its slope is a shift in frequency. An output's match is too flat for that.
            is_sharp = is_lone and slopes[k, row, column] > steep and (row != column or not row)
            along = 1 + _OFF_FREQUENCY / slopes[k, row, column] if is_sharp else 1
            points.append(Point(f[k], row, column, along, 1, is_null=True))
        for k, output in zip(*np.nonzero(~self._nulls[:, 1:, 0]), strict=True):
            points.append(Point(f[k], output + 1, 0, 1, float(phases_count)))
        # Many trims give a lone null, and some of them narrow the band about it.
        ceilings = []
        with contextlib.suppress(NetworkError):
            for skirt in f[0] * np.array(_SKIRTS if is_lone else ())[:, None]:
                allowed = abs(ideal.solve(skirt).s11[0]) + _NULL
                ceilings.append(Ceiling(skirt, 0, allowed, allowed))
        self.conditions = Points(ideal, points, ceilings)

    def miss(self, board: Circuit) -> Miss | None:
        s = board.solve(self._f).s
        advice = "optimize it, or use a thinner substrate or a smaller package"
        leaks = np.where(self._nulls, abs(s), 0)
        if leaks.max() > _POOR_NULL:
            k, row, column = np.unravel_index(leaks.argmax(), leaks.shape)
            return Miss(
                f"on this board the {'match' if row == column else 'isolation'} at "
                f"{hertz(self._f[k])} is only {decibels(leaks.max()):.1f} dB; {advice}"
            )
        is_output = ~self._nulls[:, 1:, 0]
        gains = abs(s[:, 1:, 0]) / np.where(is_output, abs(self._wanted[:, 1:, 0]), 1)
        off_db = max(np.ptp(decibels(row[own])) for row, own in zip(gains, is_output, strict=True))
        if off_db > 2 * _POOR_SPLIT_DB:
            return Miss(f"on this board the split is {off_db:.1f} dB off the ideal's; {advice}")
        return None


class AnyTwoPort:
    """Of no purpose that its response shows. It keeps its S at f0, as far as its lengths can."""

    change_cost = 0.05

    def __init__(self, ideal: Circuit, f0: float) -> None:
        entries = (0, 0), (1, 0), (1, 1)
        points = [Point(f0, *at, 0.3, 0.3, is_null=True, is_relative=False) for at in entries]
        self.conditions = Points(ideal, points)

    def miss(self, board: Circuit) -> None:
        return None


Purpose = Filter | Match | Divider | AnyTwoPort


def purpose_of(ideal: Circuit, f0: float, phases_count: bool = True) -> Purpose | None:
    """The phases between a divider's outputs do not count if its leads will set them."""
    if ideal.nports > 2:
        nulls = _null_frequencies(ideal, f0)
        has_outputs = len(nulls) and abs(ideal.solve(nulls).s[:, 1:, 0]).max(axis=1).min() > 0.03
        return Divider(ideal, nulls, phases_count) if has_outputs else None
    s = ideal.solve(f0).s[0]
    parts = [leaf.part for leaf in leaves_of(ideal)[0] if not isinstance(leaf.part, Short)]
    others = [each for each in parts if not isinstance(each, Line | Stub | Inductor | Capacitor)]
    has_its_load = ideal.nports == 1 or (len(others) == 1 and not others[0]._is_ideal)
    if has_its_load and abs(s.diagonal()).max() < _NULL:
        return Match(ideal, f0, range(ideal.nports))
    if ideal.nports == 1:
        return None
    is_lossless, load = abs(np.linalg.norm(s[:, 0]) - 1) < _NULL, s[1, 1].conjugate()
    is_a_match = is_lossless and _NULL < abs(load) < 1 - _NULL and not others
    is_a_match = is_a_match and _is_like_a_match(parts, ideal.z0[1].real)
    if any(each._is_ideal for each in parts):
        with contextlib.suppress(NetworkError):  # a data block covers only a narrow band
            marks = landmarks_of(ideal, f0)
            # The half-power points of a match or a transformer do not matter.
            is_of_one_level = ideal.z0[0] == ideal.z0[1]
            if marks and (marks.is_equal or (not is_a_match and (marks.ripple or is_of_one_level))):
                return Filter(ideal, marks)
    if is_a_match:
        return Match(ideal, f0, [0], load)
    return AnyTwoPort(ideal, f0) if is_lossless else None


def _is_like_a_match(parts: Sequence[Part], z0: float) -> bool:
    """A filter has more parts, or more strips that are not of the system's impedance."""
    strips: list[Any] = [each for each in parts if isinstance(each, Line | Stub)]
    if len(strips) < len(parts):
        return not strips and len(parts) <= _MOST_LUMPED
    stubs = sum(isinstance(each, Stub) for each in strips)
    unlike = sum(not each._is_ideal or not math.isclose(each.z0, z0) for each in strips)
    return len(strips) <= _MOST_STRIPS and stubs <= _MOST_STUBS and unlike <= (0 if stubs else 1)


def _null_frequencies(ideal: Circuit, f0: float) -> Reals:
    """Of the reflection at port 1, in the band about f0. Several sections give several."""
    f = f0 * np.linspace(0.1, 1.9, 721)
    with contextlib.suppress(NetworkError):  # a data block covers only a narrow band
        level = abs(ideal.solve(f).s11)
        band = np.cumsum(level > _IN_BAND)
        is_null = (level < np.roll(level, 1)) & (level < np.roll(level, -1)) & (level < _DEEP)
        found = f[is_null & (band == band[len(f) // 2])]
        if 1 < len(found) < len(f) // 30:  # more are the rounding of a match at all frequencies
            return np.asarray(found)
    return np.array([f0] if abs(ideal.solve(f0).s11[0]) < _NULL else [])
