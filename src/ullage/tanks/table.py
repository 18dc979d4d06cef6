"""A capacity table, read linearly between its rows."""

from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias

import numpy as np

from ullage.arrays import Array
from ullage.errors import InputError
from ullage.labelled import elementwise
from ullage.physics.ranges import Range
from ullage.tanks.lines import Lines, first_reaching, through
from ullage.units import Kind, Unit

Entry: TypeAlias = Literal["level", "ullage"]


@dataclass(frozen=True, eq=False)
class Table:
    """Volumes in L against levels, or ullages, in mm. It refuses whatever lies beyond its rows.

    `levels` rise strictly. If `entry` is "ullage" they are ullages, and the volumes fall. A level and an ullage add
    up to `reference_height`; without it the table answers only in its own entry. The two units are those in which
    people see the table: every argument and result is in mm or L.

    The methods take numbers, lists, arrays, and pandas, xarray or Dask objects, and give back the same kind.

    >>> table = Table([0, 100, 200], [0, 400, 1000], reference_height=250)
    >>> table.volume(150), table.volume_at_ullage(100), table.level(700)
    (700.0, 700.0, 150.0)
    """

    levels: Array
    volumes: Array
    uncertainties: Array | None = None  # expanded
    entry: Entry = "level"
    level_unit: Unit = Kind.LENGTH.unit
    volume_unit: Unit = Kind.VOLUME.unit
    notes: tuple[str, ...] = ()  # how the file was read
    failure: str | None = None  # what the table says of itself if its calibration failed
    reference_height: float | None = None
    reference_temperature: float | None = None  # of the shell, in °C
    caveats: tuple[str, ...] = ()  # what whoever gauges from it must be warned of
    from_drawings: bool = False  # if so it is not a calibration (OIML R 80-1 5.5.2), and a caveat says that

    def __post_init__(self) -> None:
        if self.entry not in ("level", "ullage"):
            raise InputError(f"A table's entry is 'level' or 'ullage', not {self.entry!r}.")
        for name in ("levels", "volumes", *(() if self.uncertainties is None else ("uncertainties",))):
            object.__setattr__(self, name, _column(name, getattr(self, name)))
        self._check_rows()
        if self.reference_height is not None and not 0 < self.reference_height < np.inf:
            raise InputError("A table's reference height must be a finite number above zero.")
        if self.reference_temperature is not None and not np.isfinite(self.reference_temperature):
            raise InputError("A table's reference temperature must be a finite number.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def capacity(self) -> float:
        """The greatest volume in the table."""
        return float(self.volumes.max())

    def volume(self, levels: Any) -> Any:
        """The volume at each level."""
        return elementwise(partial(self._volume, "level", self._height_for("level")), levels)

    def volume_at_ullage(self, ullages: Any) -> Any:
        """The volume at each ullage."""
        return elementwise(partial(self._volume, "ullage", self._height_for("ullage")), ullages)

    def read(self, entries: Any) -> Any:
        """The volume at each level or ullage, whichever the table is entered with."""
        return elementwise(partial(self._volume, self.entry, None), entries)

    def uncertainty(self, entries: Any) -> Any:
        """The expanded uncertainty of what `read` gives, or None if the table has none."""
        return None if self.uncertainties is None else elementwise(self._uncertainty, entries)

    def level(self, volumes: Any) -> Any:
        """The lowest level at which the tank holds each volume."""
        return elementwise(partial(self._surface, self._height_for("level")), volumes)

    def ullage(self, volumes: Any) -> Any:
        """The greatest ullage at which the tank holds each volume."""
        return elementwise(partial(self._surface, self._height_for("ullage")), volumes)

    def _height_for(self, wanted: Entry) -> float | None:
        """What the table's entries are taken from to give those wanted; None if they are the same."""
        if wanted == self.entry:
            return None
        if self.reference_height is None:
            raise InputError(
                f"The table is entered with {self.entry}s, not {wanted}s. "
                "One follows from the other only through the tank's reference height, which is not known."
            )
        return float(self.reference_height)

    def _volume(self, given: Entry, height: float | None, values: Array) -> Array:
        if height is None:
            return self._volume_lines(self._span.check(values))
        low, high = np.round(height - self.levels[[-1, 0]], 9)
        return self._volume_lines(height - Range(given, low, high, self.level_unit, "the table").check(values))

    def _uncertainty(self, entries: Array) -> Array:
        return self._uncertainty_lines(self._span.check(entries))

    def _surface(self, height: float | None, volumes: Array) -> Array:
        lines = self._entry_lines
        entries = lines(Range("volume", lines.x[0], lines.x[-1], self.volume_unit, "the table").check(volumes))
        return entries if height is None else height - entries

    @cached_property
    def _span(self) -> Range:
        return Range(self.entry, self.levels[0], self.levels[-1], self.level_unit, "the table")

    @cached_property
    def _volume_lines(self) -> Lines:
        return through(self.levels, self.volumes)

    @cached_property
    def _uncertainty_lines(self) -> Lines:
        assert self.uncertainties is not None
        return through(self.levels, self.uncertainties)

    @cached_property
    def _entry_lines(self) -> Lines:
        upwards = slice(None, None, 1 if self.entry == "level" else -1)
        return first_reaching(self.volumes[upwards], self.levels[upwards])

    def _check_rows(self) -> None:
        count = len(self.levels)
        for name, column in (("volumes", self.volumes), ("uncertainties", self.uncertainties)):
            if column is not None and len(column) != count:
                raise InputError(f"The table has {count} {self.entry}s but {len(column)} {name}.")
        if count < 2:
            raise InputError("A table needs at least two rows.")
        if not (rising := self.levels[1:] > self.levels[:-1]).all():
            row = int(np.argmin(rising)) + 1
            later, earlier = (self.level_unit.show(self.levels[index]) for index in (row, row - 1))
            raise InputError(f"A table's {self.entry}s must rise, but row {row + 1} has {later} after {earlier}.")
        if self.entry == "level" and self.volumes[-1] <= self.volumes[0]:
            raise InputError("The table's volumes do not rise with its levels. If those are ullages, say so.")
        if self.entry == "ullage" and self.volumes[-1] >= self.volumes[0]:
            raise InputError("The table's volumes do not fall as its ullages rise. If those are levels, say so.")
        if self.uncertainties is not None and self.uncertainties.min() < 0:
            raise InputError(f"The table's uncertainty in row {np.argmin(self.uncertainties) + 1} is negative.")


def _column(name: str, values: Any) -> Array:
    """A copy that cannot be changed, since what is worked out from it is kept."""
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"A table's {name} must be numbers.") from error
    if column.ndim != 1:
        raise InputError(f"A table's {name} must be one column of numbers.")
    if not (finite := np.isfinite(column)).all():
        raise InputError(f"Row {np.argmin(finite) + 1} of the table's {name} is not a finite number.")
    column.flags.writeable = False
    return column
