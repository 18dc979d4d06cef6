"""What a table that ullage wrote says of itself in its column of notes. docs/outputs.md gives the format."""

import re
from typing import NamedTuple

from ullage.errors import InputError
from ullage.files.cells import cell_at
from ullage.files.charts.options import Source
from ullage.files.charts.pages import Page
from ullage.units import Kind, quantity

NEWEST_FORMAT = 1
_ONLY_INTERPOLATION = "covers interpolation and rounding alone"


class Remarks(NamedTuple):
    """The notes, and what they hold for gauging."""

    notes: tuple[str, ...] = ()
    failure: str | None = None
    reference_height: float | None = None
    reference_temperature: float | None = None
    partial_uncertainty: str | None = None


def read_remarks(source: Source, pages: list[Page]) -> Remarks:
    """The remarks of any table's column of notes."""
    cells = [
        cell_at(source.grid.rows[index], column)
        for page in pages
        for column, heading in enumerate(page.captions)
        if heading.role == "note"
        for index in page.body
    ]
    notes = tuple(dict.fromkeys(note for cell in cells if cell for note in cell.split(" | ")))
    for note in notes:
        if (found := re.fullmatch(r"ullage table, format (\d{1,9})", note)) and int(found[1]) > NEWEST_FORMAT:
            raise source.refusal(f"The table is in format {found[1]}, which a newer ullage wrote. Upgrade ullage.")
    return Remarks(
        notes,
        next((note for note in notes if "FAILED:" in note), None),
        _stated(notes, "Reference height: ", Kind.LENGTH),
        _stated(notes, "Correct at: ", Kind.TEMPERATURE),
        next((note for note in notes if _ONLY_INTERPOLATION in note), None),
    )


def _stated(notes: tuple[str, ...], label: str, kind: Kind) -> float | None:
    text = next((note.removeprefix(label) for note in notes if note.startswith(label)), "")
    try:
        return float(quantity(text, kind))
    except InputError:
        return None
