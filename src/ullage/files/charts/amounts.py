"""From all of a table's cells of one kind to numbers, under one decimal mark."""

import re
from collections.abc import Sequence

import numpy as np

from ullage.files.cells import Stored
from ullage.files.charts.options import Source
from ullage.files.charts.strips import Cells, option_for
from ullage.files.figures import Figure, Numbers, Parsed, marks_shown, parse_column, settle_mark, to_numbers
from ullage.units import Kind, Unit

_SIMPLE = {mark: re.compile(rf"(?:-?[0-9]{{1,15}}(?:[{mark}][0-9]{{1,20}})?)?") for mark in ".,"}
_MAY_BE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_LEAP = 200  # between neighbours, a ratio that only a misread thousands mark gives


def read_amounts(source: Source, columns: Sequence[Cells], kind: Kind, marks: set[str]) -> list[Numbers]:
    """Each column in mm or L, with its unit filled in. `marks` holds, and gains, the decimal marks seen in the file."""
    read: dict[int, Numbers] = {}
    for stated in dict.fromkeys(column.unit for column in columns):
        alike = [column for column in columns if column.unit == stated and id(column) not in read]
        texts = [text for column in alike for text in column.texts]
        numbers = _simple(source, texts, stated, marks) if stated else None
        unit = stated
        if numbers is None:
            parsed = parse_column(texts, kind)
            unit = stated or _unit_in_cells(source, parsed, kind)
            forced = source.options.get("decimal")
            numbers = to_numbers(texts, parsed, unit, forced or _mark(source, parsed, marks), forced=bool(forced))
        start = 0
        for column in alike:
            end = start + len(column.texts)
            causes = {at - start: _as_flag(cause) for at, cause in numbers.causes.items() if start <= at < end}
            read[id(column)] = Numbers(numbers.values[start:end], numbers.resolution, causes)
            column.unit, start = unit, end
    return [read[id(column)] for column in columns]


def _as_flag(cause: str) -> str:
    return cause.replace("the `decimal` option", "--decimal").replace("`decimal`", "--decimal")


def _simple(source: Source, texts: list[str], unit: Unit, marks: set[str]) -> Numbers | None:
    """The quick way, for bare numbers of which none is in doubt."""
    forced = source.options.get("decimal")
    mark = next((mark for mark in forced or ".," if all(map(_SIMPLE[mark].fullmatch, texts))), None)
    if mark is None:
        return None
    fractions = [text for text in texts if mark in text]
    if any(isinstance(text, Stored) or not _MAY_BE_THOUSANDS.fullmatch(text) for text in fractions):
        marks.add(mark)
    elif fractions and not forced:
        return None
    decimals = max((len(text) - text.index(mark) - 1 for text in fractions), default=0)
    values = np.array([float(text.replace(",", ".") or "nan") for text in texts])
    return Numbers(values * unit.scale, 10.0 ** -min(decimals, 9) * unit.scale, {})


def _unit_in_cells(source: Source, parsed: list[Parsed], kind: Kind) -> Unit:
    figures = [figure for figure in parsed if isinstance(figure, Figure)]
    units = [figure.unit for figure in figures if figure.unit]
    if units and all(figure.unit or (figure.point and figure.point.value == 0) for figure in figures):
        return min(units, key=lambda each: each.scale)
    noun = "levels" if kind is Kind.LENGTH else "volumes"
    raise source.refusal(f"The file does not show the unit of its {noun}. Give {option_for(kind)}.")


def _mark(source: Source, parsed: list[Parsed], marks: set[str]) -> str | None:
    """The decimal mark: the one that a cell proves, else the one under which the column grows steadily."""
    own = marks_shown(parsed)
    doubtful = [figure for figure in parsed if isinstance(figure, Figure) and figure.ambiguous]
    if own or not doubtful:
        marks |= own
        return own.pop() if len(own) == 1 else None
    pairs = [(f.point.value, f.comma.value) for f in parsed if isinstance(f, Figure) and f.point and f.comma]
    sizes = np.log(np.abs([pair for pair in pairs if pair[0]]))
    changes = np.diff(sizes, axis=0)
    leaps = (np.abs(changes) > np.log(_LEAP)).sum(axis=0)
    reversals = np.minimum((changes > 0).sum(axis=0), (changes < 0).sum(axis=0))
    by_point, by_comma = leaps if leaps[0] != leaps[1] or reversals.min() else reversals
    if by_point == by_comma:
        mark = settle_mark(parsed, marks, source.grid.separator)
    else:
        mark = "." if by_point < by_comma else ","
    if mark:
        marks.add(mark)
        name = "point" if mark == "." else "comma"
        other = "comma" if mark == "." else "point"
        source.notes.append(f"The decimal mark is taken to be a {name}, so a {other} parts thousands.")
    return mark
