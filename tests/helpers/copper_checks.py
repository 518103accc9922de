"""Measures a layout from its polygons alone, and compares that with the circuit."""

import math

import networkx as nx
import pytest
import shapely

import tlnet as tl

MICRON = 1e-6
_LUMPED = tl.Resistor, tl.Inductor, tl.Capacitor


def assert_strip(outline, width, length):
    """A strip of even width, curved or not, has the area and the perimeter of the straight one."""
    half = outline.length / 2
    spread = math.sqrt(max(half**2 - 4 * outline.area, 0))
    sides = (half - spread) / 2, (half + spread) / 2
    assert sides == pytest.approx(sorted([width, length]), abs=MICRON)
    if length > 2 * width:  # and it is that wide all along; a curved end takes a little more off
        core = outline.buffer(MICRON - width / 2, join_style="mitre")
        assert core.geom_type == "Polygon"
        assert core.length / 2 == pytest.approx(length - width, abs=0.2 * width)
        assert outline.buffer(-MICRON - 0.502 * width).is_empty


def assert_sizes(circuit, layout):
    values = circuit.values
    for name, part in circuit.parts.items():
        length = values.get(f"{name}.length")
        if isinstance(part, tl.Line | tl.Stub) and length:
            assert_strip(layout.outlines[name], values[f"{name}.width"], length)
        elif isinstance(part, tl.CoupledLine):
            first, second = layout.outlines[name].geoms
            assert first.distance(second) == pytest.approx(values[f"{name}.gap"], abs=MICRON)
            for strip in (first, second):
                assert_strip(strip, values[f"{name}.width"], length)
    drawn = shapely.union_all(list(layout.outlines.values()))
    assert drawn.difference(layout.copper.buffer(MICRON)).is_empty


def _nets(circuit):
    """Each piece of metal, as the names of what lies on it."""
    graph = nx.Graph()
    for port, node in circuit.ports.items():
        graph.add_edge(f"port {port}", ("node", node))
    for name, nodes in circuit.connections.items():
        part = circuit.parts[name]
        islands = [nodes]
        if isinstance(part, (*_LUMPED, tl.Gap)):
            islands = [nodes[:1], nodes[1:]]
        elif isinstance(part, tl.CoupledLine):
            islands = [nodes[:2], nodes[2:]]
        has_a_via = isinstance(part, tl.Via) or isinstance(getattr(part, "end", None), tl.Via)
        for k, island in enumerate(islands):
            graph.add_node(own := ("part", name, k))
            graph.add_edges_from((own, ("node", node)) for node in island if node != "gnd")
            if has_a_via:
                graph.add_edge(own, ("via", "own", name))
            elif isinstance(part, _LUMPED) and island == ("gnd",):  # parts in parallel share one
                graph.add_edge(own, ("via", "shared", nodes[0]))
    return list(nx.connected_components(graph))


def assert_connectivity(circuit, layout):
    def label(vertex):
        if isinstance(vertex, str):
            return vertex
        if vertex[0] == "via":
            return "via"
        return vertex[1] if vertex[0] == "part" and vertex[1] in layout.outlines else None

    wanted = [sorted(filter(None, map(label, net))) for net in _nets(circuit)]
    pieces = list(shapely.get_parts(layout.copper))
    tree, found = shapely.STRtree(pieces), [[] for _ in pieces]
    marks = [(f"port {port.name}", shapely.Point(port.x, port.y)) for port in layout.ports]
    marks += [("via", shapely.Point(via.x, via.y)) for via in layout.vias]
    marks += [
        (name.removesuffix(".end"), polygon.representative_point())
        for name, outline in layout.outlines.items()
        for polygon in shapely.get_parts(outline)
    ]
    for name, point in marks:
        if len(under := tree.query(point, "dwithin", MICRON)):
            found[under.item()].append(name)
        else:  # a port at a gap has no copper until its feed is drawn
            found.append([name])
    assert sorted(sorted({*each}) for each in found) == sorted(sorted({*each}) for each in wanted)


def assert_ports_face_outward(layout):
    for port in layout.ports:
        x, y = math.cos(math.radians(port.degrees)), math.sin(math.radians(port.degrees))
        start = port.x + 10 * MICRON * x, port.y + 10 * MICRON * y
        feed = shapely.LineString([start, (port.x + x, port.y + y)])
        assert not feed.intersects(layout.copper), port
