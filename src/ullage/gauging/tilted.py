"""A capacity table read together with its tilt table."""

from dataclasses import dataclass

import numpy as np

from ullage.arrays import Array, floats
from ullage.physics.ranges import SLACK, reject
from ullage.tanks.table import Table
from ullage.tanks.tilt import TiltTable

_HALVINGS = 40


@dataclass(frozen=True)
class Tilted:
    """The tank at a pitch and a roll. Entries are levels or ullages, whichever the table is entered with."""

    table: Table
    tilt: TiltTable
    pitch: Array
    roll: Array

    def correction(self, entries: Array) -> Array:
        """What the tilt adds to the table's volume."""
        return self.tilt.correction(entries, self.pitch, self.roll)

    def read(self, entries: Array) -> Array:
        """The volume at each entry."""
        return floats(self.table.read(entries) + self.correction(entries))

    @property
    def ends(self) -> tuple[float, float]:
        """The first and last entries that both tables have."""
        return max(self.table.levels[0], self.tilt.levels[0]), min(self.table.levels[-1], self.tilt.levels[-1])

    def entry_at(self, volumes: Array) -> Array:
        """The entry of the lowest surface at which the tank holds each volume, by bisection."""
        bottom, top = map(floats, self.ends if self.table.entry == "level" else self.ends[::-1])
        least, most, show = self.read(bottom), self.read(top), self.table.volume_unit.show

        def cause(volume: float, low: float, high: float) -> str:
            return f"{show(volume)} is outside the range of the table at this tilt, {show(low)} to {show(high)}."

        inside = (volumes >= least * (1 - SLACK)) & (volumes <= most * (1 + SLACK))
        reject(~inside, "volume", cause, volumes, least, most)
        for _ in range(_HALVINGS):
            middle = (bottom + top) / 2
            reached = self.read(middle) >= volumes
            bottom, top = np.where(reached, bottom, middle), np.where(reached, middle, top)
        return top
