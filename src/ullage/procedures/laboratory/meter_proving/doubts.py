"""The unusual figures of a proving, where they leave the factor too near 1 to give themselves away."""

from collections.abc import Iterator

import numpy as np

from ullage.arrays import Array
from ullage.doubts import outside
from ullage.physics import lpg
from ullage.procedures.laboratory import unusual
from ullage.procedures.laboratory.meter_proving.runs import QUADRUPLE, Runs
from ullage.procedures.laboratory.meter_proving.vapour import MOMENTS, NEAR_ESTIMATE
from ullage.procedures.laboratory.provers import DisplacementProver
from ullage.procedures.laboratory.vessels import Shell
from ullage.units import Kind

PRESSURES_APART = 1000  # kPa, between a meter and a prover in one line
LEAST_DELIVERY = 0.5  # of the minimum quantity
LEAST_GAP = 0.002  # of a pulse, in every run: seconds are set against milliseconds


def doubts(runs: Runs, steps: dict[str, Array]) -> Iterator[str]:
    """A sentence for each."""
    job, readings, steel = runs.job, runs.readings, runs.job.prover.steel
    if runs.corrected("meter") or runs.corrected("prover"):
        yield from outside("base_temperature", job.base_temperature, *unusual.REFERENCE)
    if isinstance(steel, DisplacementProver) and job.prover.base_volume:
        yield from unusual.of_prover(steel, job.prover.base_volume, readings)
    elif isinstance(steel, Shell):
        yield from steel.doubts("prover")
        yield from unusual.of_neck("prover", job.prover.scale_factor, job.prover.base_volume or 0)
    if runs.corrected("meter") and runs.corrected("prover"):
        kelvin = Kind.TEMPERATURE_DIFFERENCE.unit
        yield from unusual.apart(readings, "meter_temperature", "prover_temperature", unusual.APART, kelvin)
    yield from _pressures(runs)
    if (least := job.meter.minimum_quantity) and steps["indicated"].max() < LEAST_DELIVERY * least:
        yield f"meter.minimum_quantity is {least.text}, far more than any run delivered."
    if runs.quadruple and 0 < max((readings[gap] / readings[period]).max() for gap, period in QUADRUPLE) < LEAST_GAP:
        yield "start_gap and stop_gap are next to nothing beside their periods."


def _pressures(runs: Runs) -> Iterator[str]:
    job, readings, unit = runs.job, runs.readings, Kind.PRESSURE.unit
    used = [name for name in runs.pressures() if name in readings]
    for name in used:
        yield from unusual.of_pressure(readings, name)
    if job.prover.kind != "tank":
        if len(used) == 2:
            yield from unusual.apart(readings, used[0], used[1], PRESSURES_APART, unit)
    elif job.liquid.kind != "lpg" and "prover_pressure" in used and readings["prover_pressure"].any():
        yield "prover_pressure is not zero, but a tank is taken to be open."
    if job.back_pressure and job.back_pressure.pressure_drop:
        yield from outside("back_pressure.pressure_drop", job.back_pressure.pressure_drop, 2, 1000)
    if runs.vapour:
        for moment in MOMENTS:
            name, saturated = f"{moment}_pressure", runs.vapour.saturated(moment)
            row = np.abs(np.log((readings[name] + lpg.ATMOSPHERE) / saturated)).argmax()
            low, high = (share * saturated[row] - lpg.ATMOSPHERE for share in NEAR_ESTIMATE)
            yield from outside(name, readings[name][row], low, high, readings.units[name])
