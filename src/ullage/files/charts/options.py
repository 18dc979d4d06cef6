"""What the user says about a table, and the file that it is said of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypedDict

from ullage.errors import Fault, InputError
from ullage.files.cells import Grid, column_letter


class Options(TypedDict, total=False):
    """The keyword arguments that settle what a file leaves open. docs/tables.md describes them."""

    sheet: str | None
    level_unit: str | None
    volume_unit: str | None
    trim: float | None
    encoding: str | None
    decimal: str | None
    entry: str | None
    compartment: str | None
    columns: Mapping[str, str] | None


@dataclass
class Source:
    """The grid that is being read, the user's options, and the notes made on the way."""

    name: str
    grid: Grid
    options: Options
    notes: list[str] = field(default_factory=list)

    def fault(self, cause: str, line: int | None = None, column: int | None = None) -> Fault:
        """A fault at a place in this file."""
        place = None if column is None else f"column {column_letter(column)}"
        return Fault(cause, self.name, line=line and int(line), column=place)

    def refusal(self, cause: str, line: int | None = None, column: int | None = None) -> InputError:
        """The error for one such fault."""
        return InputError(self.fault(cause, line, column))


def check_options(options: Options) -> None:
    """Refuse an option that does not exist, or a value that it cannot have."""
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(f"A table has no option {min(unknown)!r}.")
    if options.get("decimal") not in (None, ".", ","):
        raise InputError('--decimal must be "." or ",".')
    if options.get("entry") not in (None, "level", "ullage"):
        raise InputError("--entry must be level or ullage.")
    if set(options.get("columns") or ()) - {"level", "ullage", "volume", "uncertainty"}:
        raise InputError("--columns can name level, ullage, volume and uncertainty.")


def some(items: list[str], most: int = 12) -> str:
    """The first of the items as a list in a sentence.

    >>> some(["1", "2", "3"], 2)
    '1, 2 and 1 more'
    """
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
