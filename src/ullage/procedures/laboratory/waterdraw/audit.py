"""What makes a waterdraw's field sheet impossible or ambiguous."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ullage.errors import Fault
from ullage.physics import water
from ullage.physics.ranges import Range
from ullage.procedures.field_sheet import out_of_range
from ullage.procedures.laboratory.vessels import pick, pick_faults, prefixed
from ullage.procedures.laboratory.waterdraw import weighing
from ullage.procedures.laboratory.waterdraw.draws import directions_of, passes_of
from ullage.procedures.laboratory.waterdraw.job import DIRECTIONS, SCALES, WaterdrawJob
from ullage.readings import Readings
from ullage.units import Kind

MOST_FILLS = 2000
NECK = 0.05  # no scale reaches further than this share of its measure's volume

_PRESSURES = replace(water.PRESSURES, low=0, owner="a waterdraw")
_ROD = Range("rod_temperature", -20, 80, Kind.TEMPERATURE.unit, "a prover's rod")


def audit(job: WaterdrawJob, readings: Readings) -> Iterator[Fault]:
    """Every fault of the sheet."""
    if len(readings) > MOST_FILLS:
        yield Fault(f"There are more than {MOST_FILLS:,} fills, which is the limit.", readings.file)
        return
    yield from _conditions(job, readings)
    if job.balance:
        yield from weighing.faults(readings)
        for column in ("standard", *SCALES):
            if column in readings:
                yield readings.fault(None, column, "This goes with a measure, and the job has a balance. Remove it.")
    else:
        yield from pick_faults(readings, job.standard)
        yield from _scales(job, readings)
    if unknown := list(_directions(job, readings)):
        yield from unknown
    else:
        yield from _sides(job, readings)
        yield from _runs(job, readings)


def _conditions(job: WaterdrawJob, readings: Readings) -> Iterator[Fault]:
    for column in ("standard_temperature", "prover_temperature"):
        yield from job.liquid.as_liquid().audit(readings, column)
    yield from out_of_range(readings, "prover_pressure", _PRESSURES)
    yield from out_of_range(readings, "rod_temperature", _ROD)
    if "flow_rate" in readings:
        yield from readings.faults_where(readings["flow_rate"] <= 0, "flow_rate", "must be more than zero.")
    if job.prover.kind == "compact" and "rod_temperature" not in readings:
        cause = "A compact prover needs this. Add the column, or give it once under [conditions]."
        yield readings.fault(None, "rod_temperature", cause)
    if job.prover.kind == "pipe" and "rod_temperature" in readings:
        yield readings.fault(None, "rod_temperature", "A pipe prover has no rod. Leave this out, or check prover.kind.")


def _scales(job: WaterdrawJob, readings: Readings) -> Iterator[Fault]:
    filled = {column: ~np.isnan(readings[column]) for column in SCALES if column in readings}
    if not filled:
        cause = "Add this column, or scale_divisions or scale_height. Write 0 for a measure filled to its mark."
        yield readings.fault(None, "scale_reading", cause)
        return
    for row, count in enumerate(np.sum(list(filled.values()), axis=0)):
        if count == 0:
            for column in filled:
                yield readings.fault(row, column, "The scale was not read. Write 0 for a measure filled to its mark.")
        elif count > 1:
            yield readings.fault(row, None, f"The scale is read more than once. Keep one of: {', '.join(filled)}.")
    picked = pick(readings, job.standard)
    for index, (prefix, standard) in enumerate(prefixed(job.standard).items()):
        used = {column: rows for column in filled if (rows := filled[column] & (picked == index)).any()}
        if standard.scale_factor is not None and used and "scale_height" not in used:
            yield Fault("No scale_height is read on this measure. Leave this out.", column=f"{prefix}.scale_factor")
        for column, rows in used.items():
            name = SCALES[column]
            size = getattr(standard, name) if name else 1.0
            if size is None:
                yield Fault(f"This is needed to make a volume of {column}.", column=f"{prefix}.{name}")
                continue
            beyond = rows & (np.abs(readings[column] * size) > NECK * standard.volume)
            cause = f"is over {NECK * 100:g} % of {standard.id}. Give what stands above or below the scale's zero"
            yield from readings.faults_where(beyond, column, f"{cause}, and check the unit.")


def _directions(job: WaterdrawJob, readings: Readings) -> Iterator[Fault]:
    if "direction" not in readings:
        return
    known = DIRECTIONS[job.prover.kind]
    for row, direction in enumerate(directions_of(readings)):
        if direction not in known:
            cause = f"'{direction}' is no direction of a {job.prover.kind} prover. Write {' or '.join(known)}."
            yield readings.fault(row, "direction", cause)


def _sides(job: WaterdrawJob, readings: Readings) -> Iterator[Fault]:
    if job.prover.kind != "compact" or "direction" not in readings:
        return
    drawn, side = set(directions_of(readings)), job.prover.side
    if side is None and len(drawn) > 1:
        cause = "Both volumes were drawn. Name the side on which the meter stands: upstream or downstream."
        yield Fault(cause, column="prover.side")
    elif side and side not in drawn:
        yield Fault(f"No row of {readings.file} is {side}.", column="prover.side")


def _runs(job: WaterdrawJob, readings: Readings) -> Iterator[Fault]:
    round_trip = job.prover.kind == "pipe" and len(set(directions_of(readings))) > 1
    if "run" not in readings:
        if round_trip or len(job.standard) > 1:
            yield readings.fault(None, "run", "Add this column, to say which rows belong to one run.")
        return
    if not all(readings.texts["run"]):
        return  # the reader refuses the empty cell, and until it is filled the passes are not known
    first_rows: dict[tuple[str, str], int] = {}
    for one in passes_of(readings):
        first = first_rows.setdefault((one.run, one.direction), one.rows.start)
        if first != one.rows.start:
            cause = f"Run {one.run} began in row {first + 1}. Keep its rows together, or give this one its own number."
            yield readings.fault(one.rows.start, "run", cause)
    if round_trip:
        for (run, direction), row in first_rows.items():
            other = "reverse" if direction == "forward" else "forward"
            if (run, other) not in first_rows:
                yield readings.fault(row, "direction", f"Run {run} has no {other} pass, so it is no round trip.")
