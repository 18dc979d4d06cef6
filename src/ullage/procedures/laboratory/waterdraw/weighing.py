"""Water that is weighed in an open vessel, in place of being read in a measure."""

from collections.abc import Iterator

from ullage.arrays import Array
from ullage.errors import Fault
from ullage.physics import air
from ullage.procedures.field_sheet import label_of, out_of_range
from ullage.procedures.keys import Mass, Part, Text, WeightsDensity, key
from ullage.procedures.laboratory.buoyancy import (
    AIR_COLUMNS,
    AIR_DENSITIES,
    AIR_METHODS,
    CONVENTIONAL_DENSITY,
    beyond_formula,
)
from ullage.readings import Field, Readings
from ullage.result import Method
from ullage.uncertainty.model import Input, Point
from ullage.units import Kind

LOADS = {"empty": "Reading when empty", "full": "Reading when full"}

FIELDS = tuple(
    Field(name, kind, f"With [balance]: {description}", required=False, in_template=False)
    for name, kind, description in (
        ("empty", Kind.MASS, "its reading before the draw; 0 if it was tared."),
        ("full", Kind.MASS, "its reading after the draw."),
        ("air_temperature", Kind.TEMPERATURE, "near the vessel."),
        ("air_pressure", Kind.ABSOLUTE_PRESSURE, "absolute, and not reduced to sea level."),
        ("humidity", Kind.PERCENTAGE, "relative humidity."),
        ("air_density", Kind.DENSITY, "the density of the air, in place of those three."),
    )
)


class Balance(Part):
    """The balance on which the water is weighed."""

    id: Text = key("Its reference number.", "B-1")
    interval: Mass | None = key("Its scale interval.", "0.1 g", None)
    weights_density: WeightsDensity = key(
        "Keep the default if it reads conventional mass.", "7950 kg/m3", CONVENTIONAL_DENSITY
    )

    def inputs(self, readings: Readings) -> list[Input]:
        """What the weighing adds to a measurement model."""
        inputs = [
            Input(name, LOADS.get(name, label_of(name)), readings[name], readings.units[name].kind, name == "humidity")
            for name in (*LOADS, *_air_columns(readings))
        ]
        label = "Density of the weights"
        return [*inputs, Input("balance.weights_density", label, self.weights_density, Kind.DENSITY, minor=True)]


def _air_columns(readings: Readings) -> tuple[str, ...]:
    return ("air_density",) if "air_density" in readings else tuple(AIR_COLUMNS.values())


def weighed(x: Point, water_density: Array) -> dict[str, Array]:
    """V = Δ·(1 − ρa/ρs)/(ρw − ρa): the water in the vessel in L, with the steps to it. Handbook Eq. 5-36."""
    air_density = x["air_density"] if "air_density" in x else air.cipm2007(*(x[name] for name in AIR_COLUMNS.values()))
    load = x["full"] - x["empty"]
    drawn = 1000 * load * (1 - air_density / x["balance.weights_density"]) / (water_density - air_density)
    return {"load": load, "air_density": air_density, "water_density": water_density, "drawn": drawn}


def methods(readings: Readings) -> Iterator[Method]:
    """The formulas from the balance's readings to a volume."""
    yield Method("Buoyancy", "V = Δ·(1 − ρa/ρs)/(ρw − ρa)", "Handbook Eq. 5-36")
    if "air_density" not in readings:
        yield AIR_METHODS["cipm-2007"]


def faults(readings: Readings) -> Iterator[Fault]:
    """The audit of the balance's readings and of the air."""
    missing = [name for name in (*LOADS, *_air_columns(readings)) if name not in readings]
    for name in missing:
        other = "" if name in LOADS else " One air_density can take the place of all three columns of the air."
        yield readings.fault(None, name, f"Weighing needs this. Add it, or give it once under [conditions].{other}")
    if not missing:
        yield from readings.faults_where(readings["full"] <= readings["empty"], "full", "is not more than empty.")
    if "air_density" in readings:
        yield from out_of_range(readings, "air_density", AIR_DENSITIES)
        if "air_pressure" in readings:
            yield readings.fault(None, "air_pressure", "There is an air_density too. Keep one of the two.")
    elif not missing:
        yield from beyond_formula(readings, "cipm-2007")
