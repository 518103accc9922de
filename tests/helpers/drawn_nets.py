"""Reads back which terminals a schematic joins."""

import networkx as nx
import numpy as np


def lies_on(point, wire):
    return abs(point - wire[0]) + abs(point - wire[1]) - abs(wire[0] - wire[1]) < 1e-9


def nets_as_drawn(sketch):
    """What a reader finds joined, by following wires, ground symbols and the names of nodes."""
    marks = [(point, pin) for pin, point in sketch.pins.items()]
    marks += [(symbol.start, "gnd") for symbol in sketch.symbols if symbol.kind == "Ground"]
    ends = [point for wire in sketch.wires for point in wire] + [point for point, _ in marks]
    for label in sketch.labels:
        if label.role in ("port", "note"):
            marks.append((min(ends, key=lambda end: abs(end - label.at)), label.text))
    graph = nx.Graph()
    for index, wire in enumerate(sketch.wires):
        graph.add_edges_from((index, np.round(end, 6)) for end in ends if lies_on(end, wire))
    graph.add_edges_from((np.round(point, 6), mark) for point, mark in marks)
    return list(nx.connected_components(graph))
