"""Reading a capacity table."""

import os
from pathlib import Path

import numpy as np

from ullage.errors import InputError, refuse
from ullage.files.disk import read_file
from ullage.files.sheets import read_readings
from ullage.readings import Field
from ullage.tanks.table import Table
from ullage.units import Kind

_FIELDS = (
    Field("level", Kind.LENGTH, "The dip.", required=False),
    Field("ullage", Kind.LENGTH, "Or the ullage.", required=False),
    Field("volume", Kind.VOLUME, "The volume there."),
    Field("uncertainty", Kind.VOLUME, "Its expanded uncertainty.", required=False),
    Field("note", None, "What the table says of itself.", required=False, blanks=True),
)


def read_table(path: str | os.PathLike[str]) -> Table:
    """A capacity table from a file."""
    name = str(path)
    rows = read_readings(name, read_file(Path(path), name), _FIELDS, most_rows=200_000)
    if "level" not in rows and "ullage" not in rows:
        raise InputError(rows.fault(None, None, "There is no column of level or ullage."))
    entry = "level" if "level" in rows else "ullage"
    refuse(rows.faults_where(np.diff(rows[entry], prepend=-np.inf) <= 0, entry, "is not above the row before it."))
    notes = tuple(note for cell in rows.texts.get("note", ()) for note in cell.split(" | ") if note)
    return Table(
        rows[entry],
        rows["volume"],
        rows.numbers.get("uncertainty"),
        "level" if entry == "level" else "ullage",
        rows.units[entry],
        rows.units["volume"],
        notes,
        next((note for note in notes if "FAILED:" in note), None),
    )
