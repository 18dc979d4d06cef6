"""What the table and the certificate of a tank calibrated by two methods say of each part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ullage.procedures.tank.liquid.join import Joined
from ullage.procedures.tank.liquid.join_checks import join_checks
from ullage.result import Column, Method, Particular, Result
from ullage.units import Kind

_NO_UNCERTAINTY = "The joined rows and the capacity have no U, since it is not known for both parts."
_NO_HEAD = "Neither part is corrected for liquid head here."
_SOURCE = "ISO 4269 10.12"


def with_join(result: Result, joined: Joined, uncertain: bool) -> Result:
    """The result with the origin of each row, and the checks of the join. `uncertain`: the joined rows have a U."""
    batches, join, table = joined.calculation.batches, joined.join, result.sheets["table"]
    show, points = batches.job.table.step.unit.show, joined.points
    first, seam, top = show(points.sign * points.heights[0]), show(points.sign * joined.seam), show(joined.top)
    parts = (
        Particular("By liquid", f"from {first} to {seam}"),
        Particular("By the other method", f"from {seam} to {top}"),
        Particular("Other method", join.method),
    )
    correct_at = join.reference_temperature.unit if join.reference_temperature is not None else Kind.TEMPERATURE.unit
    details = [
        Particular("Other table", join.table.file),
        Particular("Other table correct at", correct_at.show(joined.temperature)),
    ]
    if join.head_density is not None:
        details.append(Particular("Density in its liquid head", join.head_density.text))
    statements = (
        f"The liquid calibration ends at {seam}. Rows marked joined add to it the volumes of another method's table.",
        *([] if joined.corrects_head else [_NO_HEAD]),
        *([] if uncertain else [_NO_UNCERTAINTY]),
    )
    above = joined.above(np.array(table[batches.entry].cells, float))
    basis = Column("basis", "Basis", ["joined" if is_above else "liquid" for is_above in above])
    table = replace(
        table, columns=(*table.columns, basis), heading=(*table.heading, *parts), notes=(*table.notes, *statements)
    )
    return replace(
        result,
        sheets={**result.sheets, "table": table},
        checks=(*result.checks, *join_checks(joined)),
        particulars={**result.particulars, "Parts of the table": (*parts, *details)},
        methods=(*result.methods, *_methods(joined, uncertain)),
        statements=(*result.statements, *statements),
        notes=(*result.notes, *(f"{join.table.file}: {note}" for note in joined.other.notes)),
    )


def _methods(joined: Joined, uncertain: bool) -> Iterator[Method]:
    text = "The highest volume by liquid, plus the other table's rise from there, read straight between its rows"
    yield Method("Joined rows", text, _SOURCE)
    if uncertain and joined.uses_column:
        yield Method("U of that rise", "The sum of the other table's U at its two ends, taken as k = 2")
