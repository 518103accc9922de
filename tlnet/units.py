"""Quantities: numbers in SI, or text with a unit, read the way an RF engineer means them."""

from __future__ import annotations

import cmath
import math
import numbers
import re
from collections.abc import Mapping
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from tlnet.errors import QuantityError, shown

Quantity = float | str

SPEED_OF_LIGHT = 299_792_458.0
MU_0 = 4e-7 * math.pi
EPSILON_0 = 1 / (MU_0 * SPEED_OF_LIGHT**2)
ETA_0 = MU_0 * SPEED_OF_LIGHT
DB_PER_NEPER = 20 / math.log(10)


class Dimension(NamedTuple):
    """A kind of quantity, with the words that messages use for it.

    Attributes:
        noun: What it is, such as "a frequency".
        need: How to give one, with an example.
        symbol: Its unit.
        prefixed: Whether it is written with an SI prefix.
    """

    noun: str
    need: str
    symbol: str = ""
    prefixed: bool = True


NUMBER = Dimension("a plain number", "a plain number", prefixed=False)
FREQUENCY = Dimension("a frequency", 'hertz, such as "2.4 GHz"', "Hz")
TIME = Dimension("a time", 'seconds, such as "100 ps"', "s")
LENGTH = Dimension("a length", 'a length, such as "1.6 mm" or "62 mil"', "m")
IMPEDANCE = Dimension("an impedance", 'ohms, such as 50 or "4.7 kohm"', "ohm")
CAPACITANCE = Dimension("a capacitance", 'farads, such as "3.3 pF"', "F")
INDUCTANCE = Dimension("an inductance", 'henries, such as "4.7 nH"', "H")
ANGLE = Dimension("an angle", 'degrees, such as 90 or "90 deg"', "deg", prefixed=False)
DECIBELS = Dimension("a level in dB", 'decibels, such as 3 or "3 dB"', "dB", prefixed=False)
TEMPERATURE = Dimension("a temperature", 'kelvin, such as "290 K" or "25 °C"', "K", prefixed=False)
CONDUCTANCE = Dimension("a conductance", 'siemens, such as "2 mS"', "S")
VOLTAGE = Dimension("a voltage", 'volts, such as 1 or "250 mV"', "V")
POWER = Dimension("a power", 'watts, such as "1 mW" or "10 dBm"', "W")
RESISTIVITY = Dimension("a resistivity", 'ohm metres, such as "1.7e-8 ohm m"', "ohm m", False)
ANY = Dimension("a quantity", 'a number, or text with a unit such as "3.3 pF"', prefixed=False)


def _per_metre(dimension: Dimension, example: str) -> Dimension:
    symbol, noun = f"{dimension.symbol}/m", f"{dimension.noun} per length"
    return Dimension(noun, f'{noun}, such as "{example}"', symbol, dimension.prefixed)


IMPEDANCE_PER_METRE = _per_metre(IMPEDANCE, "5 ohm/m")
INDUCTANCE_PER_METRE = _per_metre(INDUCTANCE, "250 nH/m")
CONDUCTANCE_PER_METRE = _per_metre(CONDUCTANCE, "10 uS/m")
CAPACITANCE_PER_METRE = _per_metre(CAPACITANCE, "100 pF/m")
DECIBELS_PER_METRE = _per_metre(DECIBELS, "4.9 dB/100ft")
_OVER_A_LENGTH = {
    IMPEDANCE_PER_METRE: IMPEDANCE,
    INDUCTANCE_PER_METRE: INDUCTANCE,
    CONDUCTANCE_PER_METRE: CONDUCTANCE,
    CAPACITANCE_PER_METRE: CAPACITANCE,
    DECIBELS_PER_METRE: DECIBELS,
}

_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIX_OF = {power: prefix for prefix, power in _POWERS.items()}
_EXACT = Context(prec=60)
_LOOKALIKES = str.maketrans(
    {"µ": "u", "\u03bc": "u", "\u2126": "ohm", "\u03a9": "ohm", "−": "-", "–": "-", "º": "°"}
)

_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_REAL = re.compile(rf"([+-]?)\s*({_UNSIGNED})\s*(\D*)", re.ASCII)
_INFIX = re.compile(r"(\d+)([pnumkKMGRr])(\d+)\s*(\D*)", re.ASCII)  # 4k7, 2n2, 4R7
_COMPLEX = re.compile(
    rf"\(?(?:([+-]?{_UNSIGNED})(?=[+-]))?([+-]?)"
    rf"(?:[ijJ]\*?({_UNSIGNED})|({_UNSIGNED})\*?[ijJ])\)?(\D*)",
    re.ASCII,
)


