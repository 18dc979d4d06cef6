"""Refusals of a file in the terms of the job that names it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from pydantic import BaseModel

from ullage.errors import Fault, InputError
from ullage.procedures.job import FileHints, TableHints
from ullage.procedures.schema import keys_of

# An option of the table reader, with the value that a message may show after it.
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (level=A,volume=B|level\b|ullage\b|'imp gal'))?")
_IN_TOML = {"level=A,volume=B": '{ level = "A", volume = "B" }', "'imp gal'": '"imp gal"'}


def key_of(source: FileHints | TableHints, job: BaseModel) -> str | None:
    """The dotted key under which the job names a file, with the entries of a list counted from 1."""
    named = list(_sources(job, ""))
    same = [key for key, other in named if other is source]
    return next(iter(same or [key for key, other in named if other.file == source.file]), None)


def _sources(part: object, key: str) -> Iterator[tuple[str, FileHints | TableHints]]:
    if isinstance(part, FileHints | TableHints):
        yield key.removeprefix("."), part
    elif isinstance(part, BaseModel):
        for attribute, name in zip(type(part).model_fields, keys_of(type(part)), strict=True):
            yield from _sources(getattr(part, attribute), f"{key}.{name}")
    elif isinstance(part, dict | tuple | list):
        for step, inner in part.items() if isinstance(part, dict) else enumerate(part, 1):
            yield from _sources(inner, f"{key}.{step}")


def with_keys(text: str, key: str | None) -> str:
    """A message of the table reader, with the job's keys for its options. A job picks a trim by naming its column.

    >>> with_keys("Give --level-unit, or --entry ullage.", "tank.table")
    'Give tank.table.level_unit, or tank.table.entry = "ullage".'
    """

    def as_key(flag: re.Match[str]) -> str:
        name = "columns" if flag[1] == "trim" else flag[1].replace("-", "_")
        if name not in TableHints.model_fields:
            return flag[0]
        value = " = " + _IN_TOML.get(flag[2], f'"{flag[2]}"') if flag[2] else ""
        return f"{key}.{name}{value}" if key else f"{name}{value}"

    return _FLAG.sub(as_key, text)


@contextmanager
def naming_key(source: FileHints | TableHints, job: BaseModel) -> Iterator[None]:
    """Add the job's key to each fault of the file that has no row or column of its own."""
    try:
        yield
    except InputError as error:
        key = key_of(source, job)
        raise InputError(*(_keyed(fault, source, key) for fault in error.faults)) from None


def _keyed(fault: Fault, source: FileHints | TableHints, key: str | None) -> Fault:
    if isinstance(source, TableHints):
        fault = replace(fault, cause=with_keys(fault.cause, key), file=fault.file or source.file)
    if fault.file == source.file and not (fault.row or fault.column):
        return replace(fault, column=key)
    return fault
