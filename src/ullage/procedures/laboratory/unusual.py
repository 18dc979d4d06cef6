"""Figures that are possible, but so unusual in a prover that a unit or a decimal point has likely slipped."""

import math
from collections.abc import Iterator

import numpy as np

from ullage.doubts import outside
from ullage.procedures.laboratory.provers import DisplacementProver
from ullage.procedures.laboratory.proving_tanks import MPE_SHARE
from ullage.readings import Readings
from ullage.units import Quantity, Unit

# Per K, from steel to aluminium. Outside lie a figure per °F, a linear one in place of a cubic one, and a power of ten.
CUBIC = (29e-6, 75e-6)
AREA = (19e-6, 50e-6)
ROD = (0.3e-6, 25e-6)  # from quartz and invar up
NEAR_LISTED = 0.2  # a coefficient this close to its material's is usual, whatever that material is
MODULUS = (6e7, 2.5e8)  # kPa
REFERENCE = (0, 40)  # °C
TRAVEL = (0.5, 2000)  # between the detectors, in bores
COMPACT = (1, 2000)  # L: the volume of a compact prover whose bore is not known
RISE = (0.5, 200)  # mm: how high 1/2000 of a measure stands in its neck
LEAST_PRESSURE = 20  # kPa; less is likely bar or MPa
APART = 5  # K, between two places in one stream
ROD_TEMPERATURES = (-30, 55)  # °C: it stands in the open air


def _expansion(name: str, stated: float | None, listed: float | None, usual: tuple[float, float]) -> Iterator[str]:
    if stated is not None and (listed is None or abs(stated / listed - 1) > NEAR_LISTED):
        yield from outside(name, stated, *usual)


def of_neck(prefix: str, scale_factor: Quantity | None, volume: float) -> Iterator[str]:
    """A neck's scale factor against the volume of its vessel."""
    mpe = volume * MPE_SHARE
    yield from outside(f"{prefix}.scale_factor", scale_factor, mpe / RISE[1], mpe / RISE[0])


def of_prover(prover: DisplacementProver, base_volume: Quantity, readings: Readings) -> Iterator[str]:
    """The steel of a compact or pipe prover, its volume against its bore, and the temperature of its rod."""
    listed = prover.listed.cubic_expansion if prover.listed else None
    yield from _expansion("prover.cubic_expansion", prover.cubic_expansion, listed, CUBIC)
    yield from _expansion("prover.area_expansion", prover.area_expansion, listed and listed * 2 / 3, AREA)
    yield from outside("prover.reference_temperature", prover.reference_temperature, *REFERENCE)
    yield from outside("prover.rod_expansion", prover.rod_expansion, *ROD)
    yield from outside("prover.elastic_modulus", prover.elastic_modulus, *MODULUS)
    if prover.inside_diameter:
        one_bore = math.pi / 4e6 * prover.inside_diameter**3
        for sentence in outside("base_volume", base_volume, one_bore * TRAVEL[0], one_bore * TRAVEL[1]):
            yield from (sentence, "That range follows from prover.inside_diameter.")
    elif prover.kind == "compact":
        yield from outside("base_volume", base_volume, *COMPACT)
    if prover.kind == "compact" and "rod_temperature" in readings:
        for end in (np.min, np.max):
            temperature = float(end(readings["rod_temperature"]))
            yield from outside("rod_temperature", temperature, *ROD_TEMPERATURES, readings.units["rod_temperature"])


def of_pressure(readings: Readings, column: str) -> Iterator[str]:
    """A column of line pressures that are all slight. Zero is a choice, and no slip."""
    if column in readings and 0 < (most := readings[column].max()) < LEAST_PRESSURE:
        yield f"{column} is at most {readings.units[column].show(most, 4)}, which is very little."


def apart(readings: Readings, first: str, second: str, most: float, unit: Unit) -> Iterator[str]:
    """The row in which two columns that should agree differ most, if that is by more than `most`."""
    if first in readings and second in readings:
        gaps = np.abs(readings[first] - readings[second])
        if gaps.max() > most:
            yield f"In row {gaps.argmax() + 1}, {first} and {second} differ by {unit.show(gaps.max(), 3)}."
