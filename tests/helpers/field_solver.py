"""Laplace's equation on a cross-section, by linear elements on a graded rectangular grid.

It shares nothing with the models that it checks. Of a symmetric section, half is solved.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

ETA_0 = 376.730313
FAR = 300  # the distance to the walls of an open structure, in sizes of the structure


def _axis(edges, finest, halvings):
    """Cells that grow away from each edge, and are then halved `halvings` times."""
    points = [np.array(edges)]
    for low, high in pairwise(sorted(set(edges))):
        half = (high - low) / 2
        steps = np.geomspace(finest, half, max(int(np.log(half / finest) / np.log(1.8)), 1) + 2)[
            :-1
        ]
        points.append([low + half])
        if abs(low) < edges[-1]:
            points.append(low + steps)
        if high < edges[-1]:
            points.append(high - steps)
    axis = np.unique(np.concatenate(points))
    return np.interp(np.arange(0, len(axis) - 0.99, 0.5**halvings), np.arange(len(axis)), axis)


def _stiffness(axis):
    difference = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(axis) - 1, len(axis)))
    return difference.T @ sparse.diags(1 / np.diff(axis)) @ difference


def _lumped(cells):
    return sparse.diags((np.r_[cells, 0] + np.r_[0, cells]) / 2)


def _factors(stiffness):
    return splu(
        stiffness.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )


def _energy(x, y, layers, live, grounded):
    rise = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(y) - 1, len(y)))
    along_y = rise.T @ sparse.diags(layers / np.diff(y)) @ rise
    matrix = sparse.kron(_stiffness(x), _lumped(layers * np.diff(y)))
    matrix = (matrix + sparse.kron(_lumped(np.diff(x)), along_y)).tocsr()
    free, volts = ~(live | grounded).ravel(), live.ravel().astype(float)
    volts[free] = _factors(matrix[free][:, free]).solve(-(matrix @ volts)[free])
    return volts @ (matrix @ volts)


def capacitance(kind, width, height, thickness=0.0, eps_r=1.0, gap=None, odd=False):
    """C / eps0 of one strip. `kind` is "microstrip", "stripline", "cpw" or "grounded cpw".

    A microstrip or stripline with a `gap` is one of a pair.
    """
    coplanar = kind.endswith("cpw")
    pair = gap is not None and not coplanar
    left, right = (gap / 2, gap / 2 + width) if pair else (0, width / 2)
    far = FAR * (width + height + (gap or 0))
    finest = min(size for size in (width, height, gap, 10 * thickness) if size) / 3000
    floor = {"stripline": (thickness - height) / 2, "cpw": -far}.get(kind, -height)
    ceiling = (thickness + height) / 2 if kind == "stripline" else far
    results = []
    for halvings in (0, 1):
        x = _axis([0, left, right, *([right + gap] if coplanar else []), far], finest, halvings)
        y = _axis([floor, max(floor, -height), 0, thickness, ceiling, far], finest, halvings)
        y = y[y <= ceiling]
        across, up = np.meshgrid(x, y, indexing="ij")
        metal = (up >= 0) & (up <= thickness)
        live = metal & (across >= left) & (across <= right)
        grounded = (up == y[0]) | (up == y[-1]) | (odd & (across == 0))
        if coplanar:
            grounded |= metal & (across >= right + gap)
        middles = (y[1:] + y[:-1]) / 2
        filled = (kind == "stripline") | ((middles < 0) & (middles > -height))
        results.append(_energy(x, y, np.where(filled, eps_r, 1.0), live, grounded))
    coarse, fine = results
    return (fine + (fine - coarse) / 3) * (1 if pair else 2)  # Richardson's extrapolation


def static_line(kind, width, height, thickness=0.0, eps_r=1.0, gap=None, odd=False):
    """Z0 and the effective permittivity."""
    air = capacitance(kind, width, height, thickness, 1.0, gap, odd)
    if kind == "stripline" or eps_r == 1:
        return ETA_0 / (air * np.sqrt(eps_r)), eps_r
    filled = capacitance(kind, width, height, thickness, eps_r, gap, odd)
    return ETA_0 / np.sqrt(air * filled), filled / air


def capacitance_matrix(
    widths, gaps, height, thickness, eps_r=1.0, mask=0.0, mask_eps_r=1.0, below=0, cover=0
):
    """Maxwell's C / eps0 of any strips, from the whole section.

    The mask is equally thick on the substrate, on the metal and on its walls. `below` is air
    between the substrate and the ground, and `cover` air between the metal and a second plane.
    """
    lefts = np.r_[0, np.cumsum(np.add(widths[:-1], gaps))]
    lefts = lefts - (lefts[-1] + widths[-1]) / 2
    rights = lefts + widths
    far = FAR * (2 * rights[-1] + height + below)
    finest = min(size for size in (*widths, *gaps, height, 10 * thickness) if size) / 300
    ceiling = thickness + cover if cover else far
    across = [-far, *lefts, *rights, *(lefts - mask), *(rights + mask), far]
    up = [-height - below, -height, 0, mask, thickness, thickness + mask, ceiling, far]
    results = []
    for halvings in (0, 1):
        x, y = _axis(across, finest, halvings), _axis(up, finest, halvings)
        y = y[y <= ceiling]
        at, level = (x[1:] + x[:-1])[:, None] / 2, (y[1:] + y[:-1]) / 2
        on_metal = ((at > lefts - mask) & (at < rights + mask)).any(axis=1)[:, None]
        cells = np.where((level > 0) & (level < mask + thickness * on_metal), mask_eps_r, 1.0)
        cells[:, (level < 0) & (level > -height)] = eps_r
        in_x = (x[:, None] >= lefts) & (x[:, None] <= rights)
        live = in_x[:, None] & ((y >= 0) & (y <= thickness))[:, None]
        grounded = np.broadcast_to((y == y[0]) | (y == y[-1]), live.shape[:2])
        results.append(_energies(x, y, cells, live.reshape(-1, len(widths)), grounded.ravel()))
    coarse, fine = results
    return fine + (fine - coarse) / 3


def _energies(x, y, cells, live, grounded):
    """`cells` holds the permittivities, and `live` a column of nodes for each conductor."""
    dx, dy = np.diff(x)[:, None], np.diff(y)
    along_x = np.pad(cells * dy / dx / 2, ((0, 0), (1, 1)))
    along_y = np.pad(cells * dx / dy / 2, ((1, 1), (0, 0)))
    steps = [sparse.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n)) for n in (len(x), len(y))]
    slopes = sparse.vstack(
        [sparse.kron(steps[0], sparse.eye(len(y))), sparse.kron(sparse.eye(len(x)), steps[1])]
    )
    links = np.r_[(along_x[:, 1:] + along_x[:, :-1]).ravel(), (along_y[1:] + along_y[:-1]).ravel()]
    stiffness = (slopes.T @ sparse.diags(links) @ slopes).tocsr()
    free, volts = ~(live.any(axis=1) | grounded), live.astype(float)
    volts[free] = _factors(stiffness[free][:, free]).solve(-(stiffness @ volts)[free])
    return volts.T @ (stiffness @ volts)
