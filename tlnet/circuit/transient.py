"""Step and pulse responses of any circuit, from its response over frequency."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from tlnet._arrays import Complexes, Reals
from tlnet._notebook import show_in_notebooks
from tlnet._values import SMALLEST, Rule
from tlnet.analysis.time_domain import GAUSSIAN_RISE, gaussian, in_time
from tlnet.circuit.circuit import Circuit, as_circuit
from tlnet.circuit.excitation import Excitation, excite
from tlnet.circuit.flattening import Flattened
from tlnet.errors import NetworkError, QuantityError, located, one_warning, warn, warnings_silenced
from tlnet.media import RLGC
from tlnet.network.ports import Port, port_index
from tlnet.units import TIME, VOLTAGE, Quantity, format_quantity, hertz, parse

_SETTLED = 1e-4  # of the step
_MOST_POINTS = 1 << 18
_BANDWIDTH = 0.75  # over the edge's standard deviation; the spectrum is 1.5e-5 there
_NEARLY_DC = 1e-6  # of the first harmonic. At 0 Hz itself a floating node has no one voltage.


class Transient:
    """The result of `step_response` and `pulse_response`: waveforms inside a circuit.

    Attributes:
        time: The times in seconds. They begin a little before the middle of the edge, at 0.
    """

    time: Reals

    def __init__(
        self, circuit: Circuit, duration: float, rise: float, port: int, volts: float, width: float
    ) -> None:
        self._circuit, self._port, self._volts = circuit, port, volts
        self._duration, self._rise = duration, rise
        self._width = width if width < duration + 8 * rise else 0.0  # else its end is never seen
        self._top = _BANDWIDTH * GAUSSIAN_RISE / rise
        self._count = max(64, int(2 * self._top * (duration + self._width + 8 * rise)))
        if self._count > _MOST_POINTS // 2:
            raise QuantityError("the rise_time is too short for this duration; lengthen it")
        self._excitations: dict[int, Excitation] = {}
        time = self._in_time(np.zeros(self._count + 1, dtype=complex))[0]
        self.time = time[(time >= -2 * rise) & (time <= duration + time[1] - time[0])]
        with one_warning():
            self._count, _, self._ringing = self._settled(self._at_ports, 1.0)
        self._warn_if_ringing(self._ringing)

    def _settled(
        self, spectra: Callable[[int], Complexes], size: float
    ) -> tuple[int, Reals, float]:
        """The last count of harmonics but one, the waveforms, and their last change over `size`.

        What outlasts the record wraps round into it, so it is lengthened until nothing does. The
        lengths have no common factor: else a late echo could wrap to the same place in both.
        """

        def waves(count: int) -> Reals:
            return np.array([np.interp(self.time, *self._in_time(s)) for s in spectra(count)])

        count, before = self._count, waves(self._count)
        while True:
            after = waves(longer := 2 * count + 1)
            change = float(np.abs(after - before).max()) / (size or 1)
            if change < _SETTLED or 2 * longer > _MOST_POINTS:
                return count, after, change
            count, before = longer, after

    def _warn_if_ringing(self, change: float) -> None:
        if change >= _SETTLED:
            warn(
                "the circuit still rings or drifts at the end of the longest record, so the "
                f"response may be off by {change:.0e} of the step; a slower rise_time would help"
            )

    def _solved_at(self, count: int) -> Reals:
        return np.append(_NEARLY_DC * self._top / count, np.linspace(0, self._top, count + 1)[1:])

    def _at_ports(self, count: int) -> Complexes:
        try:
            return self._circuit.solve(self._solved_at(count)).s[:, :, self._port].T
        except NetworkError:
            with located(
                f"this edge needs data from 0 Hz (see extend_to_dc) to {hertz(self._top)}"
            ):
                raise

    def _in_time(self, spectrum: Complexes) -> tuple[Reals, Reals]:
        f = np.linspace(0, self._top, len(spectrum))
        spectrum = spectrum * gaussian(f, self._rise)
        if self._width:
            spectrum = spectrum * (1 - np.exp(-2j * np.pi * f * self._width))
        time, wave, _ = in_time(f, spectrum, self._rise)
        return time, wave

    def _waveform(self, probe: Callable[[Excitation], Complexes], size: float) -> Reals:
        """Settled on its own, as the ports may hardly see a slow node."""

        def spectra(count: int) -> Complexes:
            if count not in self._excitations:
                sources: dict[Port, float] = {self._port + 1: self._volts}
                self._excitations[count] = excite(self._circuit, self._solved_at(count), sources)
            return probe(self._excitations[count])[np.newaxis]

        with warnings_silenced():
            _, (wave,), change = self._settled(spectra, size)
        if change > 2 * self._ringing:
            self._warn_if_ringing(change)
        return np.asarray(wave)

    def voltage(self, node: Any) -> Reals:
        """The volts at each `time` of a `node`, a pair of nodes or a named port."""
        return self._waveform(lambda driven: driven.voltage(node), abs(self._volts))

    def current(self, part: str, port: int = 1) -> Reals:
        """The amperes at each `time` into the `part` of this name, at its `port` from 1."""
        size = abs(self._volts) / self._circuit.z0[self._port].real
        return self._waveform(lambda driven: driven.current(part, port), size)

    def __repr__(self) -> str:
        return f"<Transient of {self._circuit!r}: {format_quantity(self._duration, TIME)}>"


def step_response(
    circuit: Circuit,
    duration: Quantity,
    rise_time: Quantity | None = None,
    *,
    port: Port = 1,
    volts: Quantity = 1.0,
) -> Transient:
    """The waveforms in a circuit after a voltage step with a Gaussian edge.

    Args:
        circuit: The Circuit. Its reference impedances must be real.
        duration: How long the waveforms last, in seconds or with a unit.
        rise_time: The time from 10 to 90 %, in seconds. By default it is `duration` / 100.
        port: The number or the name of the port that is driven.
        volts: The height of the step, behind the reference impedance of that port.

    Example:
        >>> step = tl.step_response(tl.cascade(tl.Line(z0=50, delay="1 ns")), "5 ns")
        >>> float(step.voltage("out")[-1].round(3))
        0.5
    """
    return _transient(circuit, duration, rise_time, port, volts, 0.0)


def pulse_response(
    circuit: Circuit,
    duration: Quantity,
    width: Quantity,
    rise_time: Quantity | None = None,
    *,
    port: Port = 1,
    volts: Quantity = 1.0,
) -> Transient:
    """The waveforms in a circuit after a voltage pulse with Gaussian edges.

    Args:
        circuit: The Circuit. Its reference impedances must be real.
        duration: How long the waveforms last, in seconds or with a unit.
        width: The time between the middles of the two edges, in seconds.
        rise_time: The time from 10 to 90 %, in seconds. By default it is the smaller of
            `duration` / 100 and `width` / 4.
        port: The number or the name of the port that is driven.
        volts: The height of the pulse, behind the reference impedance of that port.
    """
    return _transient(circuit, duration, rise_time, port, volts, _seconds(width, "width"))


def _seconds(given: Quantity, name: str) -> float:
    return Rule(TIME, low=SMALLEST).number(given, name).real


def _transient(
    circuit: Circuit,
    duration: Quantity,
    rise_time: Quantity | None,
    port: Port,
    volts: Quantity,
    width: float,
) -> Transient:
    circuit, length = as_circuit(circuit), _seconds(duration, "duration")
    if any(z0.imag for z0 in circuit.z0):
        raise QuantityError("a constant complex z0 has no response in time; use real references")
    rise = (
        min(length / 100, width / 4 or length)
        if rise_time is None
        else _seconds(rise_time, "rise_time")
    )
    index = port_index(port, tuple(circuit.ports))
    _warn_of_loss_without_phase(circuit, np.array([1 / length, 1 / rise]))
    return Transient(circuit, length, rise, index, parse(volts, VOLTAGE, "volts"), width)


def _warn_of_loss_without_phase(circuit: Circuit, f: Reals) -> None:
    """An RLGC line is solved as it was given, though no real line has such constants."""
    for leaf in Flattened(circuit.graph).leaves:
        if not isinstance(medium := getattr(leaf.part, "medium", None), RLGC):
            continue
        varies = {name: np.ptp(values) > 0 for name, values in medium.rlgc(f)._asdict().items()}
        for loss, store in (("resistance", "inductance"), ("conductance", "capacitance")):
            if varies[loss] and not varies[store]:
                warn(
                    f"{leaf.name}: its {loss} changes with frequency but its {store} does not, "
                    "which is not causal, so part of the edge arrives too early; a Cable adds "
                    "the phase that its loss brings"
                )
                return


show_in_notebooks(Transient)
