"""A measurement model, its inputs, and the causes of error that act on them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ullage.arrays import Array, floats
from ullage.units import Kind

# Every input reaches a model with two axes: trials first, then the rows of the field sheet. Either may have length 1.
# Outputs keep both axes, so a model reduces over rows with `axis=-1, keepdims=True`.
Point: TypeAlias = Mapping[str, Array]
Model: TypeAlias = Callable[[Point], Mapping[str, Array]]
Distribution: TypeAlias = Literal["normal", "rectangular", "triangular", "u-shaped"]

HALF_WIDTH_PER_U: dict[Distribution, float] = {"rectangular": 3**0.5, "triangular": 6**0.5, "u-shaped": 2**0.5}


@dataclass(frozen=True)
class Input:
    """A column or a figure of the job that the model uses. A `minor` one is not listed if left without uncertainty."""

    name: str
    label: str
    value: float | Array
    kind: Kind
    minor: bool = False


@dataclass(frozen=True)
class Source:
    """One cause of error, independent of all others.

    `shifts` says how far one standard deviation of it moves each input; inputs that share a source are correlated.
    With `per_row` it acts on each row anew. `size` is its standard deviation in the unit `per`, where a sensitivity
    coefficient has a meaning.
    """

    origin: str
    label: str
    shifts: Mapping[str, float | Array]
    per_row: bool = False
    distribution: Distribution = "normal"
    dof: float = math.inf
    evaluation: Literal["A", "B"] = "B"
    stated: str = ""
    size: float | None = None
    per: str = ""


def measured(inputs: list[Input]) -> dict[str, Array]:
    """The point at which a model gives the measured values."""
    return {item.name: np.atleast_2d(floats(item.value)) for item in inputs}


def rows_of(point: Point) -> int:
    """The length of the longest input."""
    return max((values.shape[-1] for values in point.values()), default=1)


def shifted(point: Point, sources: Sequence[Source], errors: Sequence[Array]) -> Point:
    """The point in each trial, given each source's errors in standard deviations, shaped (trials, rows or 1).

    Trials lie next to each other in memory, or NumPy's inner loops would be only as long as the sheet.
    """
    moved = dict(point)
    for source, error in zip(sources, errors, strict=True):
        for name, shift in source.shifts.items():
            moved[name] = np.add(moved[name], np.multiply(error, shift, order="F"), order="F")
    return moved
