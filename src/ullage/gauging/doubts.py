"""Inputs that can be calculated with, but are more likely a slip of unit or exponent."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ullage.doubts import doubted
from ullage.errors import InputError
from ullage.gauging.inputs import Given, option, shown
from ullage.gauging.liquid import Liquid
from ullage.gauging.tank import Tank
from ullage.physics import lpg
from ullage.result import Check
from ullage.units import Kind

_HOTTEST = 250.0  # °C: above any bitumen, and below any ambient temperature in kelvins
_SHELL_FROM_LIQUID = 50.0  # K
_TABLE_SPAN = (5.0, 100_000.0)  # mm


class _Usual(NamedTuple):
    """An input, the span in which it is expected, and what is wrong with it if it is not."""

    name: str
    low: float
    high: float
    otherwise: str


def of_liquid(liquid: Liquid, given: Given) -> tuple[Check, ...]:
    """A warning if any figure of the liquid is in doubt."""
    return doubted(_liquid_doubts(liquid, given))


def of_tank(tank: Tank, given: Given) -> tuple[Check, ...]:
    """A warning if any figure of the tank or its liquid is in doubt. A log's columns are not looked at."""
    doubts = [
        f"{option(name)} '{shown(given, name)}' {otherwise}."
        for name, low, high, otherwise in _usual(tank, given)
        if name in given and not low <= given[name] <= high
    ]
    if not _TABLE_SPAN[0] <= (span := float(np.ptp(tank.table.levels))) <= _TABLE_SPAN[1]:
        doubts.append(f"The table spans {tank.table.level_unit.show(span, 6)}, which is unlike any tank.")
    return doubted([*doubts, *(_liquid_doubts(tank.liquid, given) if tank.liquid else ())])


def _usual(tank: Tank, given: Given) -> Iterator[_Usual]:
    table = tank.table
    top = float(table.levels[-1])
    area = float(np.ptp(table.volumes) / np.ptp(table.levels))  # a litre per millimetre is a square metre
    yield _Usual("reference_height", 0.9 * top, top + 30_000, "does not suit the table's heights")
    yield _Usual("level_uncertainty", 0.01, 100, "is not that of a dip, 0.01 mm to 100 mm")
    yield _Usual("total_capacity", 0, 1.5 * table.capacity, "is far more than the table holds")
    yield _Usual("roof_weight", 2 * area, 500 * area, "is not 2 kg to 500 kg for each m² of the tank")
    yield _Usual("roof_floats", 10, math.inf, "is too shallow to float a roof")
    yield _Usual("table_temperature", -math.inf, _HOTTEST, "is too hot for a tank")
    if given.get("shell_expansion"):
        yield _Usual("shell_expansion", 4e-7, math.inf, "is less than that of any metal")
    for when in ("", "closing_"):
        yield _Usual(f"{when}shell_temperature", -math.inf, _HOTTEST, "is too hot for a tank")
        if (liquid := given.get(f"{when}temperature", given.get("temperature"))) is not None:
            far = f"is more than {_SHELL_FROM_LIQUID:g} K from the liquid's temperature"
            yield _Usual(f"{when}shell_temperature", liquid - _SHELL_FROM_LIQUID, liquid + _SHELL_FROM_LIQUID, far)
        if given.get(f"{when}swelling"):
            yield _Usual(f"{when}swelling", 1e-5 * table.capacity, math.inf, "is less than 0.001 % of the tank")


def _liquid_doubts(liquid: Liquid, given: Given) -> Iterator[str]:
    fluid = liquid.fluid
    if fluid.expansion and fluid.expansion < 1e-5:
        yield f"--expansion '{Kind.EXPANSION.unit.show(fluid.expansion)}' is too little for a liquid."
    if fluid.vapour_pressure is not None and "density" in given and "temperature" in given:
        with suppress(InputError):  # beyond the estimate's range there is nothing to compare with
            estimate = float(lpg.vapour_pressure(given["density"], given["temperature"]))
            if not 1 / 3 <= (fluid.vapour_pressure + lpg.ATMOSPHERE) / (estimate + lpg.ATMOSPHERE) <= 3:
                likely = Kind.PRESSURE.unit.show(estimate, 2)
                yield f"--vapour-pressure is far from the {likely} that the density and the temperature point to."