def _spellings(
    dimension: Dimension, names: str, prefixes: str, others: Mapping[str, str] | None = None
) -> dict[str, tuple[Dimension, Decimal]]:
    """Lower-case spellings. Each unit takes only the prefixes in use, so case never matters."""
    table = {
        (prefix + name).lower(): (dimension, Decimal(f"1e{_POWERS[prefix]}"))
        for name in names.split()
        for prefix in ("", *prefixes)
    }
    for spellings, factor in (others or {}).items():
        table |= dict.fromkeys(spellings.split(), (dimension, Decimal(factor)))
    return table


_UNITS = {
    **_spellings(FREQUENCY, "hz", "kMGT"),
    **_spellings(TIME, "s sec", "fpnum"),
    **_spellings(
        LENGTH,
        "m",
        "numk",
        {
            "cm": "0.01",
            "micron microns": "1e-6",
            "mil mils thou": "25.4e-6",
            "in inch inches": "0.0254",
            "ft feet": "0.3048",
        },
    ),
    **_spellings(IMPEDANCE, "ohm ohms", "ukG", {"r": "1", "megohm megohms": "1e6"}),
    **_spellings(CAPACITANCE, "f", "fpnum"),
    **_spellings(INDUCTANCE, "h", "fpnum"),
    **_spellings(ANGLE, "° deg degree degrees", "", {"rad": repr(180 / math.pi)}),
    **_spellings(DECIBELS, "db", ""),
    **_spellings(VOLTAGE, "v", "umk"),
    **_spellings(POWER, "w", "fpnumk"),
    **_spellings(RESISTIVITY, "ohmm ohm*m ohm-m ohm·m", "nu", {"uohmcm uohm-cm uohm·cm": "1e-8"}),
    **_spellings(NUMBER, "%", "", {"%": "0.01"}),
}
_BARE_PREFIXES = {"p": -12, "n": -9, "u": -6, "k": 3, "meg": 6, "g": 9}
_ZERO_OF = {"k": "0", "kelvin": "0", "c": "273.15", "°c": "273.15", "degc": "273.15"}
_DB_REFERENCES = {"dbm": -3, "dbw": 0}  # powers of ten of a watt
_AMBIGUOUS = {
    "MW": 'could be milliwatts or megawatts (write "mW", or use "kW")',
    "mHz": 'could be millihertz or megahertz (write "MHz")',
    "f": 'could be femto or farads (write "fF" or "F")',
    **dict.fromkeys(("MOHM", "MOHMS"), 'could be milliohms or megohms (write "mohm" or "Mohm")'),
}


class _Unreadable(Exception):
    """What is wrong with a value, before the argument's name is put to it."""


def parse(given: object, dimension: Dimension, name: str, owner: str = "it") -> float:
    """Reads a finite real number in SI units. Angles stay in degrees.

    Args:
        given: A number, or text with a unit.
        dimension: The kind of quantity that it must be.
        name: The argument's name, for an error message.
        owner: What needs the value, for an error message.
    """
    number = parse_complex(given, dimension, name, owner)
    if number.imag:
        raise QuantityError(f"{name} {shown(given)} is complex; {owner} needs a real number")
    return number.real


def parse_complex(given: object, dimension: Dimension, name: str, owner: str = "it") -> complex:
    """Reads a number as `parse` does, but allows a complex one such as "30 - j45 ohm"."""
    try:
        number = _from_text(given, dimension) if isinstance(given, str) else _from_number(given)
        if not cmath.isfinite(number):
            raise _Unreadable("is not a finite number")
    except _Unreadable as problem:
        message = f"{name} {shown(given)} {problem}; {owner} needs {dimension.need}"
        raise QuantityError(message) from None
    return number


def is_quantity(text: str, dimension: Dimension) -> bool:
    """Whether `text` can be read as a quantity of this dimension."""
    try:
        _from_text(text, dimension)
    except _Unreadable:
        return False
    return True


def dimension_in(given: object) -> Dimension:
    """What the unit in some text says, with no field to go by. Without a unit it is ANY."""
    if not isinstance(given, str):
        return ANY
    # Case alone tells siemens from seconds, and kelvin from kilo.
    first = {"S": CONDUCTANCE, "K": TEMPERATURE}.get(given.strip()[-1:], NUMBER)
    usual = (FREQUENCY, TIME, LENGTH, IMPEDANCE, CAPACITANCE, INDUCTANCE, ANGLE, DECIBELS)
    others = (TEMPERATURE, VOLTAGE, POWER, RESISTIVITY, *_OVER_A_LENGTH)
    found = next((d for d in (first, NUMBER, *usual, *others) if is_quantity(given, d)), ANY)
    return ANY if found == NUMBER else found


def parse_count(given: object, name: str, least: int, most: int) -> int:
    """Reads a whole number from `least` to `most`, both included."""
    number = parse(given, NUMBER, name)
    if not number.is_integer() or not least <= number <= most:
        raise QuantityError(
            f"{name} {shown(given)} must be a whole number from {least:,} to {most:,}"
        )
    return int(number)


def _from_number(given: object) -> complex:
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if isinstance(given, bool) or not isinstance(given, numbers.Complex | Decimal):
        raise _Unreadable("is not a number")
    try:
        return complex(given)
    except OverflowError:
        return math.inf


