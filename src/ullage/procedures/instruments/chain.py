"""The reference that an instrument's calibration takes, and the corrections that it gives."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ullage.arrays import Array
from ullage.certified import Certified, Figure, Term
from ullage.physics.platinum import Curve
from ullage.procedures.chain.giving import corrections_of, figure_of
from ullage.procedures.chain.inheritance import combined
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.procedures.instruments.platinum_fit import COEFFICIENTS, SAME_POINT
from ullage.result import Result
from ullage.uncertainty.model import HALF_WIDTH_PER_U

SAME_PRESSURE = 0.002  # of the span
SAME_READING = 0.5  # K: readings of a direct-reading thermometer that are no further apart repeat one point

REFERENCE_THERMOMETER = Take(
    "reference", ("thermometer",), lambda _: Offer(corrects=("temperature",)), ("uncertainty.temperature",)
)


def _reference_gauge(asking: Asking) -> Offer:
    return Offer({"kind": asking.certified.facts.get("scale", "gauge")}, corrects=("reference",))


REFERENCE_GAUGE = Take("reference", ("pressure gauge",), _reference_gauge, ("uncertainty.reference",))


def _cells(result: Result, name: str) -> Array:
    return np.asarray(result.sheets["points"][name].cells, dtype=float)


def _correction(result: Result, index: int, name: str) -> Figure:
    return combined([(-1.0, figure_of(result, str(index), name))])


def thermometer_of(name: str, result: Result) -> Certified:
    """Corrections to what the nominal curve makes of its resistance, and the curve that was fitted."""
    true = _cells(result, "temperature")
    corrections = [_correction(result, index, name) for index in range(len(true))]
    points = [(at - correction.value, correction) for at, correction in zip(true.tolist(), corrections, strict=True)]
    certified = corrections_of(name, "thermometer", points, SAME_POINT, {})
    fitted: dict[str, Any] = {key: getattr(Curve, key) for key in COEFFICIENTS}
    fitted |= {
        key: float(value.simulation.first_value if value.simulation else value.value)
        for key, value in result.values.items()
    }
    fitted["correction"] = certified.figures["correction"].value
    fitted["range"] = [float(true.min() - SAME_POINT), float(true.max() + SAME_POINT)]
    return replace(certified, facts={"platinum": fitted})


def direct_reading_of(name: str, result: Result) -> Certified:
    """Corrections to what a thermometer shows."""
    points = [(shown, _correction(result, row, name)) for row, shown in enumerate(_cells(result, "reading").tolist())]
    return corrections_of(name, "thermometer", points, SAME_READING, {})


def gauge_of(name: str, scale: str, span: float, result: Result) -> Certified:
    """The mean correction of rising and falling at each point."""
    points = list(_gauge_points(name, result))
    return corrections_of(name, "pressure gauge", points, SAME_PRESSURE * span, {"scale": scale})


def _gauge_points(name: str, result: Result) -> Iterator[tuple[float, Figure]]:
    """In use, nobody knows from which side the pointer came, so the hysteresis is an error of the correction."""
    rising, names = _cells(result, "rising"), [column.name for column in result.sheets["points"].columns]
    falling = _cells(result, "falling") if "falling" in names else np.full(len(rising), np.nan)
    indices = iter(range(len(rising), 2 * len(rising)))
    for row, (up, down) in enumerate(zip(rising.tolist(), falling.tolist(), strict=True)):
        correction = _correction(result, row, name)
        if np.isnan(down):
            yield (
                up,
                correction
                if "falling" in names
                else replace(correction, unstated=(*correction.unstated, "Hysteresis")),
            )
            continue
        mean = combined([(0.5, correction), (0.5, _correction(result, next(indices), name))])
        size = abs(up - down) / 2 / HALF_WIDTH_PER_U["rectangular"]
        hysteresis = Term("hysteresis", f"Hysteresis of {name}", size, "B", "rectangular")
        yield (up + down) / 2, replace(mean, terms=(*mean.terms, hysteresis))
