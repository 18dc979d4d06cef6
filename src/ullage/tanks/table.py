"""A capacity table, read linearly between its rows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ullage.arrays import Array
from ullage.physics.ranges import Range
from ullage.units import Kind, Unit


@dataclass(frozen=True, eq=False)
class Table:
    """Volumes in L against rising levels, or ullages, in mm. It refuses whatever lies beyond its rows."""

    levels: Array
    volumes: Array
    uncertainties: Array | None = None
    entry: Literal["level", "ullage"] = "level"
    level_unit: Unit = Kind.LENGTH.unit
    volume_unit: Unit = Kind.VOLUME.unit
    notes: tuple[str, ...] = ()
    failure: str | None = None  # what the table says of itself if its calibration failed

    def volume(self, levels: ArrayLike) -> Array:
        """The volume at each level."""
        return np.interp(self._within(levels), self.levels, self.volumes)

    def uncertainty(self, levels: ArrayLike) -> Array | None:
        """The expanded uncertainty at each level, if the table has one."""
        return None if self.uncertainties is None else np.interp(self._within(levels), self.levels, self.uncertainties)

    def level(self, volumes: ArrayLike) -> Array:
        """The level at each volume."""
        span = Range("volume", self.volumes.min(), self.volumes.max(), self.volume_unit, "the table")
        order = slice(None, None, 1 if self.entry == "level" else -1)
        return np.interp(span.check(volumes), self.volumes[order], self.levels[order])

    def _within(self, levels: ArrayLike) -> Array:
        return Range(self.entry, self.levels[0], self.levels[-1], self.level_unit, "the table").check(levels)
