"""What a heading means: which column it names, and in what unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from ullage.files.vocabulary import is_known_heading, is_unit, keys, usual_spellings, words
from ullage.readings import Field
from ullage.units import Kind, find_unit

LONGEST_HEADING = 150
_BRACKETED = re.compile(r"(.*?)[(\[{]((?:[^()\[\]{}]|\(\w\))*)[)\]}]([^(\[{]*)")
_NEAR = 0.84


class Meaning(NamedTuple):
    """The field that a heading names, and its unit as written ("" if it has none)."""

    field: Field
    unit: str


@lru_cache(maxsize=4096)
def partings(heading: str) -> tuple[tuple[str, str], ...]:
    """The ways to part a heading into a name and a unit, the likeliest first.

    >>> partings("level_mm")
    (('level', 'mm'), ('level_mm', ''))
    """
    text = " ".join(unicodedata.normalize("NFKC", heading.replace("º", "°")).split()).strip("*:# ")
    if not text or len(text) > LONGEST_HEADING:
        return ()
    found = list(_partings(text))
    known = [(name, unit) for name, unit in found if is_unit(unit)]
    return tuple(dict.fromkeys([*known, (heading if "#" in heading else text, ""), *found]))


def _partings(text: str) -> Iterator[tuple[str, str]]:
    if bracketed := _BRACKETED.fullmatch(text):
        yield f"{bracketed[1]} {bracketed[3]}".strip(), re.sub("^(?:in|en|em|в) (?=.)", "", bracketed[2].strip())
    for gap in re.finditer(r"[/,]|[ _-]+|(?=[°%])|(?<=[^\x00-\x7f])(?=[A-Za-z])", text):
        name, unit = text[: gap.start()].strip(), text[gap.end() :].strip()
        spelt = next((each for each in (unit, re.sub("_(?:per_)?", "/", unit)) if is_unit(each)), None)
        if name and spelt and not re.fullmatch(r"in \S+", unit):
            yield name, spelt
        elif name and gap[0] in ("/", ","):
            yield name, unit


def bare_unit(cell: str) -> str:
    """A cell of a row of units, without its brackets."""
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).strip()
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


class Glossary:
    """The headings of some fields. A field's own name and spellings go before the usual ones."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = fields
        pairs = [(spelling, field) for field in fields for spelling in usual_spellings(field.name)]
        pairs += [(spelling, field) for field in fields for spelling in field.spellings]
        pairs += [(field.name, field) for field in fields]
        self._fields = {key: field for spelling, field in pairs for key in keys(spelling) if key}

    def meaning(self, heading: str) -> Meaning | None:
        """The field that the heading spells. Nothing is guessed."""
        for name, unit in partings(heading):
            time = self._fields.get("time")
            if name in ("t", "T") and time and time.kind is Kind.TIME and unit and find_unit(unit, Kind.TIME):
                return Meaning(time, unit)
            for key in keys(name):
                field = self._fields.get(key)
                if field and (field.kind or not unit or (heading.endswith((")", "]")) and not is_unit(unit))):
                    return Meaning(field, unit)
        return None

    def near_miss(self, heading: str, among: Sequence[Field]) -> Field | None:
        """The field of which the heading is a misspelling, a wordier form or a vaguer one."""
        names = [name for name, _ in partings(heading)]
        if not names:
            return None
        for field in among:
            last_word = field.name.rpartition("_")[2]
            if last_word in ("temperature", "pressure") and keys(names[0]) in map(keys, usual_spellings(last_word)):
                return field
        if any(map(is_known_heading, names)):
            return None
        candidates = {key: field for key, field in self._fields.items() if field in among and len(key) > 3}
        for key in keys(names[0]):
            if nearest := get_close_matches(key, candidates, n=1, cutoff=_NEAR):
                return candidates[nearest[0]]
        for field in among:
            own = words(field.name)
            swapped = sorted("".join(own)) == sorted(keys(names[0])[0])
            if swapped or (len(own) > 1 and set(own) <= set(words(names[0]))):
                return field
        return None
