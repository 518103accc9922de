"""Low-pass, high-pass, band-pass and band-stop filters, between the ports "in" and "out".

A cutoff or band edge is the half-power point of a "butterworth" or "bessel" response, and the
edge of the ripple band of a "chebyshev" or "elliptic" one. With an even Chebyshev order, port 2
takes the reference that the design needs, except where coupled resonators absorb it.
"""

from __future__ import annotations

import math
from typing import Any

from tlnet.circuit import Circuit
from tlnet.errors import SynthesisError, choose
from tlnet.parts._tapped_waves import FORMS as TAPPED
from tlnet.synth import distributed, ladders
from tlnet.synth.common import MAX_ORDER, band_edges, frequency, ohms, with_warnings
from tlnet.synth.forms import BandDesign, lumped, of_short_lines, tanks
from tlnet.synth.ladders import Ladder
from tlnet.synth.prototypes import at_cutoff, read_response
from tlnet.units import Quantity, parse_count

STUB_HIGHPASS_REACH = 3  # in cutoffs
BANDPASS_FORMS = ("lumped", "coupled-resonators", "stubs", "coupled-lines", "end-coupled", *TAPPED)
_OPTIONS_OF = {
    "lumped": ("first", "q", "standard"),
    "stepped": ("first", "z_low", "z_high"),
    "semi-lumped": ("first", "z_low", "z_high", "f_stop"),
    "coupled-resonators": ("q", "standard", "inductor"),
}


def _form(given: str, forms: tuple[str, ...], response: str, **options: Any) -> str:
    form = choose("form", given, forms, SynthesisError)
    if form not in ("lumped", "semi-lumped") and str(response).strip().lower() == "elliptic":
        raise SynthesisError(
            'an elliptic response needs form="lumped", or "semi-lumped" in a low-pass'
        )
    for name, value in options.items():
        if value is not None and name not in _OPTIONS_OF.get(form, ()) + ("f_stop",) * (
            form == "lumped"
        ):
            raise SynthesisError(f'{name} does not apply to form="{form}"; leave it out')
    return form


def _ladder(
    response: str, order: int, ripple_db: Quantity | None, stop: float | None, first: str | None
) -> Ladder:
    """`stop` is where f_stop lies on the prototype's axis."""
    response, ripple = read_response(response, ripple_db)
    if response == "elliptic" and stop is None:
        raise SynthesisError("an elliptic response needs f_stop, where its stop band begins")
    if response != "elliptic" and stop is not None:
        raise SynthesisError(
            "f_stop goes with an elliptic response, and only then; see least_order()"
        )
    if stop is None:
        ladder = ladders.all_pole(at_cutoff(response, order, ripple_db))
    elif not 1.0001 <= stop <= 1e4:
        raise SynthesisError(
            "f_stop must lie in the stop band, 0.01 % to 10,000 times beyond the cutoff; for a "
            "band-stop it is an edge of the rejected band, not its centre"
        )
    else:
        ladder = ladders.elliptic(parse_count(order, "order", 1, MAX_ORDER), ripple, stop)
    is_shunt = (
        choose("first element", first or "shunt", ("shunt", "series"), SynthesisError) == "shunt"
    )
    return ladder if is_shunt else ladder.dual()


def _ripple(response: str, ripple_db: Quantity | None) -> float | None:
    return None if ripple_db is None else read_response(response, ripple_db)[1]


def lowpass(
    response: str,
    order: int,
    cutoff: Quantity,
    ripple_db: Quantity | None = None,
    form: str = "lumped",
    *,
    z0: Quantity = 50,
    f_stop: Quantity | None = None,
    first: str | None = None,
    q: Any = None,
    standard: str | None = None,
    z_low: Quantity | None = None,
    z_high: Quantity | None = None,
    exact: bool = True,
) -> Circuit:
    """A low-pass filter: "lumped", "stepped" lines of `z_low` and `z_high`, or open "stubs".

    "semi-lumped" has lines of `z_high` between open stubs of `z_low`, and may be elliptic.

    `cutoff` is the half-power point of "butterworth" and "bessel", and the ripple edge of
    "chebyshev" and "elliptic", whose stop band begins at `f_stop`. `first` is "shunt" (the
    default) or "series". `q` is one Q or (inductors', capacitors'), and `standard` a series such
    as "E24" to round to. `exact=False` gives the textbook values of lines and stubs.
    """
    options = {
        "f_stop": f_stop,
        "first": first,
        "q": q,
        "standard": standard,
        "z_low": z_low,
        "z_high": z_high,
    }
    form = _form(form, ("lumped", "stepped", "stubs", "semi-lumped"), response, **options)
    edge, system = frequency(cutoff, "cutoff"), ohms(z0)
    if form == "stubs":
        return with_warnings(
            distributed.open_stubs(at_cutoff(response, order, ripple_db), edge, system)
        )
    stop = None if f_stop is None else frequency(f_stop, "f_stop") / edge
    if form == "semi-lumped" and stop is not None:
        if z_low is not None or str(first or "series").strip().lower() != "series":
            raise SynthesisError(
                "an elliptic semi-lumped filter begins with a line, and its nulls set the "
                "impedances of its stubs; leave out first and z_low"
            )
        first = "series"
    ladder = _ladder(response, order, ripple_db, stop, first)
    if form == "lumped":
        return lumped(ladder.scaled(edge), system, q, edge, standard, (0, edge))
    low = (0.4 if form == "stepped" else 0.7) * system if z_low is None else ohms(z_low, "z_low")
    high = 2.4 * system if z_high is None else ohms(z_high, "z_high")
    ripple = _ripple(response, ripple_db)
    circuit = of_short_lines(form, ladder, edge, (system, low, high), ripple, exact, stop)
    return with_warnings(circuit)


