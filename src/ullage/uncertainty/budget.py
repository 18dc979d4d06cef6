"""First-order propagation (JCGM 100), with sensitivities taken from the model itself."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ullage.arrays import Array, floats
from ullage.physics.ranges import probing
from ullage.result import Term, Value
from ullage.uncertainty.model import Model, Point, Source
from ullage.units import Unit

COVERAGE = 0.9544997361036416  # the probability that goes with k = 2 under a normal distribution
STEP = 0.01  # in standard deviations: small enough to see a tangent, large enough to stay clear of rounding
CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Estimate:
    """One output of a model, and what each source adds to each of its elements.

    A component is signed, except that of a `per_row` source, which is the root sum of squares over the rows.
    """

    values: Array
    components: tuple[tuple[Source, Array], ...]

    def terms(self, index: int = 0) -> list[Term]:
        """The budget of one element."""
        return [
            Term(s.origin, s.label, float(component[index]), s.evaluation, s.distribution, s.stated, s.dof)
            for s, component in self.components
        ]


def propagate(model: Model, point: Point, sources: Sequence[Source]) -> dict[str, Estimate]:
    """Each output of the model at the point, with the component of each source."""
    values = {name: output[0] for name, output in model(point).items()}
    with probing():
        found = [_components(model, point, source) for source in sources]
    return {
        name: Estimate(value, tuple((source, parts[name]) for source, parts in zip(sources, found, strict=True)))
        for name, value in values.items()
    }


def _components(model: Model, point: Point, source: Source) -> dict[str, Array]:
    shifts = {name: np.atleast_2d(floats(shift)) for name, shift in source.shifts.items()}
    if not source.per_row:
        return {name: slope[0] for name, slope in _slopes(model, point, shifts).items()}
    squares: dict[str, Array] = {}
    for chosen in _one_row_each(max(point[name].shape[-1] for name in shifts)):
        for name, slope in _slopes(model, point, {name: shift * chosen for name, shift in shifts.items()}).items():
            squares[name] = squares.get(name, 0.0) + (slope**2).sum(axis=0)
    return {name: np.sqrt(total) for name, total in squares.items()}


def _one_row_each(rows: int) -> Iterator[Array]:
    """The identity matrix, a few of its rows at a time."""
    at_once = max(1, CELLS_AT_ONCE // rows)
    for first in range(0, rows, at_once):
        yield np.eye(min(at_once, rows - first), rows, first)


def _slopes(model: Model, point: Point, shifts: Mapping[str, Array]) -> dict[str, Array]:
    above = model({**point, **{name: point[name] + STEP * shift for name, shift in shifts.items()}})
    below = model({**point, **{name: point[name] - STEP * shift for name, shift in shifts.items()}})
    return {name: (above[name] - below[name]) / (2 * STEP) for name in above}


def effective_dof(terms: Sequence[Term]) -> float:
    """ν = u⁴/Σ(uᵢ⁴/νᵢ), after Welch and Satterthwaite (JCGM 100 G.4.1)."""
    variance = sum(term.component**2 for term in terms)
    weights = sum((term.component**2 / variance) ** 2 / term.dof for term in terms) if variance else 0.0
    return 1 / weights if weights else math.inf


def coverage_factor(dof: float) -> float:
    """Student's t for 95.45 %, at the degrees of freedom cut to a whole number (JCGM 100 G.4.1).

    >>> coverage_factor(math.inf), round(coverage_factor(4.7), 2)
    (2.0, 2.87)
    """
    if dof > 1e4:
        return 2.0
    from scipy.special import stdtrit

    return float(stdtrit(max(1, math.floor(dof + 1e-6)), (1 + COVERAGE) / 2))


def with_budget(label: str, value: float, unit: Unit, terms: Iterable[Term], decimals: int | None = None) -> Value:
    """A value with the uncertainty that its terms give, largest first; with none if there are no terms."""
    budget = tuple(sorted(terms, key=lambda term: -abs(term.component)))
    if not budget:
        return Value(label, float(value), unit, decimals)
    dof = effective_dof(budget)
    u = math.hypot(*(term.component for term in budget))
    return Value(label, float(value), unit, decimals, u, coverage_factor(dof), dof, budget)
