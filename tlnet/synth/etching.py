"""Gives each ideal line its copper, puts a model at each joint, and shortens the lines to suit."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, NamedTuple

from tlnet.board.bundles import Bundle, bundles
from tlnet.board.joints import End, Member
from tlnet.circuit import Circuit, cascade
from tlnet.circuit.internals import wiring_of
from tlnet.errors import SynthesisError, located, warn, warnings_silenced
from tlnet.parts import Cross, OpenEnd, Pad, Part, Step, Tee, Via
from tlnet.parts.base import GROUND
from tlnet.parts.packages import package_of
from tlnet.parts.shapes import Role, Shape
from tlnet.synth.draft import Draft, Local, Node, Pin, home_of
from tlnet.synth.process import Process, added_angles
from tlnet.units import LENGTH, format_quantity

_SAME_WIDTH = 0.01  # a smaller step is left out
_NO_LENGTH = 1e-9


class _Arm(NamedTuple):
    """One end of a strip or of a pad, or the feed line of a port."""

    pin: Pin | None  # where it is wired to its joint; None for a port
    width: float
    owner: str = ""  # the part that it belongs to
    end: End | None = None
    is_pad: bool = False
    port: str = ""


def shape_of(part: Part) -> Shape:
    shape = part._shape()
    assert shape is not None
    return shape


def strips_in(part: Part) -> int:
    return len({terminal.island for terminal in shape_of(part).terminals})


def is_to_be_a_gap(name: str, part: Part) -> bool:
    asked = getattr(part, "as_gap", False)
    return name[len(home_of(name)) :].startswith("GAP") if asked is None else bool(asked)


class Etching:
    """Edits the draft. `realised` makes a board of a circuit that the draft could not open up.

    `lead_ins` and `leads` keep their lengths. A lead-in always gets a step, for it will be trimmed.
    """

    def __init__(
        self,
        draft: Draft,
        process: Process,
        realised: Callable[[Circuit], Circuit],
        lead_ins: Collection[str] = (),
        leads: Collection[str] = (),
    ) -> None:
        self._draft, self._process, self._realised = draft, process, realised
        self._substrate, self._lead_ins = process.substrate, set(lead_ins)
        self._leads = {*lead_ins, *leads}
        self.angles: dict[str, float] = {}  # that each new strip must provide at f0, in radians
        self.gaps: list[str] = []
        # Mirror images are alike.
        self._gap = functools.cache(
            lambda farads, sizes: process.gap(farads, sizes, self._z0(sizes))
        )
        for name in draft.names():
            with located(f"part {name}"):
                self._draw(name)
        self._joints = draft.joints()
        self._arms: dict[Hashable, list[_Arm]] = defaultdict(list)
        self._find_arms()
        for member in self._joints.members:
            with located(f"part {member.name}"):
                self._etch_gap(member.name, member.nodes)
        for bundle in bundles(self._joints):
            self._add_pads(bundle)
        self._follow_wires()
        first = (self._joints.joint_of.get(node, node) for node in draft.line_nodes)
        for node in dict.fromkeys([*first, *self._arms]):
            self._join(node, self._arms[node])
        self._drop_loose_wires()
        lengths = {name: self._cut_to_length(name) for name in self.angles}
        self._too_short = {name: -length for name, length in lengths.items() if length < 0}

    def warn_of_lost_strips(self) -> None:
        """Those that their junctions have swallowed, unless a trim has given them a length."""
        for name, lack in self._too_short.items():
            if getattr(self._draft.parts[name], "length", 0) < _NO_LENGTH:
                warn(
                    f"part {name} is {format_quantity(lack, LENGTH, 3)} too short to make room "
                    "for its junctions, and is left out; a thinner substrate has smaller ones"
                )

    def _draw(self, name: str) -> None:
        parts, process = self._draft.parts, self._process
        part: Any = parts[name]
        if isinstance(part, Circuit):
            parts[name] = self._realised(part)
        elif process.package and hasattr(part, "package"):
            parts[name] = dataclasses.replace(part, package=process.package)
        elif part._is_ideal:
            if part.nports == 1 and GROUND not in self._draft.nodes[name]:
                raise SynthesisError(
                    "a stub in series cannot be made in microstrip; use a shunt stub"
                )
            self.angles[name] = 2 * math.pi * process.f0 * part._seconds()
            parts[name] = part._etched(process)
            if part.nports == 1:
                self._end_stub(name, parts[name])
            self._cut_to_length(name)  # for now, so that a ring can be told from a square

    def _end_stub(self, name: str, stub: Any) -> None:
        end, width, process = stub.end, stub.medium.width, self._process
        z0 = process.impedance(width)
        if isinstance(end, str):
            end = self._via(width) if end == "short" else OpenEnd(self._substrate, width)
            self.angles[name] -= added_angles(end, (z0,), process.f0)[0]
        elif isinstance(end, Circuit):
            own = wiring_of(end)
            netlist = {key: (part, *own.nodes[key]) for key, part in own.parts.items()}
            with warnings_silenced():
                fed_by_the_stub = Circuit(netlist, own.ports, z0)
            end = self._realised(fed_by_the_stub)
        elif hasattr(end, "package") and (end.package or process.package):
            end = self._realised(cascade(end, z0=z0))
        self._draft.parts[name] = dataclasses.replace(stub, end=end)
        self._draft.nodes[name].sort(key=lambda node: node == GROUND)
        self._draft.on_one_node.add(name)

    def _via(self, width: float) -> Part:
        return Via(self._substrate, self._process.via_diameter, width)

    def _find_arms(self) -> None:
        for index, member in enumerate(self._joints.members):
            if member.part._role is Role.STRIP and (shape := member.part._shape()):
                for terminal, node in enumerate(member.nodes[: member.part.nports]):
                    pin, width = self._draft.pin(member, terminal), shape.terminals[terminal].width
                    # A port is a junction's first arm, also from the far end of a fixed feed.
                    is_first = self._is_a_feed(member)
                    arm = _Arm(pin, width, member.name, End(index, terminal))
                    self._arms[node].insert(0 if is_first else len(self._arms[node]), arm)
        for (port, node), z0 in zip(self._joints.ports.items(), self._draft.z0, strict=True):
            if feed := self._process.feed_width(z0.real):
                self._arms[node].insert(0, _Arm(None, feed, port=port))
        for node, arms in self._arms.items():
            self._add_fans(node, arms)

    def _add_fans(self, node: Hashable, arms: list[_Arm]) -> None:
        """A fan on the side of a line is the branch of a junction, as a stub would be."""
        if len(arms) < 2:
            return
        for end in self._joints.ends.get(node, []):
            member = self._joints.members[end.member]
            if member.part._role is Role.END:
                width = shape_of(member.part).terminals[0].width
                arms.append(_Arm(self._draft.pin(member, 0), width, member.name, end))

    def _is_a_feed(self, member: Member) -> bool:
        is_at_a_port = any(node in self._joints.ports.values() for node in member.nodes)
        return getattr(member.part, "fixed", False) and member.part.nports == 2 and is_at_a_port

    def _etch_gap(self, name: str, nodes: Sequence[Hashable]) -> None:
        part: Any = self._draft.parts[name]
        if not is_to_be_a_gap(name, part):
            return
        sides = [self._arms.get(node, []) for node in nodes]
        if GROUND in nodes or any(len(arms) != 1 for arms in sides):
            if part.as_gap:
                raise SynthesisError("to be a gap, it must join the ends of just two lines")
            return
        arms = [each[0] for each in sides]
        widths = [arm.width for arm in arms]
        self._draft.parts[name], angles = self._gap(float(f"{part.value:.12e}"), tuple(widths))
        self.gaps.append(name)
        self._shorten(arms, angles)

    def _z0(self, widths: Sequence[float]) -> tuple[float, ...]:
        return tuple(map(self._process.impedance, widths))

    def _needs_pads(self, bundle: Bundle) -> bool:
        draft, joints = self._draft, self._joints
        parts = [draft.parts[joints.members[end.member].name] for row in bundle.rows for end in row]
        has_them = bundle.nodes[0] in joints.padded
        if has_them or any(part._role is Role.GAP for part in parts):
            return False
        is_in_a_divider = len(draft.ports) > 2 and any(part._prefix == "R" for part in parts)
        return is_in_a_divider or any(getattr(part, "package", None) for part in parts)

    def _add_pads(self, bundle: Bundle) -> None:
        if not self._needs_pads(bundle):
            return

        def pad(ends: list[End]) -> _Arm:
            members = [self._joints.members[end.member] for end in ends]
            pins = [self._draft.pin(m, end.terminal) for m, end in zip(members, ends, strict=True)]
            packages = (package_of(each.part) for each in members)
            package, beside = max(packages, key=lambda each: each.land_width), members[0].name
            nodes = self._draft.node_at(pins[0]), self._draft.detach(pins)
            part = Pad(self._substrate, package.name, len(ends))
            name = self._draft.add(part, nodes, home_of(beside), after=beside)
            return _Arm(Pin(name, 0), package.pad_width(len(ends)), name, ends[0], True)

        def far(end: End) -> End:
            return End(end.member, 1 - end.terminal)

        self._arms[bundle.nodes[0]].append(pad([row[0] for row in bundle.rows]))
        for row in bundle.rows:
            for before, after in itertools.pairwise(row):
                pad([far(before)])
                pad([after])
        self._arms[bundle.nodes[1]].append(pad([far(row[-1]) for row in bundle.rows]))

    def _follow_wires(self) -> None:
        """A wire that leads to one arm alone is part of that arm, so that it stays in its path."""
        draft = self._draft
        uses, wires = draft.uses(), defaultdict(list)
        for name, _, nodes in self._joints.wires:
            for terminal, node in enumerate(nodes):
                wires[node].append(Pin(name, terminal))
        for arms in self._arms.values():
            followed = set()
            for k, arm in enumerate(arms):
                while arm.pin and uses[node := draft.node_at(arm.pin)] == 2:
                    pin = next((each for each in wires[node] if each.part not in followed), None)
                    if pin is None:
                        break
                    followed.add(pin.part)
                    arms[k] = arm = arm._replace(pin=Pin(pin.part, 1 - pin.terminal))

    def _drop_loose_wires(self) -> None:
        """Those whose arms all went to a junction."""
        uses = self._draft.uses()
        wires = {each.name: self._draft.nodes[each.name] for each in self._joints.wires}
        while loose := [k for k, nodes in wires.items() if any(uses[n] == 1 for n in nodes)]:
            for name in loose:
                uses.subtract(self._draft.nodes[name])
                self._draft.remove(name)
                del wires[name]

    def _join(self, node: Hashable, arms: list[_Arm]) -> None:
        new = [arm for arm in arms if arm.is_pad or arm.owner in self.angles]
        ends = self._joints.ends.get(node, [])
        if node == GROUND:
            for arm in new:
                self._insert(self._via(arm.width), [arm])
        elif not new or any(map(self._is_junction, set(ends) - {arm.end for arm in arms})):
            return
        elif len(arms) == len(ends) == 1 and node not in self._joints.ports.values():
            if not arms[0].is_pad:
                self._insert(OpenEnd(self._substrate, arms[0].width), arms)
        elif len(arms) == 2:
            self._add_step(*arms)
        elif len(arms) == 3:
            self._add_tee(arms)
        elif len(arms) == 4:
            self._add_cross(arms)
        elif len(groups := self._by_node(arms)) > 1:  # wires may still part them into tees
            for each in groups:
                self._join(node, each)
        elif len(arms) > 4:
            name = node.home + node.name if isinstance(node, Local) else node
            warn(f'{len(arms)} lines meet at the node "{name}", which has no model and stays ideal')

    def _by_node(self, arms: list[_Arm]) -> list[list[_Arm]]:
        groups = defaultdict(list)
        for arm in arms:
            node = self._draft.node_at(arm.pin) if arm.pin else self._draft.ports[arm.port]
            groups[node].append(arm)
        return list(groups.values())

    def _is_junction(self, end: End) -> bool:
        """One that the circuit came with."""
        part = self._joints.part_at(end)
        return part._role is not Role.STRIP and part._substrate is not None

    def _add_step(self, first: _Arm, second: _Arm) -> None:
        is_trimmed = self._lead_ins & {first.owner, second.owner}
        if is_trimmed or abs(math.log(first.width / second.width)) > _SAME_WIDTH:
            self._insert(Step(self._substrate, first.width, second.width), [first, second])

    def _add_tee(self, arms: list[_Arm]) -> None:
        if all(arm.is_pad for arm in arms):
            arms = arms[::-1]  # of equals the last is the branch, and a star is fed by its branch
        k = self._joints.branch([arm.end for arm in arms], [arm.width for arm in arms])
        branch, main = arms[k], [*arms[:k], *arms[k + 1 :]]
        if not branch.is_pad or any(a.is_pad for a in main) or all(a.port for a in main):
            self._insert(Tee(self._substrate, *(a.width for a in (*main, branch))), [*main, branch])
            return
        # A pad taps the wider line, just beside the step to the narrower one.
        wide = int(main[1].width > main[0].width)
        narrow, widest = main[1 - wide], main[wide].width
        if math.log(widest / narrow.width) > _SAME_WIDTH:
            if narrow.pin is None:
                inner = self._draft.detach([arm.pin for arm in (main[wide], branch) if arm.pin])
                outer = self._draft.ports[narrow.port]
            else:
                inner, outer = self._draft.node_at(narrow.pin), self._draft.detach([narrow.pin])
            step = Step(self._substrate, main[0].width, main[1].width)
            nodes = [outer, inner] if wide else [inner, outer]
            name = self._place(step, nodes, main)
            main[1 - wide] = narrow._replace(pin=Pin(name, wide), width=widest)
        tap = Tee(self._substrate, main[0].width, main[1].width, branch.width)
        self._insert(tap, [*main, branch], "TAP")

    def _add_cross(self, arms: list[_Arm]) -> None:
        main, branches = arms.copy(), list[_Arm]()
        for _ in range(2):
            k = self._joints.branch([arm.end for arm in main], [arm.width for arm in main])
            branches.insert(0, main.pop(k))
        arms = [*main, *branches]
        self._insert(Cross(self._substrate, *(arm.width for arm in arms)), arms)

    def _insert(self, junction: Part, arms: list[_Arm], prefix: str = "") -> None:
        """Lumped parts stay on the node of the port, or else on that of the first arm."""
        draft, pins = self._draft, [arm.pin for arm in arms if arm.pin]
        kept = draft.node_at(pins[0])
        keeper = None if kept == GROUND or len(pins) < len(arms) else pins[0]
        nodes = [draft.detach([a.pin]) if a.pin and a.pin != keeper else kept for a in arms]
        for k in [k for k, arm in enumerate(arms) if arm.port][1:]:  # two ports on one node
            nodes[k] = draft.ports[arms[k].port] = draft.new_node("", arms[k].port, kept)
        self._place(junction, nodes, arms, prefix)

    def _place(self, junction: Part, nodes: list[Node], arms: list[_Arm], prefix: str = "") -> str:
        """In the innermost sub-circuit that holds all its arms but one."""
        homes = [home_of(arm.pin.part) if arm.pin else "" for arm in arms]
        outer = {home_of(each[:k]) for each in homes for k in range(len(each) + 1)}
        holding = (h for h in outer if sum(not each.startswith(h) for each in homes) <= 1)
        home = max(sorted(holding), key=len)
        owners = sorted((arm.owner for arm in arms if arm.owner), key=self._leads.__contains__)
        z0 = self._z0([terminal.width for terminal in shape_of(junction).terminals])
        self._shorten(arms, added_angles(junction, z0, self._process.f0))
        return self._draft.add(junction, nodes, home, prefix, after=owners[0])

    def _shorten(self, arms: list[_Arm], angles: Sequence[float]) -> None:
        for arm, angle in zip(arms, angles, strict=True):
            if arm.owner in self.angles and arm.owner not in self._leads:
                # Each end of a pair lengthens only one of its two strips.
                self.angles[arm.owner] -= angle / strips_in(self._draft.parts[arm.owner])

    def _cut_to_length(self, name: str) -> float:
        part: Any = self._draft.parts[name]
        length = self.angles[name] / part._phase_constant(self._process.f0)
        with warnings_silenced():
            self._draft.parts[name] = dataclasses.replace(part, length=max(length, 0.0))
        return float(length)
