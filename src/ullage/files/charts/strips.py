"""A strip: one run of printed points, still as text, and the units that its cells are in."""

import re
from dataclasses import dataclass, field

from ullage.files.cells import quoted
from ullage.files.charts.captions import Caption, is_multiplied, units_in
from ullage.files.charts.options import Source
from ullage.units import Kind, Unit, unit


@dataclass
class Cells:
    """Cells of one kind with the column of each. `unit` is None if only the cells themselves can give it."""

    texts: list[str]
    columns: list[int]
    unit: Unit | None


@dataclass
class Strip:
    """Points as cells. A level is the sum of its parts, such as feet and inches, or tens and units.

    `names` are ways to tell it from another tank's strips, the best first.
    """

    parts: list[Cells]
    volumes: Cells
    lines: list[int]
    names: tuple[str, ...]
    layout: str
    entry: str | None = None
    tilt: float | None = None
    compartment: str | None = None
    uncertainties: Cells | None = None
    other_entry: Cells | None = None  # the ullages beside the dips, or the dips beside the ullages
    titles: list[str] = field(default_factory=list)


def given_unit(source: Source, kind: Kind) -> Unit | None:
    """The unit that the user gave for the levels or the volumes."""
    spelling = source.options.get("level_unit") if kind is Kind.LENGTH else source.options.get("volume_unit")
    return unit(spelling, kind) if spelling else None


def option_for(kind: Kind) -> str:
    """The option that gives a unit of this kind."""
    return "--level-unit" if kind is Kind.LENGTH else "--volume-unit"


def settle_unit(source: Source, kind: Kind, heading: Caption, titles: list[str]) -> Unit | None:
    """The unit of a column: from its heading, else from the user, else from the titles if they name just one."""
    given = given_unit(source, kind)
    if is_multiplied(heading.text):
        if given:
            return given
        cause = f"The heading {quoted(heading.text)} has a multiplier. Give the unit meant with {option_for(kind)}."
        raise source.refusal(cause)
    in_titles = tuple(dict.fromkeys(each for title in titles for each in units_in(title, kind, title=True)))
    stated = heading.units
    if [each.symbol for each in stated] == ["gal"] and not re.search(r"\bU\.?S", heading.text, re.IGNORECASE):
        imperial = unit("imp gal", kind)
        if given == imperial or (not given and re.search(r"\bimp(?:erial)?\b|\bUK gal", " ".join(titles), re.I)):
            return imperial
        source.notes.append("Gallons are taken as US gallons. For the other, give --volume-unit 'imp gal'.")
    if given and stated and all(abs(each.scale / given.scale - 1) > 1e-9 for each in stated):
        raise source.refusal(f"The file says {stated[0].symbol} but {option_for(kind)} says {given.symbol}.")
    if given or stated:
        return given or (stated[0] if len(stated) == 1 else None)
    if len(in_titles) != 1 or re.search(r"[(\[]", heading.text) or any(map(is_multiplied, titles)):
        return None
    source.notes.append(f"The unit {in_titles[0].symbol} is taken from the title.")
    return in_titles[0]
