"""The mathematics of an instrument's history: control limits and drift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean, linear_regression, stdev

FALSE_ALARMS = 0.01
FEWEST_EARLIER = 4
MOST_EARLIER = 20
FEWEST_FOR_DRIFT = 3
LEAST_SCATTER = 1e-6  # of the value, so that equal figures do not close the limits altogether
DRIFT_COVERAGE = 0.9545


@dataclass(frozen=True)
class Limits:
    """Where the next figure of an unchanged instrument is expected, from `count` earlier ones."""

    centre: float
    half_width: float
    count: int

    def hold(self, value: float) -> bool:
        """Whether the value is in line."""
        return abs(value - self.centre) <= self.half_width


@dataclass(frozen=True)
class Drift:
    """A straight line through the figures, with the standard uncertainty of its slope."""

    slope: float
    intercept: float
    u: float
    dof: int

    @property
    def k(self) -> float:
        """The coverage factor."""
        return _student(DRIFT_COVERAGE, self.dof)


def limits(earlier: Sequence[float], repeatability: float = 0.0) -> Limits | None:
    """Student's prediction interval from the latest of the earlier figures; None if they are too few.

    Their scatter is taken as no less than `repeatability`, the standard uncertainty of one figure from its own runs.
    """
    points = earlier[-MOST_EARLIER:]
    count = len(points)
    if count < FEWEST_EARLIER:
        return None
    centre = fmean(points)
    scatter = max(stdev(points), repeatability, LEAST_SCATTER * abs(centre))
    return Limits(centre, _student(1 - FALSE_ALARMS, count - 1) * scatter * math.sqrt(1 + 1 / count), count)


def drift(times: Sequence[float], values: Sequence[float]) -> Drift | None:
    """The line of least squares; None with too few dates.

    It is not weighted, since most of each certificate's uncertainty is shared with the others and cannot tilt it.
    """
    if len(set(times)) < FEWEST_FOR_DRIFT:
        return None
    slope, intercept = linear_regression(times, values)
    middle, dof = fmean(times), len(times) - 2
    squares = sum((value - intercept - slope * time) ** 2 for time, value in zip(times, values, strict=True))
    return Drift(slope, intercept, math.sqrt(squares / dof / sum((time - middle) ** 2 for time in times)), dof)


@cache
def _student(coverage: float, dof: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, (1 + coverage) / 2))