def _from_text(given: str, dimension: Dimension) -> complex:
    if len(given) > 200:
        raise _Unreadable("is too long to be a quantity")
    text = " ".join(given.translate(_LOOKALIKES).split())
    if "," in text:
        raise _Unreadable("has a comma (use a point for decimals, and nothing between thousands)")
    if dimension in _OVER_A_LENGTH and "/" in text:
        return _over_a_length(text, dimension)
    imaginary = "0"
    if (match := _COMPLEX.fullmatch(text.replace(" ", ""))) and match[5][:1] != "n":  # not inches
        real, imaginary, unit = match[1] or "0", match[2] + (match[3] or match[4]), match[5]
    elif match := _REAL.fullmatch(text):
        real, unit = match[1] + match[2], match[3]
    elif match := _INFIX.fullmatch(text):
        real, unit = f"{match[1]}.{match[3]}", match[4] if match[2] in "Rr" else match[2] + match[4]
    else:
        raise _Unreadable("is not a number")
    if unit == "m" and " " not in text and dimension in (IMPEDANCE, INDUCTANCE, CAPACITANCE):
        unit += dimension.symbol  # "10m", as in SPICE
    if dimension == TEMPERATURE and (zero := _ZERO_OF.get(unit.replace(" ", "").lower())):
        return complex(float(_EXACT.add(Decimal(real), Decimal(zero))), float(imaginary))
    if dimension == POWER and unit.lower() in _DB_REFERENCES and imaginary == "0":
        return complex(10 ** min(float(real) / 10 + _DB_REFERENCES[unit.lower()], 300))
    # Decimal arithmetic makes "2.4 GHz" exactly the float 2.4e9.
    factor = _factor(unit.replace(" ", ""), dimension)
    return complex(*(float(_EXACT.multiply(Decimal(part), factor)) for part in (real, imaginary)))


def _over_a_length(text: str, dimension: Dimension) -> complex:
    """Reads a quantity per length, such as "250 nH/m" or "4.9 dB/100ft"."""
    top, _, bottom = (part.strip() for part in text.partition("/"))
    amount = _from_text(top, _OVER_A_LENGTH[dimension])
    metres = _from_text(bottom if bottom[:1].isdigit() else f"1 {bottom}", LENGTH).real
    if not bottom or metres <= 0:
        raise _Unreadable('has no length after its "/"')
    return amount / metres


def _factor(unit: str, dimension: Dimension) -> Decimal:
    lower = unit.lower()
    if not unit:
        return Decimal(1)
    if unit in _AMBIGUOUS:
        raise _Unreadable(_AMBIGUOUS[unit])
    if unit == "M" and dimension in (FREQUENCY, IMPEDANCE, ANY):
        return Decimal("1e6")
    if lower in _BARE_PREFIXES:
        return Decimal(f"1e{_BARE_PREFIXES[lower]}")
    if lower in ("mohm", "mohms"):
        found, factor = IMPEDANCE, Decimal(f"1e{_POWERS[unit[0]]}")
    elif lower in _UNITS:
        found, factor = _UNITS[lower]
    else:
        raise _Unreadable(f'has the unknown unit "{unit}"')
    if found == TIME and dimension == CONDUCTANCE:  # mS and ms differ only in case
        found = CONDUCTANCE
    if dimension not in (found, ANY):
        raise _Unreadable(f"is {found.noun}")
    return factor


def format_quantity(number: complex, dimension: Dimension, digits: int | None = 6) -> str:
    """Text such as "2.4 GHz". With `digits=None` it parses back to exactly the same float."""
    spec = "" if digits is None else f".{digits}g"
    real, imaginary = float(number.real), float(number.imag)
    if imaginary or not math.isfinite(real):
        text = f"{real:{spec}}{imaginary:+{spec}}j" if imaginary else str(real)
        return f"{text} {dimension.symbol}".strip()
    value = Decimal(format(real, spec))
    power = 3 * (value.adjusted() // 3) if value and dimension.prefixed else 0
    prefix = _PREFIX_OF.get(power)
    unit = dimension.symbol.removesuffix("/m")
    if prefix is None or (power and (prefix + unit).lower() not in (*_UNITS, "mohm")):
        return f"{real:{spec}} {dimension.symbol}".strip()
    if prefix + unit == "mHz":
        power, prefix = 0, ""
    if prefix == "M" and dimension not in (FREQUENCY, IMPEDANCE, IMPEDANCE_PER_METRE):
        power, prefix = 0, ""  # it would be read back as milli
    mantissa = value.scaleb(-power, _EXACT).normalize(_EXACT)
    return f"{mantissa:f} {prefix}{dimension.symbol}".strip()


def hertz(frequency: float) -> str:
    """A frequency for a message, with enough digits to tell neighbouring points apart."""
    return format_quantity(frequency, FREQUENCY, digits=12)
