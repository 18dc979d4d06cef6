"""What is kept of a log once it has been read: enough to find a row, and to draw the levels."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ullage.arrays import Array

MOST_POINTS = 1200  # of one line on a plot


class _Rows(NamedTuple):
    first: int
    times: Array
    places: NDArray[np.int16]  # the index of a sample's compartment, or -1 for a command
    tilt_read: NDArray[np.bool_]


class Gap(NamedTuple):
    """A silence of one compartment's sensors, and the row that ends it."""

    row: int
    start: float
    end: float


class Trace:
    """Takes 11 bytes for each row."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = list(ids)
        self.rows = 0
        self.dry_read = False
        self._stretches: list[_Rows] = []
        self._lines: dict[str, list[tuple[Array, Array]]] = {}

    def add(self, times: Array, places: NDArray[np.int64], levels: Array, tilt_read: NDArray[np.bool_]) -> None:
        """Take the next stretch of rows."""
        self._stretches.append(_Rows(self.rows + 1, np.array(times), places.astype(np.int16), tilt_read))
        self.rows += len(times)
        for place, name in enumerate(self.ids):
            if (own := (places == place) & np.isfinite(levels)).any():
                self._lines.setdefault(name, []).append(_thinned(times[own], levels[own]))

    @property
    def start(self) -> float:
        """The time of the first row."""
        return float(self._stretches[0].times[0])

    @property
    def end(self) -> float:
        """The time of the last row."""
        return float(self._stretches[-1].times[-1])

    def row(self, time: float, compartment: str | None = None) -> int:
        """The first row from that time on: the compartment's own, if it has one at that very time."""
        for rows in self._stretches:
            if rows.times[-1] >= time:
                own = rows.places == (self.ids.index(compartment) if compartment in self.ids else -1)
                exact = np.flatnonzero(own & (rows.times == time))
                return rows.first + int(exact[0] if exact.size else np.argmax(rows.times >= time))
        return self.rows

    def without_tilt(self, start: float, end: float) -> Iterator[int]:
        """The rows of samples between two times that lack a pitch or a roll."""
        for rows in self._stretches:
            if rows.times[-1] >= start and rows.times[0] <= end:
                lacking = (rows.places >= 0) & ~rows.tilt_read & (rows.times >= start) & (rows.times <= end)
                yield from (rows.first + np.flatnonzero(lacking)).tolist()

    def gaps(self, longest: float) -> Iterator[Gap]:
        """Each silence of a compartment that is longer than that."""
        for place in range(len(self.ids)):
            last = np.nan
            for rows in self._stretches:
                own = np.flatnonzero(rows.places == place)
                times = np.concatenate([[last], rows.times[own]])
                for at in np.flatnonzero(np.diff(times) > longest * (1 + 1e-9)).tolist():
                    yield Gap(rows.first + int(own[at]), float(times[at]), float(times[at + 1]))
                last = times[-1]

    def usual_interval(self) -> float:
        """The median time between a compartment's samples, for the compartment that is read least often."""
        steps = [
            np.diff(rows.times[rows.places == place]) for rows in self._stretches for place in range(len(self.ids))
        ]
        return max((float(np.median(each)) for each in steps if each.size > 2), default=0.0)

    def lines(self) -> dict[str, tuple[Array, Array]]:
        """The times and levels of each compartment that has any, thinned."""
        return {
            name: _thinned(np.concatenate([x for x, _ in parts]), np.concatenate([y for _, y in parts]))
            for name, parts in self._lines.items()
        }


def _thinned(times: Array, levels: Array) -> tuple[Array, Array]:
    """The ends, and the lowest and highest point of each stretch, so that no spike is lost."""
    if len(times) <= MOST_POINTS:
        return times, levels
    width = -(-len(times) // (MOST_POINTS // 2 - 1))
    grid = np.pad(levels, (0, -len(times) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(grid))
    kept = np.unique(np.concatenate([[0, len(times) - 1], starts + grid.argmin(1), starts + grid.argmax(1)]))
    return times[kept], levels[kept]
