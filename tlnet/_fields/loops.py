"""The inner loops, compiled by numba. None allocates."""

from __future__ import annotations

import math
from typing import Any

import numba
import numpy as np
from numba import types

from tlnet._engine.compiler import compiled, given, inlined

_X, _W = (tuple(each.tolist()) for each in np.polynomial.legendre.leggauss(4))
_PANEL = 1.6  # the longest step in asinh(along / across) for those four points


def _potentials(
    corners: Any, sources: Any, points: Any, discs: Any, scale: float, plain: Any, first: Any
) -> None:
    """The integrals of four static kernels over source cells, each seen from a row of `points`.

    `first` gets those of the kernel times the vector from the point, for the last two kernels.
    Gauss's theorem turns both into integrals along the cell's sides.
    """
    last = len(discs) - 2
    for pair in range(len(sources)):
        for side in range(4):
            start = corners[sources[pair], side]
            step = corners[sources[pair], (side + 1) % 4] - start
            length = abs(step)
            if length == 0:
                continue
            back = step.conjugate() / length
            for q in range(points.shape[1]):
                offset = (start - points[pair, q]) * back
                across = max(abs(offset.imag), 1e-9 * length)
                low = math.asinh(offset.real / across)
                span = math.asinh((offset.real + length) / across) - low
                panels = int(span / _PANEL) + 1
                half = span / panels / 2
                a = b = c = d = c_first = d_first = 0.0
                for panel in range(panels):
                    for g in range(4):
                        rising = math.exp(low + half * (2 * panel + 1 + _X[g]))
                        r = across * (rising + 1 / rising) / 2
                        place = math.sqrt(r * scale)
                        k = min(int(place), last)
                        upper = (place - k) * _W[g]
                        lower = _W[g] - upper
                        a += lower * discs[k, 0] + upper * discs[k + 1, 0]
                        b += lower * discs[k, 1] + upper * discs[k + 1, 1]
                        c_here = lower * discs[k, 2] + upper * discs[k + 1, 2]
                        d_here = lower * discs[k, 3] + upper * discs[k + 1, 3]
                        c, c_first = c + c_here, c_first + c_here * r * r
                        d, d_first = d + d_here, d_first + d_here * r * r
                distance, normal = -offset.imag * half, -1j * back.conjugate() * half
                plain[pair, q, 0] += distance * a
                plain[pair, q, 1] += distance * b
                plain[pair, q, 2] += distance * c
                plain[pair, q, 3] += distance * d
                first[pair, q, 0] += normal * c_first
                first[pair, q, 1] += normal * d_first


def _between(points: Any, others: Any, table: Any, scale: float, out: Any) -> None:
    """Each kernel of a table, from each of the `points` to each of the `others`."""
    last, count = len(table) - 1.001, len(out)
    for i in range(len(points)):
        for j in range(len(others)):
            offset = points[i] - others[j]
            place = min(math.sqrt(math.sqrt(offset.real**2 + offset.imag**2) * scale), last)
            n = np.uint32(place)
            for k in range(count):
                step = table[n, count + k]
                out[k, i, j] = table[n, k] + complex(
                    step.real * (place - n), step.imag * (place - n)
                )


# `_fill` takes its columns' cells a batch at a time, and works in one record. As the places in that
# are constants, the compiler sees that they do not overlap, and makes vectors of the loops on them.
_BATCH = 32
WORKSPACE = np.dtype(
    [
        (name, float, (*shape, _BATCH))
        for name, shape in {
            "x": (4,),
            "y": (4,),
            "weights": (4,),
            "currents": (4, 8),
            "places": (),
            "kernels": (2, 4),  # real or imaginary, and the row cell's point
            "charges": (2,),
            "sums": (4, 2, 4),  # the row cell's side, real or imaginary, and the other's side
        }.items()
    ],
    align=True,
)


