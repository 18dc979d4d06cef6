"""A meter factor far from 1, and its likely cause."""

import math
from collections.abc import Iterator

import numpy as np

from ullage.arrays import Array
from ullage.errors import Fault
from ullage.numerals import plain
from ullage.procedures.laboratory.meter_proving.runs import Runs
from ullage.procedures.limits import Limit
from ullage.result import Check
from ullage.units import BARREL, POUND, US_GALLON

POSSIBLE = (0.9, 1.1)
LIKELY = Limit("factor-plausible", "Meter factor, from 1", "Handbook ch. 7", 2, severity="warning")
MOST_TOTAL = 3
_NEAR = 0.03  # a cause must bring the factor this close to 1
_UNITS = {
    "litres and US gallons": US_GALLON,
    "litres and imperial gallons": 4.54609,
    "US and imperial gallons": 4.54609 / US_GALLON,
    "litres and barrels": BARREL,
    "gallons and barrels": 42.0,
    "cubic metres and barrels": 1000 / BARREL,
    "kilograms and pounds": 1 / POUND,
}
_LOOK_AGAIN = "Check the readings, their units, the K-factor and the prover's volume."


def impossible_factors(runs: Runs, factors: Array) -> Iterator[Fault]:
    """One fault if all runs are off alike, which points to the job; else one for each run that is off."""
    off = ~((factors >= POSSIBLE[0]) & (factors <= POSSIBLE[1]))
    if off.all() and np.ptp(factors) < _NEAR * factors.min():
        factor = float(np.median(factors))
        cause = f"{_comes_to(factor)} {_k_factor_cause(runs, factor) or _cause(runs, factor)}"
        by_pulses = runs.metered == "pulses"
        yield Fault(cause, column="meter.k_factor") if by_pulses else runs.readings.fault(None, runs.metered, cause)
        return
    for row in np.flatnonzero(off).tolist():
        yield runs.readings.fault(row, runs.metered, f"{_comes_to(factors[row])} {_cause(runs, factors[row])}")


def overfilled(runs: Runs, taken: Array) -> Iterator[Fault]:
    """A closed tank's total volume must hold each run, and be of the same order."""
    total = runs.job.prover.total_volume
    if total and not taken.max() <= total <= MOST_TOTAL * taken.max():
        most = total.unit.show(taken.max(), 6)
        cause = f"{total.text} must be from 1 to {MOST_TOTAL} times the most liquid that the tank took in, {most}."
        yield Fault(cause, column="prover.total_volume")


def plausibility(runs: Runs, factors: Array) -> Check:
    """A warning for a factor that is possible, but further from 1 than a sound meter's."""
    advice = _k_factor_cause(runs, float(np.median(factors))) or f"{_LOOK_AGAIN} If they are right, adjust the meter."
    return LIKELY.judge_rows(100 * np.abs(factors - 1), advice, "")


def _comes_to(factor: float) -> str:
    return f"The meter factor comes to {plain(float(factor), 5)}, outside {POSSIBLE[0]} to {POSSIBLE[1]}."


def _k_factor_cause(runs: Runs, factor: float) -> str | None:
    k_factor = runs.job.meter.k_factor
    if runs.metered != "pulses" or k_factor is None:
        return None
    unit = k_factor.unit
    written = unit.from_base(float(k_factor))
    found = f"The runs give {unit.show(k_factor / factor, 6)}"
    if abs(factor / written**2 - 1) < min(_NEAR, abs(factor - 1) / 2):
        meant = f"{plain(1 / written, 7)} {unit.symbol}"
        return f"{found}: the K-factor seems to be in {runs.unit.symbol} per pulse. Is its reciprocal, {meant}, meant?"
    return None if POSSIBLE[0] <= factor <= POSSIBLE[1] else f"{found}. {_cause(runs, factor)}"


def _cause(runs: Runs, factor: float) -> str:
    if factor <= 0:
        return _LOOK_AGAIN
    ratio = max(factor, 1 / factor)
    power = 10 ** round(math.log10(ratio))
    if power > 1 and abs(ratio / power - 1) < _NEAR:
        return f"A figure seems to be out by a power of ten ({power}): check the decimal point and the unit."
    if abs(ratio / 2 - 1) < _NEAR / 2:
        return "That is out by 2: a round trip may be set against one pass, or both edges of each pulse counted."
    for units, size in _UNITS.items():
        if abs(ratio / size - 1) < _NEAR / 2:
            return f"It seems that {units} are mixed up."
    if runs.job.prover.kind in ("compact", "pipe") and factor < 0.5 and abs(ratio / round(ratio) - 1) < _NEAR / 3:
        return f"If a run adds up {round(ratio)} passes, say so in a column of passes."
    return _LOOK_AGAIN
