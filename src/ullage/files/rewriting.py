"""How to write a sheet's cells as text, so that each keeps its meaning whatever becomes of the others.

A figure such as 1.049 takes its decimal mark from the cells around it, and a workbook's cell from its type. An edited
sheet has neither to rely on, so it names one mark for the whole file, and each cell is spelt to suit that mark.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ullage.files.body import Body
from ullage.files.cells import Flawed, Grid, Stored, cell_at
from ullage.files.figures import Figure, Parsed, marks_shown, parse_cell, settle_mark
from ullage.files.header import Header
from ullage.numerals import read_numeral
from ullage.units import Kind

_UNREADABLE = "#VALUE!"
_SWAPPED = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class Spelt:
    """A cell's text under each decimal mark. One that must stay unreadable until it is typed again has `shown`."""

    point: str
    comma: str
    shown: str | None = None


Cell = str | Spelt


@dataclass(frozen=True)
class Rewriting:
    """`decimal` is the mark that an edited sheet must name, if any. `doubt` is a cell whose mark nothing shows."""

    decimal: str | None
    doubt: str | None
    respelt: bool  # whether some cells were written with the other mark


def rewriting(
    grid: Grid, header: Header, body: Body, decimal: str | None, doubtful: set[int]
) -> tuple[Rewriting, list[list[Cell]]]:
    """The mark to name, and the grid's cells. The rows on the `doubtful` lines are kept unreadable."""
    parsed = _parsed(header, body)
    used = [column for column in parsed if column in header.meanings] or list(parsed)
    shown = marks_shown(figure for column in used for figure in parsed[column])
    marks = {column: decimal or settle_mark(figures, shown, grid.separator) for column, figures in parsed.items()}
    if not header.meanings and not decimal:  # a capacity table has ways of its own to tell the mark: take only proof
        marks = {column: marks[column] if marks_shown(figures) else None for column, figures in parsed.items()}
    ambiguous = {
        column: cell
        for column, figures in parsed.items()
        for row, figure in zip(body.rows, figures, strict=True)
        if isinstance(figure, Figure) and figure.ambiguous and (cell := row[column])
    }
    doubt = next((cell for column, cell in ambiguous.items() if not marks[column]), None)
    named = decimal or next((marks[column] for column in (*used, *parsed) if column in ambiguous), None)
    if not named and any(isinstance(cell, Stored) and _is_ambiguous(cell) for row in body.rows for cell in row):
        named = "," if shown == {","} else "."
    named = None if doubt else named
    rows: dict[int, list[Cell]] = {
        line: list(map(_typed, row)) for line, row in zip(grid.lines, grid.rows, strict=True)
    }
    respelt = False
    for index, (line, row) in enumerate(zip(body.lines, body.rows, strict=True)):
        for column, cell in enumerate(row):
            if column not in parsed and isinstance(cell, Stored):
                rows[line][column] = str(cell)
            elif named and not decimal and column in parsed and _differs(parsed[column][index], marks[column], named):
                other = cell.translate(_SWAPPED)
                rows[line][column], respelt = Spelt(other, cell) if named == "." else Spelt(cell, other), True
        if line in doubtful:
            column = min(min(used, default=0), len(row) - 1)
            rows[line][column] = Spelt(_UNREADABLE, _UNREADABLE, row[column])
    return Rewriting(named, doubt, respelt), list(rows.values())


def _parsed(header: Header, body: Body) -> dict[int, Sequence[Parsed]]:
    """Each column that is not known to hold text. One with no meaning yet may be given one later."""
    parsed: dict[int, Sequence[Parsed]] = {}
    for column in range(max(map(len, body.rows), default=0)):
        kind = header.meanings[column].field.kind if column in header.meanings else Kind.LENGTH
        if kind:
            parsed[column] = [parse_cell(cell_at(row, column), kind) for row in body.rows]
    return parsed


def _is_ambiguous(cell: Stored) -> bool:
    number = cell.removesuffix(" %")
    return "." in number and read_numeral(number, ",") is not None


def _differs(figure: Parsed, mark: str | None, named: str) -> bool:
    """Whether the cell was read under the other mark, and would not mean the same under the named one."""
    return isinstance(figure, Figure) and (mark if figure.ambiguous else figure.mark) not in (None, named)


def _typed(cell: str) -> Cell:
    if isinstance(cell, Flawed):
        return Spelt(_UNREADABLE, _UNREADABLE, str(cell) or _UNREADABLE)
    if isinstance(cell, Stored) and "." in cell:
        return Spelt(str(cell), cell.replace(".", ","))
    return str(cell)
