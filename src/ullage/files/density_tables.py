"""Reading a liquid's densities by temperature."""

import numpy as np

from ullage.errors import refuse
from ullage.files.sheets import read_readings
from ullage.readings import Field
from ullage.units import Kind

_FIELDS = (
    Field("temperature", Kind.TEMPERATURE, "The liquid's temperature."),
    Field("density", Kind.DENSITY, "Its density there."),
)


def density_table_from(name: str, content: bytes) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Rising temperatures and the density at each, from rows in any order."""
    rows = read_readings(name, content, _FIELDS)
    temperatures, firsts = np.unique(rows["temperature"], return_index=True)
    repeated = ~np.isin(np.arange(len(rows)), firsts)
    refuse(rows.faults_where(repeated, "temperature", "stands in an earlier row too."))
    return tuple(temperatures.tolist()), tuple(rows["density"][firsts].tolist())
