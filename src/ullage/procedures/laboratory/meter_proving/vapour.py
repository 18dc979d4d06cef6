"""The vapour in a sealed tank prover for LPG. The handbook is silent on it; the rule is OIML R 80 Annex 1, note D.

What the meter delivered is what the tank holds after the run, less what it held before. Before, vapour fills it all;
the liquid that comes in condenses most of that, and this part of the liquid has not passed the meter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ullage.arrays import Array, floats
from ullage.errors import Fault
from ullage.physics import lpg
from ullage.physics.ranges import marking
from ullage.procedures.field_sheet import label_of
from ullage.procedures.laboratory.meter_proving.job import MeterProvingJob
from ullage.procedures.laboratory.vessels import Shell
from ullage.readings import Readings
from ullage.result import Method
from ullage.uncertainty.model import Input, Point
from ullage.units import Kind

MOMENTS = ("start", "prover")  # before the run and after it, as their columns begin
COLUMNS = ("start_temperature", "start_pressure", "prover_temperature", "prover_pressure")
NEAR_ESTIMATE = (0.6, 1.5)  # no mixture puts its vapour's pressure or density further from the estimate
METHOD = Method("Vapour in the tank", "[(V_total − V)·CTS·ρv − V_total·CTS₁·ρv₁]/ρ", "OIML R 80 Annex 1, note D")


@dataclass(frozen=True)
class Vapour:
    """The vapour in each run."""

    job: MeterProvingJob
    readings: Readings

    @property
    def measured(self) -> bool:
        """Whether the sheet gives its density."""
        return "vapour_density" in self.readings

    @cached_property
    def estimate(self) -> Array:
        """Its density after each run, from the temperature and the pressure."""
        return self._estimated(self.readings.numbers, "prover")

    def _at_15(self, x: Point) -> Array:
        return self.job.liquid.density_at(x, floats(15.0), self.job.base_temperature)

    def _estimated(self, x: Point, moment: str) -> Array:
        return lpg.vapour_density(self._at_15(x), x[f"{moment}_temperature"], x[f"{moment}_pressure"])

    def saturated(self, moment: str) -> Array:
        """The vapour pressure at that moment's temperature, in kPa absolute."""
        return lpg.vapour_pressure(self._at_15({}), self.readings[f"{moment}_temperature"]) + lpg.ATMOSPHERE

    def inputs(self) -> list[Input]:
        """What it adds to the model. An estimated density is an input too, so that it can have an uncertainty."""
        readings = self.readings
        density = readings["vapour_density"] if self.measured else self.estimate
        return [
            *(Input(name, label_of(name), readings[name], readings.units[name].kind) for name in COLUMNS),
            Input("vapour_density", "Density of the vapour", density, Kind.DENSITY),
        ]

    def gained(self, x: Point, liquid: Array) -> Array:
        """The mass of vapour after the run less that before it, in g. `liquid` is the tank's reading in L.

        Both densities are put right in the same ratio, since the vapour is of the same mixture.
        """
        shell, total = self.job.prover.steel, x["prover.total_volume"]
        assert isinstance(shell, Shell)
        before, after = (self._estimated(x, moment) for moment in MOMENTS)
        ratio = x["vapour_density"] / (after if self.measured else self.estimate)
        left = (total - liquid) * shell.cts(x, "prover", x["prover_temperature"]) * after
        return (left - total * shell.cts(x, "prover", x["start_temperature"]) * before) * ratio

    def methods(self) -> Iterator[Method]:
        """The formulas that were used."""
        yield METHOD
        yield Method(*lpg.VAPOUR_DENSITY_METHOD)

    def faults(self) -> Iterator[Fault]:
        """The conditions in which its density cannot be found. The sheet has all the columns."""
        readings, sound = self.readings, True
        for moment in MOMENTS:
            pressure = f"{moment}_pressure"
            cause = "is no reading of a sealed tank's gauge. The vapour's density needs the pressure as measured."
            yield from readings.faults_where(readings[pressure] == 0, pressure, cause)
            with marking(len(readings)) as marks:
                self._estimated(readings.numbers, moment)
            for row in np.flatnonzero(marks.bad).tolist():
                sound = False
                quantity, cause = marks.cause(row)
                if quantity in ("temperature", "pressure"):
                    yield readings.fault(row, f"{moment}_{quantity}", cause)
                else:
                    yield Fault(cause, column="liquid.density")
        if sound and self.measured:
            ratio = readings["vapour_density"] / self.estimate
            cause = "is far from what this LPG's vapour can have at that pressure and temperature."
            far = (ratio < NEAR_ESTIMATE[0]) | (ratio > NEAR_ESTIMATE[1])
            yield from readings.faults_where(far, "vapour_density", cause)
