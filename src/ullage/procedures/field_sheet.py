"""A job's field sheet with its [conditions], and the same shown again as it was recorded."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ullage.errors import Fault, InputError, refuse
from ullage.physics.ranges import Range
from ullage.procedures.job import FileHints, Job
from ullage.procedures.keys import as_quantity
from ullage.procedures.procedure import Files
from ullage.readings import Audit, Field, Readings
from ullage.result import Column, Sheet
from ullage.units import Quantity


def read_sheet(files: Files, source: FileHints, fields: Sequence[Field], job: Job, audit: Audit) -> Readings:
    """The readings, with a column for each of the job's conditions. `audit` sees those columns too."""
    constants = _constants(fields, job.conditions)

    def audit_with_constants(readings: Readings) -> Iterator[Fault]:
        for name, value in constants.items():
            if name in readings and not np.allclose(readings[name], value):
                cause = f"{readings.file} has this column too, with other values. Keep one of the two."
                yield Fault(cause, column=f"conditions.{name}")
        for fault in audit(_with_constants(readings, constants)):
            yield Fault(fault.cause, column=f"conditions.{fault.column}") if fault.column in constants else fault

    wanted = [replace(column, required=False) if column.name in constants else column for column in fields]
    return _with_constants(files.readings(source, wanted, audit_with_constants), constants)


def _constants(fields: Sequence[Field], conditions: Mapping[str, object]) -> dict[str, Quantity]:
    constants, faults = {}, []
    for column in fields:
        if column.kind and column.name in conditions:
            try:
                constants[column.name] = as_quantity(conditions[column.name], column.kind)
            except InputError as error:
                faults.append(Fault(str(error), column=f"conditions.{column.name}"))
    refuse(faults)
    return constants


def _with_constants(readings: Readings, constants: Mapping[str, Quantity]) -> Readings:
    return replace(
        readings,
        numbers={name: np.full(len(readings), float(value)) for name, value in constants.items()}
        | dict(readings.numbers),
        units={name: value.unit for name, value in constants.items()} | dict(readings.units),
    )


def out_of_range(readings: Readings, column: str, span: Range) -> Iterator[Fault]:
    """A fault for each reading of the column, if there is such a column, that lies outside the range."""
    if column in readings:
        yield from readings.faults_where(
            span.outside(readings[column]), column, replace(span, unit=readings.units[column]).cause
        )


def as_recorded(readings: Readings, title: str = "Field sheet") -> Sheet:
    """The readings without any correction, in the user's units and with the user's own columns."""
    return Sheet(
        title,
        (
            Column("row", "Row", range(1, len(readings) + 1)),
            *(Column(name, label_of(name), cells) for name, cells in readings.texts.items()),
            *(Column(name, label_of(name), cells, readings.units[name]) for name, cells in readings.numbers.items()),
            *(Column(f"other_{n}", *column) for n, column in enumerate(readings.unused.items(), 1)),
        ),
        role="working",
    )


def label_of(name: str) -> str:
    """A column's name as a label.

    >>> label_of("meter_temperature")
    'Meter temperature'
    """
    return name.replace("_", " ").capitalize()
