"""A capacity table as its file prints it, faults and all."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ullage.arrays import Array
from ullage.units import Kind, Unit


@dataclass(frozen=True, eq=False)
class Listing:
    """Every printed point, in mm and L, stably sorted by level. Repeated levels and falling volumes are left in."""

    file: str
    levels: Array
    volumes: Array
    lines: NDArray[np.int64]  # the line of the file that holds each point
    uncertainties: Array | None = None
    entry: Literal["level", "ullage"] = "level"
    level_unit: Unit = Kind.LENGTH.unit
    volume_unit: Unit = Kind.VOLUME.unit
    resolution: float = 0.0  # L: the step of the volumes' last digit
    notes: tuple[str, ...] = ()  # how the file was read, and what it says of itself
    failure: str | None = None  # what the table says of itself if its calibration failed
    reference_height: float | None = None  # mm
    reference_temperature: float | None = None  # °C
    caveats: tuple[str, ...] = ()  # what a user must be warned of with every reading
    from_drawings: bool = False  # whether it says that it is not a calibration
