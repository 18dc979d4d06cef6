"""Runs grouped by their rate of flow, and the curve of error over flow."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from ullage.arrays import Array, floats
from ullage.errors import Fault, InputError
from ullage.procedures.laboratory.meter_proving.runs import Runs

WIDEST_GAP = 1.08  # between neighbouring runs of one rate
WIDEST_SPAN = 1.2  # from its slowest run to its fastest
CURVE_POINTS = 41


@dataclass(frozen=True)
class Rate:
    """The runs at one rate of flow. `rows` counts from 0; `flow` is their mean, if it was recorded."""

    name: str
    rows: NDArray[np.intp]
    flow: float | None


def rates_of(runs: Runs) -> list[Rate]:
    """The runs by test_point if the sheet has that, else by flow, and else all as one."""
    readings = runs.readings
    flows = readings[runs.flow] if runs.flow else None
    if any(readings.texts.get("test_point", ())):
        named: dict[str, list[int]] = {}
        name = ""
        for row, written in enumerate(readings.texts["test_point"]):
            name = written or name
            named.setdefault(name, []).append(row)
        rates = [
            Rate(name, np.array(rows), None if flows is None else float(flows[rows].mean()))
            for name, rows in named.items()
        ]
        return sorted(rates, key=lambda rate: rate.flow or 0)
    if flows is None:
        return [Rate("", np.arange(len(readings)), None)]
    unit = readings.units[runs.flow]
    return [Rate(unit.show(flows[rows].mean(), 4), np.sort(rows), float(flows[rows].mean())) for rows in _parted(flows)]


def mean_flows(rates: list[Rate]) -> Array:
    """The flow of each rate, on a sheet that has flows."""
    return floats([rate.flow for rate in rates if rate.flow is not None])


def _parted(flows: Array) -> list[NDArray[np.intp]]:
    """The rows in order of flow, cut at the widest gap until every part is narrow."""
    parts, waiting = [], [np.argsort(flows)]
    while waiting:
        rows = waiting.pop()
        gaps = flows[rows][1:] / flows[rows][:-1]
        if len(rows) > 1 and (gaps.max() > WIDEST_GAP or gaps.prod() > WIDEST_SPAN):
            waiting += reversed(np.split(rows, [int(gaps.argmax()) + 1]))
        else:
            parts.append(rows)
    return parts


@dataclass(frozen=True)
class Curve:
    """The least-squares polynomial of error in % over flow (Handbook Eq. 7-36 to 7-39). `determination` is R²."""

    error: Polynomial
    determination: float | None

    @property
    def flows(self) -> Array:
        """Rates from the slowest run to the fastest, close enough to be read straight between."""
        return floats(np.linspace(self.error.domain[0], self.error.domain[1], CURVE_POINTS))

    def factor(self, flows: Array) -> Array:
        """MF = 1/(1 + E/100)."""
        return floats(1 / (1 + self.error(flows) / 100))


def fit_curve(runs: Runs, rates: list[Rate], errors: Array) -> Curve | None:
    """The curve through all the runs, if they were made at several rates."""
    distinct = len(_parted(mean_flows(rates))) if runs.flow else 1
    degree = runs.job.curve_degree or min(2, distinct - 1)
    if degree >= distinct:
        cause = f"This degree needs runs at {degree + 1} rates of flow or more, and the sheet has {distinct}."
        raise InputError(Fault(cause, column="curve_degree"))
    if not degree:
        return None
    flows = runs.readings[runs.flow]
    fitted = Polynomial.fit(flows, errors, degree)
    left = np.sum((errors - fitted(flows)) ** 2)
    return Curve(fitted, float(1 - left / np.sum((errors - errors.mean()) ** 2)) if np.ptp(errors) else None)
