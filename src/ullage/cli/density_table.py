"""The file behind --density-table."""

from pathlib import Path

import numpy as np

from ullage.errors import refuse
from ullage.files.disk import read_file
from ullage.files.sheets import read_readings
from ullage.readings import Field
from ullage.units import Kind

_FIELDS = (
    Field("temperature", Kind.TEMPERATURE, "The liquid's temperature."),
    Field("density", Kind.DENSITY, "Its density there."),
)


def read_density_table(path: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Rising temperatures and the density at each, from rows in any order."""
    rows = read_readings(str(path), read_file(path, str(path)), _FIELDS)
    temperatures, firsts = np.unique(rows["temperature"], return_index=True)
    repeated = ~np.isin(np.arange(len(rows)), firsts)
    refuse(rows.faults_where(repeated, "temperature", "stands in an earlier row too."))
    return tuple(temperatures.tolist()), tuple(rows["density"][firsts].tolist())
