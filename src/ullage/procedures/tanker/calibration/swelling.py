"""How much more a tank holds under pressure (R 80 5.4 and Annex 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ullage.arrays import Array, floats
from ullage.errors import Fault
from ullage.procedures.procedure import Files
from ullage.procedures.tanker.calibration.job import SWELLING_FIELDS, CalibrationJob
from ullage.readings import Readings
from ullage.result import Column, Plot, Series, Sheet
from ullage.units import Unit

_WITH_THE_WATER = "This is the water let out, so it includes the water's own expansion as the pressure falls."


@dataclass(frozen=True)
class Swelling:
    """The increase in L at each gauge pressure in kPa, from zero up."""

    compartment: str
    pressures: Array
    increases: Array
    pressure_unit: Unit


def read_swellings(job: CalibrationJob, files: Files) -> list[Swelling]:
    """That of each compartment that has such a sheet. The increase at a pressure is all that is let out below it."""
    swellings = []
    for part in job.compartment:
        if part.swelling:
            readings = files.readings(part.swelling, SWELLING_FIELDS, _faults)
            increases = np.cumsum([0.0, *readings["withdrawn_volume"][:0:-1]])
            swellings.append(Swelling(part.id, readings["pressure"][::-1], increases, readings.units["pressure"]))
    return swellings


def _faults(readings: Readings) -> Iterator[Fault]:
    pressures, volumes = readings["pressure"], readings["withdrawn_volume"]
    yield from readings.faults_where(np.diff(pressures, prepend=np.inf) >= 0, "pressure", "is not below the row above.")
    if len(readings) < 2 or abs(pressures[-1]) > 1e-6:
        yield readings.fault(len(readings) - 1, "pressure", "The sheet must run from the greatest pressure to zero.")
    if abs(volumes[0]) > 0:
        yield readings.fault(0, "withdrawn_volume", "The first row is the greatest pressure, before any is let out.")
    for row in np.flatnonzero(~(volumes[1:] >= 0)).tolist():
        yield readings.fault(row + 1, "withdrawn_volume", "Give the volume that was let out: zero or more.")


def swelling_sheet(swellings: Sequence[Swelling], unit: Unit) -> Sheet:
    """Annex 4's Table B, for all compartments."""
    pressures = floats(np.concatenate([each.pressures for each in swellings]))
    columns = (
        Column("compartment", "Compartment", [each.compartment for each in swellings for _ in each.pressures]),
        Column("pressure", "Pressure", pressures, swellings[0].pressure_unit),
        Column("increase", "Increase", np.concatenate([each.increases for each in swellings]), unit),
    )
    return Sheet("Increase of volume under pressure", columns, notes=(_WITH_THE_WATER,))


def swelling_plot(swellings: Sequence[Swelling], unit: Unit) -> Plot:
    """Annex 4's Figure C."""
    series = tuple(Series(each.compartment, each.pressures, each.increases) for each in swellings)
    return Plot("Increase of volume under pressure", "Pressure", "Increase", series, swellings[0].pressure_unit, unit)
