"""A first look at a job's files, before its keys are complete. What is wrong with a sheet is said when it is read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import ValidationError

from ullage.arrays import Array, floats
from ullage.errors import Fault, InputError
from ullage.files.folder import Folder
from ullage.files.sheets import read_readings
from ullage.procedures.chain.agreement import number_of
from ullage.procedures.job import FileHints, TableHints
from ullage.readings import Field, Readings
from ullage.tanks.table import Table
from ullage.units import Kind


class FirstLook:
    """The columns of a written job. Of several compartments' sheets, the first stands for all."""

    def __init__(self, written: Mapping[str, Any], fields: Sequence[Field], folder: Folder) -> None:
        self._written, self._folder = written, folder
        self._fields = {column.name: replace(column, required=False) for column in fields}
        self._conditions = written["conditions"] if isinstance(written.get("conditions"), dict) else {}

    def kind(self, column: str) -> Kind | None:
        """What the procedure expects in a column."""
        return self._fields[column].kind if column in self._fields else None

    def cells(self, column: str, standard: str | None = None) -> Array:
        """The numbers in a column, if there is one; with an id, only in the rows that used that standard."""
        if (kind := self.kind(column)) is None:
            return floats([])
        if (constant := number_of(self._conditions.get(column), kind)) is not None:
            return floats([constant])
        if self._sheet is None or column not in self._sheet:
            return floats([])
        cells = self._sheet[column]
        if standard and "standard" in self._sheet:
            cells = cells[[name.casefold() in ("", standard.casefold()) for name in self._sheet.texts["standard"]]]
        return floats(cells[~np.isnan(cells)])

    def in_ohms(self, column: str) -> bool:
        """Whether a temperature was recorded as a resistance."""
        if column in self._conditions:
            return number_of(self._conditions[column], Kind.RESISTANCE) is not None
        others = [other for other in self._fields.values() if other.kind is not Kind.TEMPERATURE]
        sheet = self._read([*others, replace(self._fields[column], kind=Kind.RESISTANCE)])
        return sheet is not None and column in sheet and not np.isnan(sheet[column]).all()

    def table(self, written: Mapping[str, Any]) -> Table:
        """The capacity table in a file that the job names."""
        try:
            return self._folder.table(TableHints.model_validate(dict(written)))
        except ValidationError:
            raise InputError(f"The keys beside the table {written['id']} are not right. Give its id alone.") from None

    @cached_property
    def _sheet(self) -> Readings | None:
        """Without its temperatures, which may be resistances."""
        return self._read([column for column in self._fields.values() if column.kind is not Kind.TEMPERATURE])

    def _read(self, fields: Sequence[Field]) -> Readings | None:
        parts = self._written.get("compartment")
        holder = parts[0] if isinstance(parts, list) and parts and isinstance(parts[0], dict) else self._written
        named, found = holder.get("readings"), list[Readings]()

        def keep(readings: Readings) -> Iterator[Fault]:
            found.append(readings)
            return iter(())

        with suppress(InputError, ValidationError):
            source = FileHints.model_validate({"file": named} if isinstance(named, str) else named)
            names = {column.name for column in fields}
            columns, units = (
                {n: text for n, text in by.items() if n in names} for by in (source.columns, source.units)
            )
            hints = replace(source.hints, columns=columns, units=units)
            found.append(read_readings(source.file, self._folder.content(source.file), fields, hints, keep))
        return found[-1] if found else None
