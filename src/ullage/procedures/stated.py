"""The [uncertainty] table of a job, turned into causes of error."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from ullage.arrays import Array, floats
from ullage.errors import Fault, InputError, refuse, suggestion
from ullage.numerals import plain
from ullage.procedures.keys import Flag, Number, Part, Text, between, key
from ullage.uncertainty.model import HALF_WIDTH_PER_U, Input, Source
from ullage.units import Kind, quantity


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
            shift, stated = _size(self.half_width, item) / HALF_WIDTH_PER_U[distribution], f"± {self.half_width}"
        elif self.U and self.k:
            shift, stated = _size(self.U, item) / self.k, f"U = {self.U}, k = {plain(self.k)}"
        else:
            shift, stated = _size(self.u or "", item), f"u = {self.u}"
        dof = self.dof or math.inf
        return Source(item.name, item.label, {item.name: shift}, self.per_row, distribution, dof, stated=stated)


def _size(text: str, item: Input) -> Array:
    """A written uncertainty in the inside unit of its input."""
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
        return written * value**2 / size.unit.scale
    return value * size / 100 if relative else floats(size)


def stated_sources(stated: Mapping[str, Stated], inputs: Sequence[Input]) -> list[Source]:
    """A source for each entry of [uncertainty]."""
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
    return sources


def unstated(stated: Mapping[str, Stated], inputs: Sequence[Input]) -> tuple[str, ...]:
    """The inputs that matter and for which the job gives no uncertainty."""
    return tuple(item.label for item in inputs if not item.minor and item.name not in stated)