@inlined
def _look_up(work: Any, p: int, points: Any, weights: Any, table: Any, scale: float) -> None:
    """The kernels from one cell's four points to point `p` of each cell of the batch."""
    last = len(table) - 1.001
    for q in range(4):
        x, y, weight = points[q].real, points[q].imag, weights[q]
        for j in range(_BATCH):
            squared = (work.x[p, j] - x) ** 2 + (work.y[p, j] - y) ** 2
            work.places[j] = min(math.sqrt(math.sqrt(squared) * scale), last)
        for j in range(_BATCH):
            n = np.uint32(work.places[j])
            upper, both = work.places[j] - n, weight * work.weights[p, j]
            for k in range(2):
                charge, current = table[n, k], table[n, 2 + k]
                work.charges[k, j] += both * (charge + upper * table[n, 4 + k])
                work.kernels[k, q, j] = current + upper * table[n, 6 + k]


@inlined
def _sum_currents(work: Any, p: int, currents: Any) -> None:
    """Adds what those kernels give between each side of the cell and each side of the others."""
    for a in range(4):
        x0, x1, x2, x3 = currents[:, a]
        y0, y1, y2, y3 = currents[:, 4 + a]
        for k in range(2):
            for j in range(_BATCH):
                k0, k1 = work.kernels[k, 0, j], work.kernels[k, 1, j]
                k2, k3 = work.kernels[k, 2, j], work.kernels[k, 3, j]
                x, y = x0 * k0 + x1 * k1 + x2 * k2 + x3 * k3, y0 * k0 + y1 * k1 + y2 * k2 + y3 * k3
                for b in range(4):
                    product = x * work.currents[p, b, j] + y * work.currents[p, 4 + b, j]
                    work.sums[a, k, b, j] += product


def _fill(
    points: Any, weights: Any, currents: Any, unknowns: Any, signs: Any,
    others: Any, their_weights: Any, their_currents: Any, their_unknowns: Any, their_signs: Any,
    table: Any, scale: float, is_symmetric: bool, workspace: Any, out: Any,
) -> None:  # fmt: skip
    """Adds the impedances between two sets of cells to `out`, from four points in each cell."""
    work = workspace[0]
    for first in range(0, len(others), _BATCH):
        count = min(_BATCH, len(others) - first)
        for j in range(count):
            for p in range(4):
                work.x[p, j], work.y[p, j] = others[first + j, p].real, others[first + j, p].imag
                work.weights[p, j] = their_weights[first + j, p]
                for k in range(8):
                    work.currents[p, k, j] = their_currents[first + j, p, k]
        for i in range(first if is_symmetric else 0, len(points)):
            work.charges.fill(0.0)
            work.sums.fill(0.0)
            for p in range(4):
                _look_up(work, p, points[i], weights[i], table, scale)
                _sum_currents(work, p, currents[i])
            for a in range(4):
                row, sign = unknowns[i, a], signs[i, a]
                if row < 0:
                    continue
                for j in range(min(count, i + 1 - first) if is_symmetric else count):
                    share = 0.5 if is_symmetric and i == first + j else 1.0
                    for b in range(4):
                        column, both = (
                            their_unknowns[first + j, b],
                            sign * their_signs[first + j, b],
                        )
                        if column >= 0:
                            real = both * work.charges[0, j] + work.sums[a, 0, b, j]
                            imag = both * work.charges[1, j] + work.sums[a, 1, b, j]
                            out[row, column] += complex(share * real, share * imag)
    if is_symmetric:
        for top in range(0, len(out), 16):  # in bands, for the cache's sake
            for j in range(min(top + 16, len(out))):
                for i in range(max(top, j), min(top + 16, len(out))):
                    out[i, j] = out[j, i] = out[i, j] + out[j, i]


_REAL, _COMPLEX, _INDEX = types.float64, types.complex128, types.int64
_CELLS = (given(_COMPLEX, 2), given(_REAL, 2), given(_REAL, 3), given(_INDEX, 2), given(_REAL, 2))

potentials = compiled(
    _potentials,
    *(given(_COMPLEX, 2), given(_INDEX, 1), given(_COMPLEX, 2), given(_REAL, 2), _REAL),
    *(_REAL[:, :, ::1], _COMPLEX[:, :, ::1]),
)
between = compiled(
    _between, given(_COMPLEX, 1), given(_COMPLEX, 1), given(_COMPLEX, 2), _REAL, _COMPLEX[:, :, ::1]
)
fill = compiled(
    _fill,
    *_CELLS,
    *_CELLS,
    *(given(_REAL, 2), _REAL, types.boolean, numba.from_dtype(WORKSPACE)[::1], _COMPLEX[:, ::1]),
)
