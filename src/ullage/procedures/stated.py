"""The [uncertainty] and [[correlation]] tables of a job, turned into causes of error."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from ullage.arrays import Array, floats
from ullage.errors import Fault, InputError, refuse, suggestion
from ullage.numerals import plain
from ullage.procedures.keys import Flag, Number, Part, Text, between, key
from ullage.uncertainty.correlation import independent
from ullage.uncertainty.model import HALF_WIDTH_PER_U, Input, Source
from ullage.units import Kind, Unit, quantity


class Stated(Part):
    """The uncertainty of one input. A size in % or ppm is relative, unless the input is itself a percentage."""

    u: Text | None = key("A standard uncertainty.", "0.1 K", None)
    U: Text | None = key("An expanded uncertainty.", "0.05 %", None)
    k: Annotated[Number, between(1, 20, Kind.NUMBER, "coverage factors")] | None = key("Its coverage factor.", 2, None)
    half_width: Text | None = key("The half width of an interval that holds the error.", "0.5 mm", None)
    distribution: Literal["rectangular", "triangular", "u-shaped"] | None = key(
        "The distribution within half_width; rectangular if not given.", "triangular", None
    )
    per_row: Flag = key("Whether each row has an error of its own.", True, False)
    dof: Annotated[Number, between(1, 1e9, Kind.NUMBER, "degrees of freedom")] | None = key(
        "Degrees of freedom; infinite if not given.", 9, None
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.given("u", "U", "k", "half_width") not in (["u"], ["U", "k"], ["half_width"]):
            raise InputError("Give one of: u; U with k; half_width.")
        if self.distribution and not self.half_width:
            raise InputError("A distribution goes with half_width.")
        return self

    def source(self, item: Input) -> Source:
        """The cause of error that this is for the input."""
        if self.per_row and not np.ndim(item.value):
            raise InputError("per_row is for columns, and this is a single figure.")
        distribution = (self.distribution or "rectangular") if self.half_width else "normal"
        if self.half_width:
            text, divisor, stated = self.half_width, HALF_WIDTH_PER_U[distribution], f"± {self.half_width}"
        elif self.U and self.k:
            text, divisor, stated = self.U, self.k, f"U = {self.U}, k = {plain(self.k)}"
        else:
            text, divisor, stated = self.u or "", 1.0, f"u = {self.u}"
        shift, written, unit = _size(text, item)
        return Source(
            item.name,
            item.label,
            {item.name: shift / divisor},
            self.per_row,
            distribution,
            self.dof or math.inf,
            stated=f"{stated}, each row" if self.per_row else stated,
            size=None if self.per_row else written / divisor,
            per=unit.symbol,
        )


class Correlated(Part):
    """Inputs whose errors go together."""

    inputs: tuple[Text, ...] = key("Two or more entries of [uncertainty].", ["first_column", "second_column"])
    coefficient: Annotated[Number, between(-1, 1, Kind.NUMBER, "correlation coefficients")] = key(
        "The correlation coefficient of each pair of them.", 0.8
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.inputs)) < max(2, len(self.inputs)):
            raise InputError(Fault("Name two or more inputs, each once.", column="inputs"))
        return self


def correlation_matrix(names: Sequence[str], correlations: Sequence[Correlated]) -> Array:
    """The matrix of the named entries of [uncertainty], in their order."""
    matrix, pairs = np.eye(len(names)), set()
    for number, entry in enumerate(correlations, 1):
        place = f"correlation.{number}.inputs"
        for name in entry.inputs:
            if name not in names:
                advice = suggestion(name, list(names)) if names else ""
                raise InputError(Fault(f"'{name}' has no entry in [uncertainty]. {advice}".rstrip(), column=place))
        for first, second in combinations(sorted(map(names.index, entry.inputs)), 2):
            if (first, second) in pairs:
                raise InputError(Fault(f"{names[first]} and {names[second]} have a coefficient already.", column=place))
            pairs.add((first, second))
            matrix[first, second] = matrix[second, first] = entry.coefficient
    return matrix


def _size(text: str, item: Input) -> tuple[Array, float, Unit]:
    """A written uncertainty in the inside unit of its input, and then its figure and unit as written."""
    value = floats(item.value)
    relative = text.rstrip().endswith(("%", "ppm")) and item.kind is not Kind.PERCENTAGE
    if relative and item.kind is Kind.TEMPERATURE:
        raise InputError("A percentage of a temperature means nothing. Give it in K.")
    kind = Kind.TEMPERATURE_DIFFERENCE if item.kind is Kind.TEMPERATURE else item.kind
    size = quantity(text, Kind.PERCENTAGE if relative else kind)
    written = size.unit.from_base(float(size))
    if written < 0:
        raise InputError("An uncertainty cannot be negative.")
    if size.unit.reciprocal:
        return written * value**2 / size.unit.scale, written, size.unit
    return value * size / 100 if relative else floats(size), written, size.unit


def stated_sources(
    stated: Mapping[str, Stated], inputs: Sequence[Input], correlations: Sequence[Correlated] = ()
) -> list[Source]:
    """The entries of [uncertainty] as independent sources."""
    by_name = {item.name: item for item in inputs}
    sources, faults = [], []
    for name, entry in stated.items():
        try:
            if name not in by_name:
                raise InputError(f"'{name}' does not enter this calculation. {suggestion(name, list(by_name))}")
            sources.append(entry.source(by_name[name]))
        except InputError as error:
            faults.append(Fault(str(error), column=f"uncertainty.{name}"))
    refuse(faults)
    if not correlations:
        return sources
    matrix = correlation_matrix(list(stated), correlations)
    try:
        return independent(sources, matrix)
    except InputError as error:
        raise InputError(Fault(str(error), column="correlation")) from None
