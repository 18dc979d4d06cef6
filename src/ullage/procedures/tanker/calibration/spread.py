"""The uncertainty of each row of the capacity tables."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ullage.arrays import Array, floats
from ullage.procedures.measurement import Output, job_sources
from ullage.procedures.tanker.calibration.budget import Budget
from ullage.procedures.tanker.calibration.capacity import Capacity, Measured
from ullage.procedures.tanker.calibration.job import CalibrationJob
from ullage.procedures.tanker.calibration.model import unknown_expansions
from ullage.result import Term
from ullage.uncertainty.budget import propagate, with_budget
from ullage.uncertainty.model import Input, Point, Source
from ullage.units import Kind

_ROWS_AT_ONCE = 2000  # bounds the memory that a fine table takes


def expanded_by_row(
    job: CalibrationJob, tabled: Sequence[Capacity], budget: Budget, inputs: Sequence[Input]
) -> Array | None:
    """U plus any waived correction, in L, through all the tables; None if any of their budgets lacks a main input."""
    if any(unknown_expansions(job)) or not all(budget.expanded(budget.of(each)["top"]) for each in tabled):
        return None
    sources = job_sources(job, inputs)
    return floats(
        [
            expanded
            for capacity in tabled
            for heights in np.split(capacity.row_heights, range(_ROWS_AT_ONCE, len(capacity.rows), _ROWS_AT_ONCE))
            for expanded in _expanded(capacity, heights, budget.point, sources)
        ]
    )


def _expanded(capacity: Capacity, heights: Array, point: Point, sources: Sequence[Source]) -> Iterator[float]:
    """Each row has a budget, and so a k, of its own. A known bias is added to U whole (JCGM 100 F.2.4.5)."""

    def model(x: Point) -> dict[str, Array]:
        return {"volume": capacity.by_run(heights, partial(_corrected, capacity, x, point)).mean(axis=0)}

    estimate, unit = propagate(model, point, sources)["volume"], Kind.VOLUME.unit
    runs, doubts = capacity.by_run(heights), capacity.main.curve.uncertainty(heights)
    for row, waived in enumerate(np.abs(estimate.values - runs.mean(axis=0))):
        output = Output("Volume in the table", unit, runs=runs[:, row])
        terms = [*estimate.terms(row), *output.own_terms(), Term("interpolation", "Interpolation", float(doubts[row]))]
        yield (with_budget(output.label, estimate.values[row], unit, terms).U or 0.0) + waived


def _corrected(capacity: Capacity, x: Point, point: Point, found: Measured, heights: Array) -> Array:
    """A run's volumes, corrected for temperature, and moved as the inputs move the stops below and above each."""
    run, sheet, main = found.run, capacity.sheet, capacity.main
    volumes = found.volume(heights)
    gains = (run.corrected(x) - found.contents)[..., found.order]
    rises = sheet.rising * (run.own(x, sheet.dipped) - run.own(point, sheet.dipped))[..., run.places][..., found.order]
    slopes = main.curve.slope(np.clip(heights, main.heights[0], main.heights[-1]))
    return volumes + _between(volumes, found.volumes, gains) - slopes * _between(heights, found.heights, rises)


def _between(wanted: Array, known: Array, figures: Array) -> Array:
    """Linear interpolation along the last axis of the figures, which has one for each of `known`."""
    place = np.interp(wanted, known, np.arange(len(known)))
    below, above = (figures[..., rounded(place).astype(int)] for rounded in (np.floor, np.ceil))
    return floats(below + place % 1 * (above - below))
