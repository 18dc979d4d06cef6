"""The figures of a verification whose size is looked at: above all, those by which a slip would earn a pass."""

from collections.abc import Iterator, Sequence

from ullage.procedures.tanker.doubts import CAPACITY, HEIGHT, SHELL, SIZE, Span, of_keys
from ullage.procedures.tanker.verification.case import Case
from ullage.procedures.tanker.verification.job import VerificationJob
from ullage.units import Kind

_LEVEL_UNCERTAINTY = Span(0.01, 50, Kind.LENGTH)
_VOLUME_STEP = Span(0.005, 100, Kind.VOLUME)
_TABLES = {
    "tanker": SHELL,
    "gauge": {
        "resolution": Span(0.001, 50, Kind.LENGTH),
        "level_uncertainty": _LEVEL_UNCERTAINTY,
        "volume_resolution": _VOLUME_STEP,
    },
    "conversion": {
        "resolution": _VOLUME_STEP,
        "mass_resolution": _VOLUME_STEP._replace(kind=Kind.MASS),
        "time_step": Span(0.01, 600, Kind.TIME),
        "greatest_flow": Span(10, 20_000, Kind.FLOW),
    },
    "construction": dict.fromkeys(("dome_diameter", "support_length", "plumb_line", "clear_radius", "dip_plate"), SIZE)
    | {"letter_height": SIZE._replace(high=500)},
    "approval": {"level_uncertainty": _LEVEL_UNCERTAINTY},
}
_COMPARTMENT = {
    "nominal_capacity": CAPACITY,
    "total_capacity": CAPACITY,
    "reference_height_empty": HEIGHT,
    "reference_height_full": HEIGHT,
    "sensitivity": SIZE._replace(high=500),
}


def doubts_of(job: VerificationJob, cases: Sequence[Case]) -> Iterator[str]:
    """A sentence for each figure of an unlikely size."""
    for name, spans in _TABLES.items():
        yield from of_keys(name, getattr(job, name), spans)
    for number, case in enumerate(cases, 1):
        place = f"compartment.{number}"
        yield from of_keys(place, case.compartment, _COMPARTMENT)
        if case.table:
            yield from SIZE.doubts(f"{place}.table", case.table.levels[-1:])
            yield from CAPACITY.doubts(f"{place}.table", [case.table.capacity])
        if case.readings:
            delivered = Span(case.capacity / 500, 2 * case.capacity, Kind.VOLUME)
            yield from delivered.doubts(case.readings.file, case.readings["true_volume"])
