"""The figures of a calibration whose size is looked at."""

from collections.abc import Iterator, Sequence

from ullage.procedures.tanker.calibration.capacity import Capacity
from ullage.procedures.tanker.calibration.job import CalibrationJob
from ullage.procedures.tanker.calibration.swelling import Swelling
from ullage.procedures.tanker.doubts import CAPACITY, HEIGHT, SHELL, SIZE, Span, of_keys
from ullage.units import Kind

_SERVICE_PRESSURE = Span(10, 5000, Kind.PRESSURE)
_KEYS = {"reference_height": HEIGHT} | dict.fromkeys(("nominal_ullage", "body_ullage", "total_ullage"), SIZE)


def doubts_of(job: CalibrationJob, capacities: Sequence[Capacity], swellings: Sequence[Swelling]) -> Iterator[str]:
    """A sentence for each figure of an unlikely size."""
    yield from of_keys("tanker", job.tanker, SHELL)
    if job.standard and job.standard_expansion:  # one that does not expand, as a meter, has no use for either key
        yield from of_keys("standard", job.standard, SHELL)
    for capacity in capacities:
        sheet, most = capacity.sheet, max(float(run.contents.max()) for run in capacity.runs)
        yield from of_keys(f"compartment.{sheet.number}", sheet.compartment, _KEYS)
        yield from CAPACITY.doubts(sheet.readings.file, [most])
        yield from SIZE.doubts(sheet.readings.file, sheet.column(sheet.dipped))
        for swelling in (each for each in swellings if each.compartment == capacity.id):
            place = f"compartment.{sheet.number}.swelling"
            yield from _SERVICE_PRESSURE.doubts(place, swelling.pressures[-1:])
            yield from Span(1e-5 * most, 0.02 * most, Kind.VOLUME).doubts(place, swelling.increases[-1:])
