"""The [liquid] table of a job: which liquid it is, and how its volume changes."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from ullage.arrays import Array
from ullage.errors import Fault, InputError, RangeError
from ullage.physics import petroleum_1980, water
from ullage.procedures.field_sheet import out_of_range
from ullage.procedures.keys import UNQUOTED, Density, Flag, Part, key
from ullage.readings import Readings
from ullage.result import Method
from ullage.uncertainty.model import Input, Point
from ullage.units import Kind


class Liquid(Part):
    """Water or a petroleum liquid."""

    kind: Literal["water", "crude", "refined", "lubricant"] = key("The liquid.", "water")
    air_saturated: Flag = key("Water: whether it is saturated with air.", True, False)
    density: Density | None = key("Petroleum: the density at 15 °C.", "842.0 kg/m3", None)
    edition: Annotated[Literal["1980"], UNQUOTED] | None = key("Petroleum: the edition of the tables.", "1980", None)

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if self.kind == "water":
            if self.given("density", "edition"):
                raise InputError("The density of water follows from its temperature. Leave out density and edition.")
        elif self.density is None or self.edition is None:
            raise InputError("A petroleum liquid needs its density and the edition of the tables.")
        else:
            try:
                petroleum_1980.DENSITIES[self.kind].check(self.density)
            except RangeError as error:
                raise InputError(f"The density {error.cause}") from None
        return self

    def inputs(self) -> list[Input]:
        """What the liquid adds to a measurement model."""
        return [Input("liquid.density", "Density of the liquid", self.density, Kind.DENSITY)] if self.density else []

    def density_at(self, x: Point, temperature: Array) -> Array:
        """The density at atmospheric pressure."""
        if self.kind == "water":
            density = water.patterson_morris(temperature)
            return density + water.dissolved_air(temperature) if self.air_saturated else density
        return x["liquid.density"] * petroleum_1980.ctl(x["liquid.density"], temperature, self.kind)

    def cpl(self, x: Point, temperature: Array, pressure: Array) -> Array:
        """The factor from a volume under pressure to that at atmospheric pressure."""
        if self.kind == "water":
            return np.ones_like(pressure)
        return petroleum_1980.cpl(x["liquid.density"], temperature, pressure)

    def audit(self, readings: Readings, temperature: str, pressure: str | None = None) -> Iterator[Fault]:
        """A fault for each row whose temperature or pressure the formulas do not cover."""
        if not self.density:
            yield from out_of_range(readings, temperature, water.PATTERSON_MORRIS_RANGE)
        elif pressure and pressure in readings:
            yield from out_of_range(readings, temperature, petroleum_1980.COMPRESSIBLE_TEMPERATURES)
            yield from out_of_range(readings, pressure, petroleum_1980.PRESSURES)
        else:
            yield from out_of_range(readings, temperature, petroleum_1980.temperatures(self.density))

    def describe(self) -> str:
        """The liquid in a few words."""
        if self.density:
            return f"{self.kind}, {self.density.text} at 15 °C"
        return "water, air-saturated" if self.air_saturated else "water, air-free"

    def methods(self, compressed: bool) -> list[Method]:
        """The formulas that were used."""
        if not self.density:
            return [Method("Density of water", f"Patterson and Morris; {self.describe()}", "ISO 4269 A.1.1")]
        methods = [Method("Liquid, temperature", "CTL = exp(−a(1 + 0.8a)), a = α15·(t − 15 °C)", "1980 tables")]
        if compressed:
            methods.append(Method("Liquid, pressure", "CPL = 1/(1 − F·P)", "API 11.2.1M"))
        return methods
