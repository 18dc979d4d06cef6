"""What the handbook's chapter 6 asks of a proving tank, whether it is calibrated by pouring or by weighing."""

import calendar
import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, TypeAlias

from pydantic import Field as Bounds
from pydantic import StrictInt

from ullage.procedures.job import Job
from ullage.procedures.limits import Limit
from ullage.result import Check
from ullage.units import Kind

MPE_SHARE = 1 / 2000  # of the nominal volume
WIDEST_MPE = 0.02  # of the nominal volume; more is taken for a wrong unit
LARGEST_TEST_MEASURE = 20.0  # L; a larger one is a proving tank
THERMOWELLS = {500.0: 1, 2000.0: 2, float("inf"): 3}  # up to each nominal volume in L
MPE_HEIGHTS = (5.0, 30.0)  # mm of neck
YEARS = {"portable": 2, "mobile": 3, "fixed": 5}  # between calibrations

Thermowells = Annotated[StrictInt, Bounds(ge=0, le=100)]
Mounting: TypeAlias = Literal["portable", "mobile", "fixed"]

NEAR_NOMINAL = Limit(
    "neck-range", "Distance of a run from the nominal volume", "Handbook chapter 6", 1.5, severity="warning"
)


def neck_size_check(height: float) -> Check:
    """Whether the neck suits the MPE, which stands `height` mm high in it."""
    limit = Limit("neck-size", "Height of the MPE in the neck", "Handbook Eq. 6-1", 0, Kind.LENGTH.unit)
    advice = "Check the unit of the scale factor. If it is right, the neck does not suit this MPE."
    low, high = MPE_HEIGHTS
    nearer = replace(limit, bound=low, sense="≥") if height < (low + high) / 2 else replace(limit, bound=high)
    return replace(replace(nearer, severity="warning").judge(height, advice), limit=f"{low:g} mm to {high:g} mm")


def thermowell_checks(nominal: float, thermowells: int | None) -> Iterator[Check]:
    """The number of thermowells, for a nominal volume in L. A test measure needs none."""
    if nominal > LARGEST_TEST_MEASURE:
        wells = next(count for most, count in THERMOWELLS.items() if nominal <= most)
        limit = Limit("thermowells", "Thermowells", "Handbook Table 6-4", wells, Kind.NUMBER.unit, "≥")
        if thermowells is None:
            yield limit.not_assessed("Give measure.thermowells.")
        else:
            yield limit.judge(thermowells, "Fit more, spread over the height of the tank.")


def validity_checks(job: Job, mounting: Mounting | None) -> Iterator[Check]:
    """`valid_until`, if the job says how the tank is mounted. The table calls its intervals approximate."""
    if mounting is None:
        return
    year, month = min(job.date.year + YEARS[mounting], datetime.MAXYEAR), job.date.month
    last = datetime.date(year, month, min(job.date.day, calendar.monthrange(year, month)[1]))
    check = Check("calibration-interval", "Last day of validity", "Handbook Table 6-7", "pass", f"≤ {last}")
    if job.valid_until is None:
        yield replace(check, verdict="not-assessed", message="Give valid_until.")
    elif job.valid_until > last:
        advice = "Shorten the validity, unless your own rules allow it."
        yield replace(check, verdict="warning", measured=str(job.valid_until), message=advice)
    else:
        yield replace(check, measured=str(job.valid_until))
