"""The unit of a column, from its heading, the row of units, its cells and what the user says."""

import re
from collections.abc import Sequence

from ullage.errors import InputError
from ullage.files.figures import BLANKS, Figure, Parsed
from ullage.files.headings import bare_unit
from ullage.files.vocabulary import is_unit
from ullage.units import Kind, Unit, find_unit, unit

_FEET_AND_INCHES = re.compile(r"(?:ft|feet)\W*(?:and )?in(?:ches)?\.?", re.IGNORECASE)


def column_unit(name: str, kind: Kind, written: Sequence[str], parsed: Sequence[Parsed], hint: str | None) -> Unit:
    """The unit on which the header and the hint agree, or else the one in the cells.

    `written` is what the heading and the row of units give. Words there that are no unit may be a multiplier or a
    caveat, so only a hint sets them aside. Under "ft-in", each cell must show its own feet and inches.
    """
    written = [text for text in written if text not in BLANKS and not _FEET_AND_INCHES.fullmatch(text)]
    if hint is not None:
        written = list(filter(is_unit, written))
    try:
        stated = [unit(text, kind) for text in written]
    except InputError as error:
        raise InputError(f"{error} Correct the heading, or give the `units` option.") from None
    if len(set(map(_size, stated))) > 1:
        raise InputError(f"The heading says {written[0]} but the row of units says {written[1]}. Correct one.")
    figures = [figure for figure in parsed if isinstance(figure, Figure)]
    in_cells = [figure.unit for figure in figures if figure.unit]
    if hint is not None:
        hinted = unit(hint, kind)
        if (shown := stated or in_cells) and _size(hinted) not in map(_size, shown):
            raise InputError(f"The file says {shown[0].symbol} but the `units` option says {hint}. Correct one.")
        return hinted
    if stated:
        return stated[0]
    if in_cells and all(figure.unit or _is_zero(figure) for figure in figures):
        return min(in_cells, key=lambda each: each.scale)
    if kind is Kind.NUMBER or not figures:
        return kind.unit
    raise InputError(
        f"The column has no unit. Write it in the heading, as in '{name} ({kind.symbol})', "
        f'or give the `units` option: {name} = "{kind.symbol}".'
    )


def continues_length(first: str, following: str) -> bool:
    """Whether a column headed by a bare unit holds the smaller part of the length before it.

    >>> continues_length("ft", "(in)"), continues_length("mm", "in")
    (True, False)
    """
    large, small = find_unit(first, Kind.LENGTH), find_unit(bare_unit(following), Kind.LENGTH)
    return bool(large and small and small.scale < large.scale)


def _is_zero(figure: Figure) -> bool:
    return figure.point is not None and figure.point.value == 0


def _size(of: Unit) -> tuple[str, float]:
    return f"{of.scale:.12g}", of.offset
