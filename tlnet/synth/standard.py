"""Rounding a circuit to preferred values."""

from __future__ import annotations

from collections.abc import Mapping

from tlnet.circuit import Circuit
from tlnet.circuit.circuit import as_circuit
from tlnet.errors import SynthesisError, choose
from tlnet.tuning.preferred import SERIES, nearest_standard
from tlnet.tuning.standards import Standard, series_by_address


def standard_values(circuit: Circuit, standard: Standard = "E24") -> Circuit:
    """Round every R, L and C to the nearest value that can be bought.

    Args:
        circuit: Any circuit.
        standard: "E6", "E12", "E24", "E48" or "E96". As for `optimize`, it may also map kinds and
            patterns to series, such as {"C": "E12"}.

    Returns:
        A copy with the rounded values.

    Example:
        >>> from tlnet import Resistor, cascade
        >>> standard_values(cascade(Resistor(96.2)), "E12").values
        {'R1.value': 100.0}
    """
    if not isinstance(standard, Mapping):
        choose("standard", standard, SERIES, SynthesisError)
    values, series = as_circuit(circuit).values, series_by_address(circuit, standard)
    return circuit.with_values(
        {a: nearest_standard(values[a], own) for a, own in series.items() if values.get(a)}
    )
