"""An ideal circuit in microstrip, with its junctions modelled and its lengths corrected."""

from __future__ import annotations

import contextlib
import functools
from collections import Counter
from collections.abc import Container

from tlnet._values import SIZE_RULE, Rule
from tlnet.board.joints import joints_of
from tlnet.circuit import Circuit
from tlnet.circuit.circuit import as_circuit
from tlnet.circuit.internals import wiring_of
from tlnet.errors import NetworkError, SynthesisError, one_warning, shown, warn
from tlnet.media import Substrate
from tlnet.parts import Step
from tlnet.parts.packages import package_name
from tlnet.synth.centring import centred
from tlnet.synth.common import frequency
from tlnet.synth.draft import Draft
from tlnet.synth.etching import Etching
from tlnet.synth.leads import Leads
from tlnet.synth.levelling import with_equal_ripple
from tlnet.synth.process import Process
from tlnet.synth.rematching import rematched
from tlnet.synth.stages import Staging, staged, stages
from tlnet.synth.whole_filters import with_filters_etched
from tlnet.units import LENGTH, Quantity


def realize(
    circuit: Circuit,
    substrate: Substrate,
    min_width: Quantity = "0.1 mm",
    min_gap: Quantity = "0.1 mm",
    *,
    f0: Quantity | None = None,
    via_diameter: Quantity = "0.4 mm",
    package: str | None = None,
) -> Circuit:
    """The same circuit in microstrip, ready for `tl.layout`. Print it for a table of dimensions.

    Ideal lines, stubs, tapers and coupled lines get widths, gaps and lengths. Steps, tees, open
    ends and vias are added, and each length is shortened by the angle that they add. Dividers,
    stubs and coupled resonators are then trimmed to put their response back on `f0`. A divider or
    a coupler also gets the lines that join its stages and take its ports apart.

    Args:
        circuit: Ideal lines and any other parts. Sub-circuits give the same board as flat ones.
        substrate: The board.
        min_width: The narrowest strip that the board maker can etch, in metres or with a unit.
        min_gap: The narrowest gap, likewise.
        f0: The frequency at which the board is to match the circuit; by default that of the lines.
            With it, the L and C of a lumped match are retuned to make up for their pads.
        via_diameter: Of each hole to ground.
        package: Such as "0402", for every R, L and C. Their pads and vias then enter the model.
            Without it, only parts that name a package and the resistors of a divider have pads.

    Returns:
        A circuit in which each part has the name that it had.

    Raises:
        SynthesisError: A line needs a width or a gap that cannot be etched, or a stub is in series.

    Example:
        >>> fr4 = tl.Substrate(4.4, "1.6 mm")
        >>> divider = tl.synth.realize(tl.synth.wilkinson("2.4 GHz"), fr4, package="0402")
        >>> divider.parts["R1"].package
        '0402'
    """
    circuit = as_circuit(circuit)
    if not isinstance(substrate, Substrate):
        raise SynthesisError(
            f'realize needs a Substrate, such as Substrate(4.4, "1.6 mm"), not {shown(substrate)}'
        )
    lines = [each.part for each in joints_of(circuit).members if each.part._is_ideal]
    stated = Counter(float(own) for line in lines if (own := getattr(line, "f0", None)))
    usual = max(stated, key=stated.__getitem__, default=substrate.f_ref)
    process = Process(
        substrate,
        usual if f0 is None else frequency(f0),
        Rule(LENGTH, low=0).number(min_width, "min_width").real,
        Rule(LENGTH, low=0).number(min_gap, "min_gap").real,
        SIZE_RULE.number(via_diameter, "via_diameter").real,
        None if package is None else package_name(package),
    )
    circuit = with_filters_etched(circuit, process)
    board = _etched(circuit, process)
    if not lines and board.parts == Draft(circuit).parts:
        warn("the circuit has no ideal line to make in microstrip, so the substrate has no effect")
        _name_the_substrate(board, process)
    levelled = with_equal_ripple(board.circuit(), circuit, process)
    return rematched(levelled, circuit, process, is_f0_given=f0 is not None)


def _etched(circuit: Circuit, process: Process) -> Draft:
    ideal, staging = staged(Draft(circuit), process)
    board = ideal.copy()
    strips = Etching(board, process, lambda each: _etched(each, process).circuit(), *staging).angles
    if not strips:
        return board
    with one_warning(most=0):
        leads = Leads(board, circuit, staging, process)
        # A data block may not reach the frequencies at which the board is trimmed.
        with contextlib.suppress(NetworkError):
            leads.fit()  # a lossy lead reflects a little, which the trim must know of
            _trim(board, ideal, strips, staging, process)
            leads.fit()
        leads.drop_the_idle()
    return board


def _trim(
    board: Draft, ideal: Draft, strips: Container[str], staging: Staging, process: Process
) -> None:
    trimmed = functools.cache(centred)  # the stages of a tree are mostly alike
    pairs = zip(stages(board, staging.leads), stages(ideal, staging.leads), strict=True)
    for (names, stage), wanted in pairs:
        new, lead_ins = (
            tuple(str(k) for k, name in enumerate(names) if name in each)
            for each in (strips, staging.lead_ins)
        )
        result = trimmed(stage, wanted.circuit, new, lead_ins, process)
        board.parts.update(zip(names, wiring_of(result).parts.values(), strict=True))


def _name_the_substrate(board: Draft, process: Process) -> None:
    """By a step of no size at port 1, so that a circuit of lumped parts alone can be laid out."""
    width = process.feed_width(board.z0[0].real)
    if width and not any(each.part._substrate for each in joints_of(board.circuit()).members):
        port, inner = next(iter(board.ports.items()))
        board.ports[port] = board.new_node("", "feed", inner)
        board.add(Step(process.substrate, width, width), [board.ports[port], inner], "")
