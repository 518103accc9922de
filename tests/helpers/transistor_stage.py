"""A transistor's data, and a stage that is built round it."""

import numpy as np

import tlnet as tl


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


DEVICE = [[polar(0.6, -100), polar(0.05, 40)], [polar(6, 110), polar(0.5, -40)]]


def stage(noise=None, common=tl.Inductor("0.5 nH")):  # noqa: B008
    device = tl.Network([1e9, 3e9], [DEVICE] * 2, noise=noise)
    return tl.Circuit({"Q1": (device, "b", "c", "e"), "LE": (common, "e")}, ["b", "c"])
