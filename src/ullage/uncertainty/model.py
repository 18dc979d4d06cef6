"""A measurement model, its inputs, and the causes of error that act on them."""

import math
from collections.abc import Callable, Mapping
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
    With `per_row` it acts on each row anew.
    """

    origin: str
    label: str
    shifts: Mapping[str, float | Array]
    per_row: bool = False
    distribution: Distribution = "normal"
    dof: float = math.inf
    evaluation: Literal["A", "B"] = "B"
    stated: str = ""


def measured(inputs: list[Input]) -> dict[str, Array]:
    """The point at which a model gives the measured values."""
    return {item.name: np.atleast_2d(floats(item.value)) for item in inputs}
