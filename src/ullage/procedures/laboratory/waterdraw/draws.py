"""From the rows of a waterdraw to its passes, its runs and the volumes that they measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ullage.arrays import Array, floats
from ullage.procedures.laboratory.waterdraw.job import Prover
from ullage.procedures.limits import TIE
from ullage.readings import Readings

CHANGED_FLOW = 25.0  # %: from here on a run is a test for leaks

_ROUND_TRIP = "round trip"


@dataclass(frozen=True)
class Pass:
    """One travel of the displacer between the detectors. `direction` is "" if the sheet gives none."""

    run: str
    direction: str
    rows: range


@dataclass(frozen=True)
class Series:
    """The runs that measure one volume of the prover.

    Each run is one pass, or the two of a round trip, by index. `change` is how far its flow is from the usual, in %.
    """

    name: str
    which: str  # "upstream", "round trip" and so on, or "" if the job does not say
    labels: tuple[str, ...]
    passes: tuple[tuple[int, ...], ...]
    rows: tuple[tuple[int, ...], ...]
    flow: Array
    change: Array

    @property
    def label(self) -> str:
        """The volume in words."""
        return f"Base volume, {self.which}" if self.which else "Base volume"

    @property
    def changed(self) -> np.ndarray:
        """Which runs are at a changed flow, and so no part of the mean."""
        return np.abs(self.change) >= CHANGED_FLOW * (1 - TIE)

    def row_numbers(self, chosen: np.ndarray) -> list[int]:
        """The rows of the marked runs, counted from 1."""
        return sorted(row + 1 for run in np.flatnonzero(chosen) for row in self.rows[run])


def directions_of(readings: Readings) -> list[str]:
    """The direction of each row, in lower case."""
    return [text.casefold() for text in readings.texts.get("direction", ("",) * len(readings))]


def passes_of(readings: Readings) -> list[Pass]:
    """Each stretch of rows with one run and direction. With no `run` column each row is a run."""
    runs = readings.texts.get("run") or [str(row + 1) for row in range(len(readings))]
    passes, start = [], 0
    for (run, direction), rows in groupby(zip(runs, directions_of(readings), strict=True)):
        end = start + len(list(rows))
        passes.append(Pass(run, direction, range(start, end)))
        start = end
    return passes


def series_of(prover: Prover, readings: Readings, passes: Sequence[Pass]) -> list[Series]:
    """The base volume's series, and that of a compact prover's other side if it was drawn too."""
    round_trip = prover.kind == "pipe" and len({one.direction for one in passes}) > 1
    grouped: dict[str, dict[str, list[int]]] = {}
    for index, one in enumerate(passes):
        which = _ROUND_TRIP if round_trip else one.direction or prover.side or ""
        grouped.setdefault(which, {}).setdefault(one.run, []).append(index)
    found = []
    for which, runs in grouped.items():
        rows = tuple(tuple(row for index in run for row in passes[index].rows) for run in runs.values())
        flow = floats([_mean_flow(readings, run) for run in rows])
        name = "base_volume" if len(grouped) == 1 or which == prover.side else f"{which}_volume"
        change = 100 * (flow / usual_flow(flow) - 1)
        found.append(Series(name, which, tuple(runs), tuple(map(tuple, runs.values())), rows, flow, change))
    return sorted(found, key=lambda series: series.name != "base_volume")


def _mean_flow(readings: Readings, rows: Sequence[int]) -> float:
    flows = readings["flow_rate"][list(rows)] if "flow_rate" in readings else floats([np.nan])
    return np.nan if np.isnan(flows).all() else float(np.nanmean(flows))


def usual_flow(flows: Array) -> float:
    """The mean of the flows near the middle one; of two middle ones, near the earlier. NaN if no run has a flow.

    >>> usual_flow(floats([8, 11.5, 12.5, 12, 12, 12]))
    12.0
    """
    known = flows[~np.isnan(flows)]
    if not known.size:
        return np.nan
    middles = np.sort(known)[[(known.size - 1) // 2, known.size // 2]]
    middle = known[np.isin(known, middles)][0]
    return float(known[100 * np.abs(known / middle - 1) <= CHANGED_FLOW / 2].mean())
