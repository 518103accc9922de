"""Voltages, currents and powers in a driven circuit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tlnet._arrays import Complexes, Reals, frozen
from tlnet._engine.netlist import INNER_Z0
from tlnet._grid import as_grid, describe_grid
from tlnet._limits import MAX_POINTS, check_array_size, check_count
from tlnet._notebook import show_in_notebooks
from tlnet._values import Rule
from tlnet.circuit.circuit import Circuit, as_circuit
from tlnet.circuit.flattening import Terminal
from tlnet.errors import CircuitError, QuantityError, counted, shown, suggest
from tlnet.network.ports import Port, port_index
from tlnet.parts.section import Section
from tlnet.units import LENGTH, POWER, VOLTAGE, parse, parse_complex, parse_count

_ROOT = math.sqrt(INNER_Z0)
_MOST_POSITIONS = 1_000_000
_ARRAYS_ALONG = 6  # in an Along, of each position and frequency


@dataclass(frozen=True, eq=False)
class Along:
    """Arrays have shape (frequencies, positions). The current flows away from port 1.

    Attributes:
        position: The distances from port 1, in metres.
        voltage: In volts, as peak phasors.
        current: In amperes.
        impedance: Voltage over current, looking towards the far end, in ohms.
        reflection: The backward wave over the forward one.
        forward: The wave that travels away from port 1, in volts.
        backward: The wave that travels towards it.
    """

    position: Reals
    voltage: Complexes
    current: Complexes
    impedance: Complexes
    reflection: Complexes
    forward: Complexes
    backward: Complexes


class Excitation:
    """The result of `excite`: peak phasors and mean powers, one a frequency.

    Inside a sub-circuit, names go like "amp.C1" and "amp.n1".

    Attributes:
        f: The frequencies, in Hz.
    """

    f: Reals

    def __init__(self, circuit: Circuit, f: Reals, volts: Complexes) -> None:
        self.f, self._circuit, self._volts = f, circuit, volts
        self._program = program = circuit._structure.probed_program
        self._z0 = np.array(circuit.z0, dtype=complex)
        waves, rows = volts / (2 * np.sqrt(self._z0.real))[:, None], program.inside.rows
        solution = np.zeros((rows[-1], len(f)), dtype=complex)
        for at, band, data in program.bands_inside(circuit._numbers, f):
            own, drives = solution[:, None, at], waves[:, None, at]
            program.inside.fill(own, circuit._numbers, band, data, drives)
            own[: rows[0]] *= _ROOT
            own[rows[0] :] /= _ROOT
        self._voltages, *self._currents = np.split(frozen(solution), rows[:-1])

    def voltage(self, node: Any) -> Complexes:
        """Of a node against ground, or between a pair of nodes. A port's name will do for either.

        In a piece of the circuit that floats altogether, the first minus node counts as ground.

        Args:
            node: A node's name, a pair of them with plus first, or a port's name.
        """
        if isinstance(node, tuple | list) and len(node) == 2:
            return self.voltage(node[0]) - self.voltage(node[1])
        nodes, name = self._program.flat.nodes, str(node)
        if name not in nodes and name in self._circuit.ports:
            return self.voltage(self._circuit.ports[name])
        if name not in nodes:
            raise CircuitError(f"unknown node {shown(node)}; {suggest(node, nodes)}")
        return np.asarray(self._voltages[nodes[name]])

    def current(self, part: str, port: int = 1) -> Complexes:
        """The amperes into one port of a part; through a one-port, from its first node on.

        Args:
            part: Its name, such as "C1" or "amp.C1".
            port: Which of the part's ports, from 1.
        """
        terminals = self._terminals(part)
        terminal = terminals[parse_count(port, f"port of {part}", 1, len(terminals)) - 1]
        return np.asarray(self._currents[terminal.leaf][terminal.current])

    def power(self, part: str) -> Reals:
        """What the part absorbs, in watts; negative if it gives power out.

        Args:
            part: Its name, such as "C1" or "amp.C1".
        """
        flows = [
            (self._voltages[plus] - self._voltages[minus]) * self._currents[leaf][current].conj()
            for plus, minus, leaf, current in self._terminals(part)
        ]
        return np.asarray(np.sum(flows, axis=0).real / 2)

    def port_current(self, port: Port) -> Complexes:
        """The amperes from a port's source and reference impedance into the circuit.

        Args:
            port: A port of the circuit, by its number from 1 or its name.
        """
        index = self._port(port)
        voltage = self._voltages[self._program.flat.ports[index]]
        return np.asarray((self._volts[index] - voltage) / self._z0[index])

    def port_power(self, port: Port) -> Reals:
        """The watts that a port's reference impedance absorbs: at an output, those in the load.

        Args:
            port: A port of the circuit, by its number from 1 or its name.
        """
        return np.asarray(
            np.abs(self.port_current(port)) ** 2 * self._z0[self._port(port)].real / 2
        )

    def source_power(self, port: Port) -> Reals:
        """The watts that a port's ideal source gives to its reference impedance and the circuit.

        Args:
            port: A port of the circuit, by its number from 1 or its name.
        """
        return np.asarray((self._volts[self._port(port)] * self.port_current(port).conj()).real / 2)

    def along(self, line: str, points: int | ArrayLike = 101, conductor: int = 1) -> Along:
        """Along a line, stub, taper or coupled pair, at evenly spaced `points` or given distances.

        An ideal line is as long as its delay at its `velocity_factor`. `conductor=2` is the
        second line of a pair, from port 3 to port 4.

        Args:
            line: Its name, such as "TL1" or "amp.TL1".
            points: A count, or distances from port 1 in metres.
            conductor: Which of several coupled lines, from 1.
        """
        self._terminals(line)
        leaves = self._program.leaves_at(self._circuit._numbers)
        found = [
            k
            for k, leaf in enumerate(leaves)
            if leaf.name == line and isinstance(leaf.part, Section)
        ]
        if not found:
            raise CircuitError(f"part {line} is not a line, a stub, a taper or a coupled pair")
        _, part, nodes = leaves[found[0]]
        assert isinstance(part, Section)
        conductor = parse_count(conductor, "conductor", 1, max(1, part.nports // 2))
        x = _positions(points, part._metres())
        what = f"the waves at {len(x):,} positions and {counted(len(self.f), 'point')}"
        check_array_size(_ARRAYS_ALONG * len(x) * len(self.f), what)
        ends = self._voltages[list(nodes)], self._currents[found[0]]
        voltage, current, forward, z0 = part._waves(self.f, x, *ends, conductor)
        backward = voltage - forward
        # Where there is no wave at all, nothing is reflected.
        impedance, reflection = _ratio(voltage, current, z0), _ratio(backward, forward, 0)
        return Along(x, voltage, current, impedance, reflection, forward, backward)

    def _port(self, port: Port) -> int:
        return port_index(port, self._circuit._structure.port_names)

    def _terminals(self, part: str) -> list[Terminal]:
        known = self._program.flat.terminals
        if not isinstance(part, str) or part not in known:
            raise CircuitError(f"unknown part {shown(part)}; {suggest(part, filter(None, known))}")
        return known[part]

    def __repr__(self) -> str:
        return f"<Excitation of {self._circuit!r} at {describe_grid(self.f)}>"


def excite(circuit: Circuit, f: ArrayLike, sources: Mapping[Port, Any]) -> Excitation:
    """Drive ports with `{port: volts}`: peak phasors, each one value or one a frequency.

    Each source sits behind its port's reference impedance, and the other ports end in theirs. A
    power, such as "1 mW" or "10 dBm", is what the source has available, at a phase of 0.

    Args:
        circuit: The circuit to drive.
        f: Frequencies: numbers in Hz, quantities, or a `sweep`.
        sources: The volts or the power at each driven port, by its number from 1 or its name.
    """
    circuit, grid = as_circuit(circuit), as_grid(f)
    if not isinstance(sources, Mapping) or not sources:
        raise CircuitError(f"sources {shown(sources)} must be a dict such as {{1: 1.0}}")
    unknowns = circuit._structure.probed_program.inside.rows[-1] + circuit.nports
    what = f"{unknowns:,} voltages and currents at {counted(len(grid), 'point')}"
    check_array_size(unknowns * len(grid), what)
    volts = np.zeros((circuit.nports, len(grid)), dtype=complex)
    for port, given in sources.items():
        name = f"the source at port {port}"
        check_count(given, name, MAX_POINTS)
        values = given if isinstance(given, list | tuple) or np.ndim(given) else [given]
        if len(values) not in (1, len(grid)):
            raise QuantityError(
                f"{name} has {counted(len(values), 'value')} for {counted(len(grid), 'point')}"
            )
        index = port_index(port, tuple(circuit.ports))
        volts[index] += [_volts(each, circuit.z0[index].real, name) for each in values]
    return Excitation(circuit, grid, volts)


def _volts(given: Any, ohms: float, name: str) -> complex:
    if isinstance(given, str) and given.strip().lower().endswith(("w", "dbm")):
        return math.sqrt(8 * ohms * Rule(POWER, low=0).number(given, name).real)
    return parse_complex(given, VOLTAGE, name)


def _positions(points: Any, length: float) -> Reals:
    if not isinstance(points, list | tuple | np.ndarray):
        return np.linspace(0, length, parse_count(points, "points", 2, _MOST_POSITIONS))
    check_count(points, "points", _MOST_POSITIONS)
    x = np.array([parse(each, LENGTH, "position") for each in points])
    if not x.size or x.min() < 0 or x.max() > length * (1 + 1e-9):
        raise QuantityError(f"positions must lie from 0 to the line's length, {length:g} m")
    return np.asarray(np.minimum(x, length))


def _ratio(top: Complexes, bottom: Complexes, if_both_zero: Any) -> Complexes:
    quotient = np.where(bottom == 0, np.inf, top / np.where(bottom == 0, 1, bottom))
    return np.where((top == 0) & (bottom == 0), if_both_zero, quotient)


show_in_notebooks(Along, Excitation)
