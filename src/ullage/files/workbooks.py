"""From xlsx, xls and ods to grids."""

import datetime
import io

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from ullage.errors import InputError
from ullage.files.cells import Dated, Grid, Stored, bad_file, check_extent
from ullage.files.survey import Survey, survey_archive
from ullage.files.survey_xls import survey_xls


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
    def wanted(title: str) -> bool:
        return sheet is None or title.strip().casefold() == sheet.strip().casefold()

    zipped = content.startswith(b"PK")
    by_title = survey_archive(name, content, wanted) if zipped else {}
    in_order = [] if zipped else survey_xls(name, content)
    check_extent(name, 0, 0, cells=sum(survey.rows * survey.columns for survey in by_title.values()))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    surveys = by_title if zipped else dict(zip(book.sheet_names, in_order, strict=True))
    titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    chosen = [sheet] if sheet in titles else list(filter(wanted, titles))
    if sheet is not None and not chosen:
        raise bad_file(name, f"There is no sheet '{sheet}'. Set the `sheet` option to one of: {', '.join(titles)}.")
    return [_grid(book.get_sheet_by_name(title), surveys[title]) for title in chosen]


def _grid(sheet: CalamineSheet, survey: Survey) -> Grid:
    rows = [[_cell(value) for value in values] for values in sheet.to_python(skip_empty_area=False)]
    rows += [[] for _ in range(survey.rows - len(rows))]
    for row in rows:
        row += [""] * (survey.columns - len(row))
    for line, column in survey.percentages:
        if isinstance(rows[line][column], Stored):
            rows[line][column] = Stored(f"{100 * float(rows[line][column]):.13g} %")
    for (line, column), flawed in survey.flawed.items():
        rows[line][column] = flawed
    lines = [line for line, row in enumerate(rows, 1) if any(row)]
    return Grid([rows[line - 1] for line in lines], lines, sheet.name)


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
