"""The requirements of a proving, and how the runs stood against them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ullage.arrays import Array, floats
from ullage.physics import lpg
from ullage.procedures.laboratory.meter_proving.job import Meter, MeterProvingJob
from ullage.procedures.laboratory.meter_proving.rates import Curve, Rate, mean_flows
from ullage.procedures.laboratory.meter_proving.runs import Runs
from ullage.procedures.limits import Limit
from ullage.result import Check
from ullage.units import Kind

_COUNT = Kind.NUMBER.unit
FEWEST_RUNS = 3
REPEATABILITY = Limit("repeatability", "Repeatability", "Handbook Eq. 7-30", 0.05)
OF_A_MASTER = replace(REPEATABILITY, clause="Handbook Eq. 7-31", bound=0.02)
# The range in % of 3, 4, … 20 runs that leaves their mean within ±0.027 %.
BY_RUNS = (0.02, 0.03, 0.05, 0.06, 0.08, 0.09, 0.1, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.2, 0.21, 0.22)
LINEARITY = Limit("linearity", "Linearity", "Handbook ch. 7", 0.15)
PULSES = Limit("pulse-count", "Pulses in a pass, not interpolated", "Handbook ch. 9", 10_000, _COUNT, "≥", "warning")
BACK_PRESSURE = Limit("back-pressure", "Back pressure", "Handbook Eq. 7-4", 0, Kind.PRESSURE.unit, "≥")
# These figures are this program's, so they only warn.
INTERPOLATION = Limit(
    "interpolation", "Pulses added or taken off in a pass", "Handbook Eq. 9-2", 1.5, _COUNT, severity="warning"
)
CURVE_FIT = Limit("curve-fit", "Curve against the mean at each rate", "Handbook Eq. 7-36", 0.05, severity="warning")

# Handbook Table 7-3, in %: for the measuring system, and for the meter alone.
CLASSES = {0.3: (0.3, 0.2), 0.5: (0.5, 0.3), 1.0: (1.0, 0.6)}
# Handbook Table 7-4: deliveries in L, and the error in L that class 0.5 allows; straight between them.
SMALL_DELIVERIES = ((0.02, 0.1, 0.2, 0.4, 1.0, 2.0), (0.002, 0.002, 0.004, 0.004, 0.01, 0.01))
LEAST_ORDINARY = 2.0  # L, or kg


def spread(factors: Array, form: str) -> float:
    """In %: max/min − 1 ("ratio", Eq. 7-29), (max − min) over their middle ("range", Eq. 7-28), or half of that."""
    most, least = float(factors.max()), float(factors.min())
    divisor = {"ratio": least, "range": (most + least) / 2, "half-range": most + least}[form]
    return 100 * (most - least) / divisor


def repeatability(job: MeterProvingJob, rate: Rate, factors: Array) -> Check:
    """The spread of the runs at one rate. Too few can fail, but not pass."""
    count, limit = len(rate.rows), OF_A_MASTER if job.meter.master else REPEATABILITY
    if job.repeatability.limit == "by-runs":
        listed = min(max(count, FEWEST_RUNS), FEWEST_RUNS + len(BY_RUNS) - 1)
        limit = replace(limit, bound=BY_RUNS[listed - FEWEST_RUNS], clause=f"API MPMS 4.8, {listed} runs")
    advice = "Look for air, leaks and unsteady flow or temperature, and prove again."
    check = limit.judge(spread(factors[rate.rows], job.repeatability.form), advice, rate.rows + 1)
    if count < FEWEST_RUNS and check.verdict == "pass":
        check = limit.not_assessed(f"This takes {FEWEST_RUNS} runs or more at one rate of flow, and there are {count}.")
    return _at(rate, check)


def _at(rate: Rate, check: Check) -> Check:
    return replace(check, title=f"{check.title} at {rate.name}") if rate.name else check


def linearity(means: Array) -> Check:
    """(MFmax − MFmin)/(MFmax + MFmin), over the mean factor at each rate."""
    if len(means) < 2:
        return LINEARITY.not_assessed("This takes runs at several rates, with a column of flow_rate.")
    return LINEARITY.judge(spread(means, "half-range"), "Service the meter, or narrow its range of flow.")


def curve_fit(curve: Curve, rates: list[Rate], means: Array) -> Check:
    """Whether the curve can stand for the factors that were found."""
    gaps = curve.factor(mean_flows(rates)) / means - 1
    return CURVE_FIT.judge(100 * np.abs(gaps).max(), "Try another curve_degree, or use the factor at each rate.")


def permissible_error(meter: Meter, amount: float, by_mass: bool) -> float | None:
    """The maximum permissible error in % of a delivery in L or kg, or None where the tables give none.

    The meter alone has half of what Table 7-4 allows, but not less than its share in Table 7-3. No delivery is allowed
    less than twice the error of the minimum quantity.
    """
    grade = float(meter.accuracy_class or "nan")
    alone = meter.tested_as == "meter"

    def allowed(quantity: float) -> float | None:
        ordinary = CLASSES[grade][alone] * quantity / 100
        if quantity >= LEAST_ORDINARY:
            return ordinary
        if by_mass or grade < 0.5 or quantity < SMALL_DELIVERIES[0][0]:
            return None
        small = float(np.interp(quantity, *SMALL_DELIVERIES)) * grade / 0.5
        return max(small / 2, ordinary) if alone else small

    error = allowed(amount)
    if error is None:
        return None
    floor = allowed(meter.minimum_quantity) if meter.minimum_quantity else None
    return 100 * max(error, 2 * (floor or 0)) / amount


def accuracy(runs: Runs, rate: Rate, steps: dict[str, Array], errors: Array, expanded: float | None) -> Check:
    """Each run's error against the class. The check shows the run that has the least to spare."""
    job = runs.job
    title, clause = "Error of the meter", "Handbook Tables 7-3, 7-4"
    if not job.meter.accuracy_class:
        return Check("accuracy-class", title, clause, "not-assessed", message="Give meter.accuracy_class.")
    delivered = (steps["indicated"] * steps["meter_factor"])[rate.rows]
    found = [permissible_error(job.meter, amount, runs.by_mass("meter")) for amount in delivered.tolist()]
    bounds = floats([np.nan if bound is None else bound for bound in found])
    advice = "Adjust the meter and prove it again."
    judged = {
        int(row): job.decision.judge(Limit("accuracy-class", title, clause, bound), errors[row], expanded, advice)
        for row, bound in zip(rate.rows, found, strict=True)
        if bound is not None
    }
    failed = tuple(row + 1 for row, check in judged.items() if check.verdict == "fail")
    if not failed and None in found:
        lacking = "The tables give no limit for so small a delivery of this class."
        rows = tuple((rate.rows[np.isnan(bounds)] + 1).tolist())
        return _at(rate, Check("accuracy-class", title, clause, "not-assessed", message=lacking, rows=rows))
    nearest = rate.rows[np.nanargmin(bounds - np.abs(errors[rate.rows]))]
    return _at(rate, replace(judged[int(nearest)], rows=failed))


