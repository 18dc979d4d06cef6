"""The maximum permissible errors of measures. The tables are in mL; the functions take and give litres."""

import math
from typing import NamedTuple, TypeVar

from ullage.procedures.laboratory.gravimetric.job import Measure
from ullage.procedures.laboratory.proving_tanks import MPE_SHARE

T = TypeVar("T")

ML = 1e-3

# Class A; class B has twice as much.
_FLASKS = {5: 0.025, 10: 0.025, 25: 0.04, 50: 0.06, 100: 0.1, 200: 0.15, 250: 0.15, 500: 0.25, 1000: 0.4, 2000: 0.6}
# To contain: at any mark, and between any two marks. To deliver has 1.5 times as much.
_GRADUATED_FLASKS = {
    10: (0.05, 0.02),
    20: (0.08, 0.03),
    50: (0.12, 0.05),
    100: (0.20, 0.06),
    200: (0.30, 0.09),
    250: (0.30, 0.10),
    500: (0.50, 0.15),
    1000: (0.80, 0.22),
    2000: (1.20, 0.33),
    2500: (1.40, 0.40),
    5000: (2.50, 0.75),
    10000: (5.00, 1.50),
}
# One mark, class A, to contain, by the greatest size of each band. Class B doubles it, and so does delivering.
_CYLINDERS = {30: 0.06, 50: 0.1, 100: 0.2, 250: 0.5, 400: 1.0, 600: 1.5, 1000: 2.5, 1500: 4.0, 2000: 5.0}
_NO_DELIVERY_UP_TO = 50
# Graduated, in scale intervals.
_INTERVALS = {("contain", "A"): 0.5, ("contain", "B"): 1.0, ("deliver", "A"): 1.0, ("deliver", "B"): 1.5}
_PYKNOMETERS = {10: {"A": 0.008}, 25: {"A": 0.012}, 50: {"A": 0.016, "B": 0.03}, 100: {"A": 0.02, "B": 0.03}}


class Tolerance(NamedTuple):
    """The maximum permissible error at a mark, its source, and that between any two marks if there is one."""

    error: float
    clause: str
    between_marks: float | None = None


def tolerance_of(measure: Measure, other_marks: bool) -> Tolerance | None:
    """The job's own tolerance, or the table's if one covers the measure. `other_marks` are beside the nominal one."""
    if measure.mpe is not None:
        return Tolerance(measure.mpe, "measure.mpe")
    match measure.kind:
        case "proving tank":
            return Tolerance(measure.nominal_volume * MPE_SHARE, "Handbook chapter 6")
        case "graduated flask" if errors := _of_size(_GRADUATED_FLASKS, measure):
            scale = ML * (1.5 if measure.use == "deliver" else 1)
            return Tolerance(errors[0] * scale, "OIML R 43; Handbook Table 5-4", errors[1] * scale)
        case "cylinder" if measure.grade:
            return _of_cylinder(measure, other_marks)
        case "flask" if measure.grade and not other_marks and (error := _of_size(_FLASKS, measure)):
            return Tolerance(error * ML * (2 if measure.grade == "B" else 1), "OIML R 4; Handbook Table 5-1")
        case "pyknometer" if not other_marks and measure.grade in (classes := _of_size(_PYKNOMETERS, measure) or {}):
            return Tolerance(classes[str(measure.grade)] * ML, "DIN 53217-2; Handbook Table 5-7")
    return None


def why_none(measure: Measure, other_marks: bool) -> str:
    """What the job must add for the measure to have a tolerance."""
    if measure.grade is None and measure.kind in ("flask", "cylinder", "pyknometer"):
        return "Give measure.class or measure.mpe."
    if other_marks and measure.kind == "cylinder" and measure.scale_interval is None:
        return "A cylinder with several marks needs measure.scale_interval or measure.mpe."
    if other_marks and measure.kind == "flask":
        return 'The classes are for flasks with one mark. Give kind = "graduated flask" or measure.mpe.'
    return "No table covers a measure of this kind, size and class. Give measure.mpe."


def _of_size(table: dict[int, T], measure: Measure) -> T | None:
    return next((entry for size, entry in table.items() if math.isclose(size * ML, measure.nominal_volume)), None)


def _of_cylinder(measure: Measure, other_marks: bool) -> Tolerance | None:
    size = round(measure.nominal_volume / ML, 6)
    if size > max(_CYLINDERS):
        return None
    if measure.scale_interval is not None:
        return Tolerance(
            measure.scale_interval * _INTERVALS[str(measure.use), str(measure.grade)], "Handbook Table 5-6"
        )
    if other_marks or (measure.use == "deliver" and size <= _NO_DELIVERY_UP_TO):
        return None
    error = next(error for greatest, error in _CYLINDERS.items() if size <= greatest)
    doublings = (measure.grade == "B") + (measure.use == "deliver")
    return Tolerance(error * ML * 2**doublings, "Handbook Table 5-5")
