"""A meter's curve from a file: the workbook of a `meter-proving`, or any sheet of rates and factors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import ValidationError

from ullage.errors import Fault, InputError
from ullage.physics.ranges import Range
from ullage.procedures.field_sheet import out_of_range
from ullage.procedures.job import FileHints
from ullage.procedures.procedure import Files
from ullage.procedures.tank.liquid.job import TankLiquidJob
from ullage.procedures.tank.liquid.meter import MOST_POINTS, Meter
from ullage.readings import Field, Readings
from ullage.units import Kind, Quantity

SAME_K_FACTOR = 1e-5  # relative; more than a curve's printed digits lose
_FACTORS = Range("factor", 0.9, 1.1, Kind.NUMBER.unit, "a plausible meter factor")
_FIELDS = (
    Field("flow_rate", Kind.FLOW, "The rate of flow."),
    Field("factor", Kind.NUMBER, "The meter factor there.", required=False, spellings=("meter factor", "mf")),
    Field("k_factor", Kind.PER_VOLUME, "Or the K-factor there.", required=False),
    Field("meter_id", None, "The meter that was proved.", required=False, blanks=True),
    Field("verdict", None, "That of the proving.", required=False, blanks=True),
)


def with_curve(job: TankLiquidJob, files: Files) -> TankLiquidJob:
    """The job with the points of its meter's curve, if it names a file for them."""
    meter = job.meter
    if not isinstance(meter.curve, FileHints):
        return job
    sheet = _read(meter.curve, meter, files)
    names = ("flow_rate", "factor" if "factor" in sheet else "k_factor")
    points = [{name: _cell(sheet, name, row) for name in names} for row in np.argsort(sheet["flow_rate"]).tolist()]
    try:
        meter = Meter.model_validate(dict(meter) | {"curve": points})
    except ValidationError as invalid:
        causes = (str(error.get("ctx", {}).get("error", error["msg"])) for error in invalid.errors())
        raise InputError(*(Fault(cause, column="meter") for cause in causes)) from None
    return job.model_copy(update={"meter": meter})


def _cell(sheet: Readings, name: str, row: int) -> float:
    value = float(sheet[name][row])
    return value if name == "factor" else Quantity(value, sheet.units[name])


def _read(source: FileHints, meter: Meter, files: Files) -> Readings:
    """A proving's workbook has rates on several sheets. Only its curve names the meter, which tells it apart."""
    found: list[Readings] = []

    def audit(sheet: Readings) -> Iterator[Fault]:
        found.append(sheet)
        return _faults(sheet, meter)

    if source.sheet is None and source.file.lower().endswith(".xlsx"):
        marked = [replace(field, required=True) if field.name == "meter_id" else field for field in _FIELDS]
        try:
            return files.readings(source, marked, audit)
        except InputError:
            if found:
                raise
    return files.readings(source, _FIELDS, audit)


def _faults(sheet: Readings, meter: Meter) -> Iterator[Fault]:
    flows = sheet["flow_rate"]
    if "factor" not in sheet and "k_factor" not in sheet:
        yield sheet.fault(None, "factor", "A curve needs this column, or one of k_factor.")
    if not 2 <= len(sheet) <= MOST_POINTS:
        yield sheet.fault(None, None, f"A curve needs from 2 to {MOST_POINTS} points.")
        return
    for name in ("flow_rate", "k_factor"):
        if name in sheet:
            yield from sheet.faults_where(sheet[name] <= 0, name, "must be more than zero.")
    repeated = np.tril(flows[:, None] == flows, -1).any(axis=1)
    yield from sheet.faults_where(repeated, "flow_rate", "stands twice. A curve has one factor for each rate.")
    yield from out_of_range(sheet, "factor", _FACTORS)
    for other in sorted(set(sheet.texts.get("meter_id", ())) - {"", meter.id}):
        yield sheet.fault(None, "meter_id", f"This is the curve of meter {other}, but meter.id is {meter.id}.")
    if "fail" in sheet.texts.get("verdict", ()):
        yield sheet.fault(None, "verdict", "The proving that gave this curve failed a check. Prove the meter again.")
    if meter.k_factor and not meter.provings and "factor" in sheet and "k_factor" in sheet:
        nominal = float(np.mean(sheet["factor"] * sheet["k_factor"]))
        if abs(nominal / meter.k_factor - 1) > SAME_K_FACTOR:
            shown = meter.k_factor.unit.show(nominal, 7)
            cause = f"The factors in {sheet.file} go with a K-factor of {shown}. Give that one here."
            yield Fault(cause, column="meter.k_factor")