def highpass(
    response: str,
    order: int,
    cutoff: Quantity,
    ripple_db: Quantity | None = None,
    form: str = "lumped",
    *,
    z0: Quantity = 50,
    f_stop: Quantity | None = None,
    first: str | None = None,
    q: Any = None,
    standard: str | None = None,
) -> Circuit:
    """A high-pass filter: "lumped", or shorted "stubs". The arguments are as for a low-pass.

    Lines repeat their response, so stubs, which are Chebyshev, pass up to three cutoffs.
    """
    edge = frequency(cutoff, "cutoff")
    if choose("form", form, ("lumped", "stubs"), SynthesisError) == "stubs":
        if read_response(response, ripple_db)[0] != "chebyshev":
            raise SynthesisError(
                'a high-pass of stubs is chebyshev; for this response use "lumped"'
            )
        band = edge, STUB_HIGHPASS_REACH * edge
        options = {"f_stop": f_stop, "first": first, "q": q, "standard": standard}
        return _band(True, response, order, band, ripple_db, form, z0, True, **options)
    stop = None if f_stop is None else edge / frequency(f_stop, "f_stop")
    ladder = _ladder(response, order, ripple_db, stop, first)
    return lumped(ladder.inverted().scaled(edge), z0, q, edge, standard, (edge, 4 * edge))


def _band(
    passes: bool,
    response: str,
    order: int,
    edges: tuple[float, float],
    ripple_db: Quantity | None,
    form: str,
    z0: Quantity,
    exact: bool,
    **options: Any,
) -> Circuit:
    forms = BANDPASS_FORMS if passes else ("lumped", "stubs")
    form, (low, high) = _form(form, forms, response, **options), edges
    if form == "lumped":
        stop = None
        if options["f_stop"] is not None:
            f_stop = frequency(options["f_stop"], "f_stop")
            stop = max(abs(f_stop - low * high / f_stop) / (high - low), 1e-9) ** (
                1 if passes else -1
            )
        ladder, centre = (
            _ladder(response, order, ripple_db, stop, options["first"]),
            math.sqrt(low * high),
        )
        ladder = (ladder if passes else ladder.inverted()).scaled(high - low).resonated(centre)
        band = edges if passes else (0, low)
        return lumped(ladder, z0, options["q"], centre, options["standard"], band)
    g, system = at_cutoff(response, order, ripple_db), ohms(z0)
    design = BandDesign(form, g, edges, system, _ripple(response, ripple_db), exact)
    if form == "coupled-resonators":
        return tanks(design, options["inductor"], options["q"], options["standard"])
    if passes:
        circuit = design.solved()
    elif exact:
        return with_warnings(distributed.stop_stubs(g, low, high, system))
    else:
        centre = (low + high) / 2
        circuit = distributed.quarter_wave_stubs(g, centre, (high - low) / centre, system, False)
    return with_warnings(design.checked(circuit))


def bandpass(
    response: str,
    order: int,
    f_low: Quantity,
    f_high: Quantity,
    ripple_db: Quantity | None = None,
    form: str = "lumped",
    *,
    z0: Quantity = 50,
    f_stop: Quantity | None = None,
    first: str | None = None,
    q: Any = None,
    standard: str | None = None,
    inductor: Quantity | None = None,
    exact: bool = True,
) -> Circuit:
    """A band-pass: "lumped", "coupled-resonators", "stubs", "coupled-lines" or "end-coupled".

    The edges mean what a low-pass cutoff does, and every form has them where they are asked for;
    `exact=False` gives the values of the textbooks' narrow-band rules instead. "coupled-resonators"
    is the lumped form for narrow bands. Its tanks all have one `inductor`, in henries or with a
    unit, by default that of a reactance of `z0`.
    """
    options = {"f_stop": f_stop, "first": first, "q": q, "standard": standard, "inductor": inductor}
    return _band(
        True, response, order, band_edges(f_low, f_high), ripple_db, form, z0, exact, **options
    )


def bandstop(
    response: str,
    order: int,
    f_low: Quantity,
    f_high: Quantity,
    ripple_db: Quantity | None = None,
    form: str = "lumped",
    *,
    z0: Quantity = 50,
    f_stop: Quantity | None = None,
    first: str | None = None,
    q: Any = None,
    standard: str | None = None,
    exact: bool = True,
) -> Circuit:
    """A band-stop filter: "lumped", or open "stubs". The edges are those of the two pass bands.

    `exact=False` gives stubs the values of the textbooks' narrow-band rule.
    """
    options = {"f_stop": f_stop, "first": first, "q": q, "standard": standard}
    return _band(
        False, response, order, band_edges(f_low, f_high), ripple_db, form, z0, exact, **options
    )
