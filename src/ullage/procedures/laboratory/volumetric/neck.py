"""The scale of a neck: its factor as the job states it, or as found by adding known volumes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ullage.arrays import Array
from ullage.errors import Fault
from ullage.procedures.laboratory.volumetric.job import NECK_FIELDS, VolumetricJob
from ullage.procedures.procedure import Files
from ullage.readings import Readings
from ullage.uncertainty.model import Input, Point, Source
from ullage.units import Kind, Quantity, Unit, find_unit


@dataclass(frozen=True)
class StatedNeck:
    """A neck whose scale factor the job gives, under the dotted key `name`."""

    name: str
    label: str
    stated: Quantity

    def inputs(self) -> list[Input]:
        """What the neck adds to the model."""
        return [Input(self.name, f"Scale factor of the {self.label}", self.stated, Kind.VOLUME_PER_LENGTH, True)]

    def factor(self, x: Point) -> Array:
        """Lv in L/mm."""
        return x[self.name]


@dataclass(frozen=True)
class CalibratedNeck:
    """A neck with a sheet of additions, named by the job's key `name`. Its first row is the starting level."""

    name: str
    label: str
    readings: Readings

    @property
    def added(self) -> Array:
        """The volume added up to each row."""
        return np.cumsum(np.nan_to_num(self.readings["added_volume"]))

    @property
    def rise(self) -> Array:
        """The rise of the level up to each row."""
        levels = self.readings["level"]
        return levels - float(levels[0])

    @property
    def departures(self) -> Array:
        """In L, what was added less what the scale factor makes of the rise."""
        return self.added - self.rise * float(self.added[-1] / self.rise[-1])

    @property
    def unit(self) -> Unit:
        """The unit of the factor that goes with the sheet's own."""
        symbol = f"{self.readings.units['added_volume'].symbol}/{self.readings.units['level'].symbol}"
        return find_unit(symbol, Kind.VOLUME_PER_LENGTH) or Kind.VOLUME_PER_LENGTH.unit

    def inputs(self) -> list[Input]:
        """What the neck adds to the model."""
        return [
            Input(f"{self.name}.added_volume", f"Volume added to the {self.label}", self.added[-1], Kind.VOLUME, True),
            Input(f"{self.name}.rise", f"Rise in the {self.label}", self.rise[-1], Kind.LENGTH, True),
        ]

    def factor(self, x: Point) -> Array:
        """Lv = ΣV/Σ(rise), in L/mm. Handbook Eq. 6-65."""
        return x[f"{self.name}.added_volume"] / x[f"{self.name}.rise"]

    def scatter(self) -> list[Source]:
        """The rise is the difference of two levels, each as uncertain as all of them lie about a straight line."""
        dof = len(self.readings) - 2
        if dof < 1:
            return []
        residuals = self.rise - np.polyval(np.polyfit(self.added, self.rise, 1), self.added)
        shifts = {f"{self.name}.rise": float(np.sqrt(2 * (residuals**2).sum() / dof))}
        label, stated = f"Scatter of the levels in the {self.label}", f"{len(self.readings)} levels"
        return [Source(f"{self.name}.scatter", label, shifts, dof=dof, evaluation="A", stated=stated)]


Neck = StatedNeck | CalibratedNeck


def read_necks(job: VolumetricJob, files: Files) -> dict[str, Neck]:
    """The necks that have a scale, by the column in which each is read."""
    necks: dict[str, Neck] = {}
    for column, name, source, key, stated in (
        ("scale_reading", "top_neck", job.top_neck, "scale_factor", job.measure.scale_factor),
        ("bottom_reading", "bottom_neck", job.bottom_neck, "bottom_scale_factor", job.measure.bottom_scale_factor),
    ):
        label = name.replace("_", " ")
        if source:
            necks[column] = CalibratedNeck(name, label, files.readings(source, NECK_FIELDS, _faults))
        elif stated:
            necks[column] = StatedNeck(f"measure.{key}", label, stated)
    return necks


def _faults(readings: Readings) -> Iterator[Fault]:
    if "added_volume" not in readings or "level" not in readings:
        return
    added, later = readings["added_volume"], np.arange(len(readings)) > 0
    if len(readings) < 2:
        yield readings.fault(None, None, "A neck needs its starting level and at least one addition.")
    start = "cannot be added here: the first row is the starting level, with nothing added."
    yield from readings.faults_where(~later & (np.nan_to_num(added) != 0), "added_volume", start)
    for row in np.flatnonzero(later & ~(added > 0)).tolist():
        yield readings.fault(row, "added_volume", "Give the volume that was added, which is more than zero.")
    falls = np.diff(readings["level"], prepend=-np.inf) <= 0
    yield from readings.faults_where(falls, "level", "is not above the level before it. Levels count upwards.")