def pulse_checks(runs: Runs, steps: dict[str, Array]) -> Iterator[Check]:
    """Whole pulses must be many. Pulses with decimals are taken as interpolated by the prover's computer."""
    readings = runs.readings
    if "pulse_time" in readings:
        advice = "Interpolation adds or takes off less than one pulse. Check both times."
        yield INTERPOLATION.judge_rows(np.abs(steps["pulses"] - readings["pulses"]) / runs.passes, advice, "")
    counted = [name for name in (runs.metered, *runs.proved) if name.endswith("pulses")]
    for name in counted:
        if not (name == "pulses" and ("pulse_time" in readings or runs.quadruple)) and not np.any(readings[name] % 1):
            advice = "One pulse is more than 0.01 %. Interpolate by double chronometry, or count more pulses."
            limit = PULSES if name == "pulses" else replace(PULSES, title="Pulses of the master meter")
            yield limit.judge_rows(readings[name] / runs.passes, advice, "")


def record_checks(runs: Runs) -> Iterator[Check]:
    """A warning for each condition that is not known, and so had to be assumed."""
    kind, readings = runs.job.prover.kind, runs.readings
    pressures = [name for name in runs.pressures() if name == "meter_pressure" or kind != "tank"]
    assumed = dict.fromkeys(pressures, "the vapour pressure" if runs.job.liquid.kind == "lpg" else "zero")
    if kind == "tank" and runs.job.liquid.kind == "lpg":
        advice = "Vapour that condensed in the tank or left it is not allowed for, nor is the swelling of its shell."
        if runs.vapour:
            advice = "The swelling of the shell under pressure is not allowed for."
            if not runs.vapour.measured:
                advice += " The vapour's density is an estimate, too high above a mixture: give vapour_density."
        yield Check("lpg-tank", "LPG in a tank prover", "Handbook ch. 7", "warning", message=advice)
    if kind == "compact":
        assumed["rod_temperature"] = "the prover's temperature"
    for name, value in assumed.items():
        if name not in readings:
            advice = f"There is no {name}, so it was taken as {value}. Add it, or give it under [conditions]."
            yield Check("conditions-recorded", "Conditions recorded", "Handbook ch. 4", "warning", message=advice)


def back_pressure(runs: Runs) -> Iterator[Check]:
    """Gauge pressure behind the meter ≥ 2·ΔP + 1.25·Pv, with Pv absolute. It is asked of every turbine meter."""
    job, readings = runs.job, runs.readings
    unknown = replace(BACK_PRESSURE.not_assessed(""), limit="≥ 2·ΔP + 1.25·Pv")
    if job.back_pressure is None:
        if job.meter.kind == "turbine":
            yield replace(unknown, message="Give [back_pressure].")
        return
    column = next((name for name in ("back_pressure", "meter_pressure") if name in readings), None)
    vapour = _vapour_pressure(runs)
    if column is None or vapour is None:
        yield replace(unknown, message="This takes the pressure at the meter, and for LPG its temperature.")
        return
    needed = np.broadcast_to(2 * job.back_pressure.pressure_drop + 1.25 * vapour, len(readings))
    nearest = int(np.argmin(readings[column] - needed))
    limit = replace(BACK_PRESSURE, bound=float(needed[nearest]), unit=readings.units[column])
    short = np.flatnonzero(readings[column] < needed) + 1
    yield limit.judge(readings[column][nearest], "Throttle behind the meter, or the liquid may flash in it.", short)


def _vapour_pressure(runs: Runs) -> Array | None:
    """In kPa absolute."""
    job, liquid = runs.job, runs.job.liquid
    if job.back_pressure and job.back_pressure.vapour_pressure is not None:
        return floats(job.back_pressure.vapour_pressure)
    if liquid.vapour_pressure is not None:
        return floats(liquid.vapour_pressure + lpg.ATMOSPHERE)
    if "meter_temperature" not in runs.readings:
        return None
    at_15 = liquid.density_at({}, floats(15.0), job.base_temperature)
    return lpg.vapour_pressure(at_15, runs.readings["meter_temperature"]) + lpg.ATMOSPHERE
