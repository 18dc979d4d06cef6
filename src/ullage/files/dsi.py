"""Units as the Digital System of Units (D-SI) writes them in a digital calibration certificate."""

import re
from collections import Counter
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

from ullage.units import Kind

DCC, SI = "https://ptb.de/dcc", "https://ptb.de/si"
LONGEST_UNIT = 200

INSIDE: dict[Kind, str] = {
    Kind.LENGTH: r"\milli\metre",
    Kind.AREA: r"\milli\metre\tothe{2}",
    Kind.VOLUME: r"\litre",
    Kind.MASS: r"\kilogram",
    Kind.TEMPERATURE: r"\degreecelsius",
    Kind.TEMPERATURE_DIFFERENCE: r"\kelvin",
    Kind.PRESSURE: r"\kilo\pascal",
    Kind.ABSOLUTE_PRESSURE: r"\kilo\pascal",
    Kind.DENSITY: r"\kilogram\metre\tothe{-3}",
    Kind.FLOW: r"\litre\minute\tothe{-1}",
    Kind.TIME: r"\second",
    Kind.ANGLE: r"\degree",
    Kind.EXPANSION: r"\kelvin\tothe{-1}",
    Kind.PER_VOLUME: r"\litre\tothe{-1}",
    Kind.VOLUME_PER_LENGTH: r"\litre\milli\metre\tothe{-1}",
    Kind.MASS_FLOW: r"\kilogram\minute\tothe{-1}",
    Kind.PER_MASS: r"\kilogram\tothe{-1}",
    Kind.FREQUENCY: r"\hertz",
    Kind.RESISTANCE: r"\ohm",
    Kind.PERCENTAGE: r"\percent",
    Kind.NUMBER: r"\one",
}

_PREFIXES = {"nano": -9, "micro": -6, "milli": -3, "centi": -2, "deci": -1, "deca": 1, "hecto": 2, "kilo": 3, "mega": 6}
_PRESSURE = {"kg": 1, "m": -1, "s": -2}
_UNITS: dict[str, tuple[str, dict[str, int]]] = {  # the size in base units, and the dimension
    "one": ("1", {}),
    "percent": ("0.01", {}),
    "ppm": ("1e-6", {}),
    "metre": ("1", {"m": 1}),
    "litre": ("0.001", {"m": 3}),
    "kilogram": ("1", {"kg": 1}),
    "gram": ("0.001", {"kg": 1}),
    "tonne": ("1000", {"kg": 1}),
    "second": ("1", {"s": 1}),
    "minute": ("60", {"s": 1}),
    "hour": ("3600", {"s": 1}),
    "hertz": ("1", {"s": -1}),
    "kelvin": ("1", {"K": 1}),
    "degreecelsius": ("1", {"K": 1}),
    "pascal": ("1", _PRESSURE),
    "bar": ("1e5", _PRESSURE),
    "ohm": ("1", {"Ω": 1}),
    "degree": ("1", {"°": 1}),
}
_FACTOR = re.compile(rf"(\\per)?(?:\\({'|'.join(_PREFIXES)}))?\\([a-z]+)(?:\\tothe\{{([+-]?\d)\}})?")
_ICE_POINT = Fraction("273.15")


def inside(figure: Decimal, written: str, kind: Kind, spread: bool = False) -> float:
    """A figure in the unit used inside, for a unit that `measures` that kind. A spread takes no scale's offset.

    >>> inside(Decimal("293.15"), r"\\kelvin", Kind.TEMPERATURE)
    20.0
    """
    theirs, ours = _parsed(written), _parsed(INSIDE[kind])
    assert theirs and ours and theirs[1] == ours[1]
    value = Fraction(Context(prec=30).plus(figure)) * theirs[0] / ours[0]
    absolute = kind is Kind.TEMPERATURE and not spread and "celsius" not in written.lower()
    return float(value - _ICE_POINT if absolute else value)


def measures(written: str, kind: Kind) -> bool:
    """Whether the unit is known, and has the dimension of that kind.

    >>> measures(r"\\deci\\metre\\tothe{3}", Kind.VOLUME), measures("|gal", Kind.VOLUME)
    (True, False)
    """
    theirs, ours = _parsed(written), _parsed(INSIDE[kind])
    return bool(theirs and ours and theirs[1] == ours[1])


@lru_cache(maxsize=256)
def _parsed(written: str) -> tuple[Fraction, dict[str, int]] | None:
    text = written.strip().lower()
    factors = list(_FACTOR.finditer(text)) if len(text) <= LONGEST_UNIT else []
    if not factors or "".join(factor[0] for factor in factors) != text:
        return None
    size, dimension, side = Fraction(1), Counter[str](), 1
    for per, prefix, name, exponent in (factor.groups() for factor in factors):
        if name not in _UNITS:
            return None
        side = -1 if per else side  # all that follows \per is below the line
        power = side * int(exponent or 1)
        size *= (Fraction(_UNITS[name][0]) * Fraction(10) ** _PREFIXES.get(prefix, 0)) ** power
        dimension.update({base: count * power for base, count in _UNITS[name][1].items()})
    plausible = Fraction(1, 10**30) < size < 10**30
    return (size, {base: count for base, count in dimension.items() if count}) if plausible else None
