"""The handbook's advice, in its chapter 7, on the service that suits a proving tank. Advice only warns."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from ullage.errors import InputError
from ullage.numerals import is_possible, read_number, tidy
from ullage.procedures.keys import POSITIVE, LiquidDensity, Part, Temperature, between, key
from ullage.procedures.limits import TIE, Limit
from ullage.result import Check
from ullage.units import Kind, Quantity, Unit, split_quantity

SOURCE = "Handbook ch. 7"
GREATEST_FLOW = 5000  # L/min, which is 300 m³/h

# No other procedure has a viscosity, so its two units stand here.
CENTISTOKES, CENTIPOISE = Unit("cSt", Kind.NUMBER), Unit("cP", Kind.NUMBER)
_UNITS = dict.fromkeys(("cSt", "cst", "mm2/s", "mm²/s"), CENTISTOKES)
_UNITS |= dict.fromkeys(("cP", "cp", "mPa·s", "mPa.s", "mPa s", "mPas"), CENTIPOISE)

_CELSIUS, _KELVIN = Kind.TEMPERATURE.unit, Kind.TEMPERATURE_DIFFERENCE.unit
VISCOSITY = Limit("viscosity", "Viscosity of the liquid", SOURCE, 5, CENTISTOKES, severity="warning")
WARMEST = Limit("temperature", "Temperature of the liquid", SOURCE, 50, _CELSIUS, severity="warning")
COLDEST = replace(WARMEST, bound=0, sense="≥")
FROM_THE_AIR = Limit("temperature-difference", "Liquid against the air", SOURCE, 5, _KELVIN, severity="warning")


def _viscosity(written: object) -> Quantity:
    text = tidy(str(written))
    figure, spelling = split_quantity(text) or ("", "")
    if spelling not in _UNITS or not is_possible(number := read_number(figure)):
        raise InputError(f"'{text}' is not a viscosity in cSt, mm2/s, cP or mPa·s.")
    return Quantity(number, _UNITS[spelling], text)


Viscosity = Annotated[
    Quantity,
    PlainValidator(_viscosity, json_schema_input_type=str),
    POSITIVE,
    between(0.03, 1e7, Kind.NUMBER, "liquids"),
]


class Service(Part):
    """The liquid with which the tank will be used."""

    viscosity: Viscosity | None = key("At its temperature: in cSt, or in cP with its density.", "3.5 cSt", None)
    density: LiquidDensity | None = key("For a viscosity in cP.", "840 kg/m3", None)
    temperature: Temperature | None = key("Its temperature.", "32 °C", None)
    air_temperature: Temperature | None = key("That of the air around the tank.", "30 °C", None)

    @model_validator(mode="after")
    def _poise_has_a_density(self) -> Self:
        if self.viscosity and self.viscosity.unit == CENTIPOISE and self.density is None:
            raise InputError("A viscosity in cP needs the density.")
        return self

    def checks(self) -> Iterator[Check]:
        """The liquid against each piece of advice. ν = η/ρ is Handbook Eq. 7-17."""
        if self.viscosity is None:
            yield VISCOSITY.not_assessed("Give liquid.viscosity.")
        else:
            relative = self.density / 1000 if self.density and self.viscosity.unit == CENTIPOISE else 1
            advice = "It clings to the wall and drains badly. Use a master meter or a pipe prover."
            yield VISCOSITY.judge(self.viscosity / relative, advice)
        if self.temperature is None:
            yield WARMEST.not_assessed("Give liquid.temperature.")
        else:
            limit = WARMEST if COLDEST.met(self.temperature) else COLDEST
            yield limit.judge(self.temperature, "A proving tank suits liquids from 0 to 50 °C.")
        if self.temperature is None or self.air_temperature is None:
            yield FROM_THE_AIR.not_assessed("Give liquid.temperature and liquid.air_temperature.")
        else:
            advice = "The liquid will warm or cool in a bare tank. Insulate it, or prove at another time."
            yield FROM_THE_AIR.judge(abs(self.temperature - self.air_temperature), advice)


def flow_advice(greatest_flow: float) -> Iterator[str]:
    """A statement, if the flow in L/min is more than a tank is practical for."""
    if greatest_flow > GREATEST_FLOW * (1 + TIE):
        yield "Above 300 m³/h a proving tank is hard to move and to keep. Consider a master meter."
