"""What looks like a slip in a weighing, and no requirement would catch."""

import math
from collections.abc import Iterator, Sequence

from ullage.procedures.laboratory.gravimetric.checks import Finding, Requirements
from ullage.procedures.laboratory.proving_tanks import WIDEST_MPE

WIDEST_GLASS_MPE = 0.2  # of the nominal volume; a small cylinder with a coarse scale comes near it
WIDEST_REPEATABILITY = 5.0  # %
FARTHEST_UNJUDGED = 0.03  # from the nominal volume: twice what a neck spans
NARROWEST_NECK = 0.3  # mm
MOST_FROM_THE_AIR = 10.0  # K


def doubts(requirements: Requirements, findings: Sequence[Finding]) -> Iterator[str]:
    """A sentence for each."""
    measure, tolerance, readings = requirements.measure, requirements.tolerance, requirements.calculation.readings
    nominal = measure.nominal_volume
    yield from measure.doubts("measure")
    if tolerance and tolerance.error > (WIDEST_MPE if measure.metal else WIDEST_GLASS_MPE) * nominal:
        yield f"measure.{'mpe' if measure.mpe else 'scale_interval'} is too large for this measure."
    if (measure.repeatability or 0) > WIDEST_REPEATABILITY:
        yield "measure.repeatability is too large for this measure."
    widest = 100 * (16 * nominal / math.pi) ** (1 / 3)  # mm: a dish that is four times as wide as it is deep
    if measure.neck_diameter and not NARROWEST_NECK <= measure.neck_diameter <= widest:
        yield "measure.neck_diameter does not suit this measure."
    unjudged = tolerance is None or not requirements.judges_error
    if unjudged and any(abs(finding.error) > FARTHEST_UNJUDGED * finding.mark.nominal for finding in findings):
        yield "The volume is far from the nominal one."
    if "humidity" in readings and ((readings["humidity"] > 0) & (readings["humidity"] <= 1)).any():
        yield "humidity looks like a fraction, and is taken as a percentage."
    if "air_temperature" in readings:
        apart = abs(readings["water_temperature"] - readings["air_temperature"])
        if apart.max() > MOST_FROM_THE_AIR:
            yield "The liquid's temperature is far from that of the air."
