"""Static 3-D fields of thin metal on a grounded board, by the method of moments.

It shares nothing with tlnet. Lengths are in board heights, and results are per metre of height.
A shape is a mask over the cells of a grid, with x along the line.
"""

import functools
import itertools

import numpy as np

MU_0 = 4e-7 * np.pi
EPSILON_0 = 1 / (MU_0 * 299_792_458.0**2)


def graded(breaks, counts):
    """Cell edges that crowd toward each break, where the charge does."""
    edges = [breaks[0]]
    for (start, stop), count in zip(itertools.pairwise(breaks), counts, strict=True):
        t = np.arange(1, count + 1) / count
        edges.extend(start + (stop - start) * t**3 / (t**3 + (1 - t) ** 3))
    return np.array(edges)


def centres(x, y):
    return np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij")


def _potentials(x, y, mask, depth):
    """The mean of 1 / distance from each cell's centre to each cell, lowered by `depth`."""
    px, py = (each[mask][:, None, None] for each in centres(x, y))
    u, v = x[:, None] - px, y - py
    total = u * np.arcsinh(v / np.hypot(u, depth)) + v * np.arcsinh(u / np.hypot(v, depth))
    if depth:
        total -= depth * np.arctan(u * v / (depth * np.sqrt(u**2 + v**2 + depth**2)))
    return (np.diff(np.diff(total, axis=1), axis=2) / np.outer(np.diff(x), np.diff(y)))[:, mask]


def charges(x, y, mask, eps_r, volts=1.0):
    """Of each cell, from the series of images in the ground and the board's surface."""
    k = (eps_r - 1) / (eps_r + 1)
    weights = -(1 + k) * (-k) ** np.arange(200)
    matrix = _potentials(x, y, mask, 0)
    for n in range(3):
        matrix += weights[n] * _potentials(x, y, mask, 2 * n + 2)
    px, py = (each[mask] for each in centres(x, y))
    distances = np.hypot(px[:, None] - px, py[:, None] - py)
    table = np.linspace(0, distances.max(), 2000)
    deep = (weights[3:] / np.hypot(table[:, None], 2 * np.arange(4, 201))).sum(axis=1)
    matrix += np.interp(distances, table, deep)
    found = np.zeros(mask.shape)
    found[mask] = np.linalg.solve(matrix, np.broadcast_to(volts, mask.shape)[mask])
    return 2 * np.pi * EPSILON_0 * (1 + eps_r) * found


def inductance(x, y, mask):
    """From the first column of cells to the last, by partial inductances between cell centres."""
    node = np.zeros(mask.shape, dtype=int)
    node[mask] = np.arange(mask.sum()) + 2
    node[0], node[-1] = 0, 1
    admittance = np.zeros((node.max() + 1,) * 2)
    inner = mask.copy()
    inner[[0, -1]] = False
    for along, across, cells, nodes in ((x, y, mask, node), (y, x, inner.T, node.T)):
        middles, linked = (along[1:] + along[:-1]) / 2, cells[1:] & cells[:-1]
        lengths = np.broadcast_to(np.diff(middles)[:, None], linked.shape)[linked]
        coupling = _potentials(middles, across, linked, 0) - _potentials(middles, across, linked, 2)
        incidence = np.zeros((len(lengths), len(admittance)))
        incidence[np.arange(len(lengths)), nodes[:-1][linked]] = 1
        incidence[np.arange(len(lengths)), nodes[1:][linked]] = -1
        partial = MU_0 / (4 * np.pi) * np.outer(lengths, lengths) * coupling
        admittance += incidence.T @ np.linalg.solve(partial, incidence)
    used = np.flatnonzero(admittance.diagonal())[1:]
    return np.linalg.inv(admittance[np.ix_(used, used)])[0, 0]


def _strip(x, width, eps_r):
    y = graded([-width / 2, width / 2], [16])
    return charges(x, y, np.ones((len(x) - 1, 16), dtype=bool), eps_r).sum()


@functools.cache
def open_end(width, eps_r):
    """Its capacitance: what a strip holds beyond that in proportion to its length."""
    short = graded([0, 12], [28])
    long = np.concatenate([short[:15], np.linspace(6, 18, 11)[1:-1], short[14:] + 12])
    return _strip(short, width, eps_r) - _strip(long, width, eps_r) / 2


def step(wide, narrow, eps_r):
    """Its capacitance and inductance, beyond the mean of a wide and a narrow strip."""
    x = graded([-8, 0, 8], [18, 18])
    y = graded([-wide / 2, -narrow / 2, narrow / 2, wide / 2], [8, 8, 8])
    px, py = centres(x, y)
    middle = np.abs(py) < narrow / 2
    shapes = ((1, middle | (px < 0)), (-0.5, middle), (-0.5, np.ones_like(middle)))
    return (
        sum(weight * charges(x, y, mask, eps_r).sum() for weight, mask in shapes),
        sum(weight * inductance(x, y, mask) for weight, mask in shapes),
    )


def gap(width, spacing, eps_r):
    """Its series capacitance, and the shunt one at each side."""
    half = graded([spacing / 2, spacing / 2 + 12], [28])
    x, y = np.concatenate([-half[::-1], half]), graded([-width / 2, width / 2], [16])
    px, _ = centres(x, y)
    found = charges(x, y, np.abs(px) > spacing / 2, eps_r, px > 0)
    shunt = found.sum() - _strip(half, width, eps_r) + open_end(width, eps_r)
    return -found[px < 0].sum(), shunt


def corner(width, eps_r):
    """The capacitance of a square bend, between the inner edges of its corner."""
    x = graded([0, width, width + 10], [16, 24])
    px, py = centres(x, x)
    arms = 2 * _strip(graded([0, 10], [24]), width, eps_r) - 2 * open_end(width, eps_r)
    return charges(x, x, (px < width) | (py < width), eps_r).sum() - arms


def tee(main, branch, eps_r):
    """The capacitance of the rectangle where a branch joins a line."""
    x = graded([-branch / 2 - 10, -branch / 2, branch / 2, branch / 2 + 10], [20, 14, 20])
    y = graded([0, main, main + 10], [14, 20])
    px, py = centres(x, y)
    arm = graded([0, 10], [20])
    arms = sum(_strip(arm, each, eps_r) - open_end(each, eps_r) for each in (main, main, branch))
    return charges(x, y, (py < main) | (np.abs(px) < branch / 2), eps_r).sum() - arms
