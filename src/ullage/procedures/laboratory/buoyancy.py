"""The air and the weights of a weighing, for each procedure that weighs a liquid on a balance."""

from collections.abc import Iterator

import numpy as np

from ullage.errors import Fault
from ullage.physics import air
from ullage.physics.ranges import Range, marking
from ullage.readings import Readings
from ullage.result import Method
from ullage.units import Kind

CONVENTIONAL_DENSITY = "8000 kg/m3"  # of the weights that a balance's readings stand for (OIML D 28)
AIR_COLUMNS = {"temperature": "air_temperature", "pressure": "air_pressure", "humidity": "humidity"}
AIR_DENSITIES = Range("air_density", 0.6, 1.45, Kind.DENSITY.unit, "the air of a laboratory")
AIR_METHODS = {
    "cipm-2007": Method("Density of air", "From temperature, pressure and humidity, with 400 ppm of CO₂", "CIPM-2007"),
    "short": Method("Density of air", "ρa = (0.34848·p − 0.009024·h·exp(0.0612·t))/(273.15 + t)", "Handbook Eq. 5-29"),
}


def beyond_formula(readings: Readings, formula: str) -> Iterator[Fault]:
    """The rows whose air that formula cannot take. The sheet has all of `AIR_COLUMNS`."""
    with marking(len(readings)) as refused:
        air.FORMULAS[formula](*(readings[name] for name in AIR_COLUMNS.values()))
    for row in np.flatnonzero(refused.bad).tolist():
        quantity, cause = refused.cause(row)
        column = AIR_COLUMNS[quantity]
        if readings.units[column] != readings.units[column].kind.unit:
            cause = f"{readings.show(column, row)}: {cause}"
        if not np.isnan(readings[column][row]):
            yield readings.fault(row, column, cause)
