"""The annotations of common fields.

Such a field takes a number, text with a unit or a Param, and then holds a float. No static type
says both, hence Any.
"""

from __future__ import annotations

from typing import Annotated, Any

from tlnet import units
from tlnet._values.rules import SIZE_RULE, SMALLEST, TEMPERATURE_RULE, Rule

Resistance = Annotated[Any, Rule(units.IMPEDANCE, low=0)]
"""A resistance in ohms, 0 or more."""
LineImpedance = Annotated[Any, Rule(units.IMPEDANCE, low=1e-9)]
Inductance = Annotated[Any, Rule(units.INDUCTANCE, low=0)]
"""An inductance in henries, 0 or more."""
Capacitance = Annotated[Any, Rule(units.CAPACITANCE, low=0)]
"""A capacitance in farads, 0 or more."""
Frequency = Annotated[Any, Rule(units.FREQUENCY, low=SMALLEST)]
"""A frequency in Hz, above 0."""
Length = Annotated[Any, Rule(units.LENGTH, low=0)]
"""A length in metres, 0 or more."""
Delay = Annotated[Any, Rule(units.TIME, low=0)]
"""A time in seconds, 0 or more."""
Degrees = Annotated[Any, Rule(units.ANGLE, low=0)]
"""An angle in degrees, 0 or more."""
Temperature = Annotated[Any, TEMPERATURE_RULE]
"""A temperature in kelvin, 0 or more. Text may also be in Celsius, as in "25 °C"."""
Size = Annotated[Any, SIZE_RULE]
Permittivity = Annotated[Any, Rule(units.NUMBER, low=1, high=1e6)]
LossTangent = Annotated[Any, Rule(units.NUMBER, low=0, high=1e6)]
Resistivity = Annotated[Any, Rule(units.RESISTIVITY, low=0, high=1e6)]
Positive = Annotated[Any, Rule(units.NUMBER, low=SMALLEST)]
