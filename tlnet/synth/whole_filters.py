"""Puts copper in the place of tapped lines, which are sized as one filter and not line by line."""

from __future__ import annotations

from tlnet.board.joints import joints_of
from tlnet.circuit import Circuit
from tlnet.errors import SynthesisError, located
from tlnet.parts import Capacitor, TappedLines
from tlnet.parts.base import GROUND
from tlnet.synth.draft import Draft, Node, home_of
from tlnet.synth.process import Process
from tlnet.synth.tapped import NAME
from tlnet.synth.tapped_board import tapped_board


def with_filters_etched(circuit: Circuit, process: Process) -> Circuit:
    """Its other parts stay as they are."""
    members = joints_of(circuit, revalued=False).members
    if not any(isinstance(each.part, TappedLines) for each in members):
        return circuit
    draft = Draft(circuit)
    for name, part in list(draft.parts.items()):
        if isinstance(part, TappedLines):
            with located(f"part {name}"):
                _replace(draft, name, part, process)
    return draft.circuit()


def _replace(draft: Draft, name: str, lines: TappedLines, process: Process) -> None:
    first, last, *tips = draft.nodes[name]
    loads = dict(_capacitor_at(draft, tip) for tip in tips)
    board = tapped_board(lines, list(loads.values()), draft.z0[0].real, process)
    kept = {NAME: name} | {f"C{k}": each for k, each in enumerate(loads, start=1)}
    nodes: dict[str, Node] = {"in": first, "out": last, GROUND: GROUND}
    nodes |= zip(board.connections[NAME][2:], tips, strict=True)
    home, beside = home_of(name), name
    for own, part in board.parts.items():
        for node in board.connections[own]:
            if node not in nodes:
                nodes[node] = draft.new_node(home, node, first)
        wired = [nodes[node] for node in board.connections[own]]
        if own in kept:
            beside = kept[own]
            draft.parts[beside], draft.nodes[beside] = part, wired
        else:
            draft.add(part, wired, home, after=beside)


def _capacitor_at(draft: Draft, tip: Node) -> tuple[str, Capacitor]:
    if draft.uses()[tip] == 2:
        for name, part in draft.parts.items():
            if isinstance(part, Capacitor) and {*draft.nodes[name]} == {tip, GROUND}:
                return name, part
    raise SynthesisError("each tip of a combline needs one Capacitor to ground, and nothing else")
