"""From xlsx, xls and ods to grids."""

import datetime
import io

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ullage.errors import InputError
from ullage.files.cells import Dated, Grid, Stored, bad_file


def workbook_grids(name: str, content: bytes, sheet: str | None) -> list[Grid]:
    """A grid for the named worksheet, or for each."""
    try:
        return _grids(name, content, sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine's panics on a damaged file are not of the class Exception
        cause = "The workbook is damaged, is locked with a password, or is not xlsx, xls or ods. Save it again."
        raise bad_file(name, cause) from error


def _grids(name: str, content: bytes, sheet: str | None) -> list[Grid]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    grids = []
    for title in titles if sheet is None else [_title(name, sheet, titles)]:
        grid = Grid([], [], title)
        for index, values in enumerate(book.get_sheet_by_name(title).to_python(skip_empty_area=False)):
            row = [_cell(value) for value in values]
            if any(row):
                grid.rows.append(row)
                grid.lines.append(index + 1)
        grids.append(grid)
    return grids


def _title(name: str, sheet: str, titles: list[str]) -> str:
    alike = [title for title in titles if title.strip().casefold() == sheet.strip().casefold()]
    if sheet in titles or len(alike) == 1:
        return sheet if sheet in titles else alike[0]
    raise bad_file(name, f"There is no sheet '{sheet}'. Set the `sheet` option to one of: {', '.join(titles)}.")


def _cell(value: object) -> str:
    match value:
        case str():
            return value.strip()
        case bool():
            return str(value).upper()
        case int() | float():
            return Stored(f"{value:.13g}")  # thirteen figures drop the binary noise of formulas
        case datetime.datetime() if value.time() == datetime.time():
            return Dated(value.date())
    return Dated(value)
