"""The decimal comma in our own sentences, where clauses, versions and file names keep their points."""

import re

_CLAUSE = r"(?:[A-Z]\.)?\d+(?:\.\d+)+"
_SOURCE = r"R \d+(?:-\d)?|(?:ISO|IEC|JCGM) \d+|MPMS|API|Eq\.|[Cc]lauses?|[Ss]ection|Steps?|Annex|Table"
_PARTS = re.compile(
    rf"(?P<kept>\b(?:{_SOURCE})(?::\d{{4}})? {_CLAUSE}(?:(?:,| and| to) {_CLAUSE})*"
    r"|(?<!\w)'[^']{1,200}'(?!\w)"  # a heading or a cell, as the user's file has it
    rf"|(?<![\w)])\({_CLAUSE}(?:, {_CLAUSE})*\))"
    r"|(?P<before>, (?=[-+−±]?\d+\.\d+(?!\.?\d)))?"
    r"(?P<figure>[-+−±]?(?<![A-Za-z\d._])(?:\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:,\d{3}){2,}|\d+\.\d+)"
    r"(?!\d|[.,]\d|\.[a-z]))(?P<after>, )?"
)


def with_commas(text: str) -> str:
    """The text with decimal commas. A comma that parts such a figure from its neighbour becomes a semicolon.

    >>> with_commas("202.7 mm, 8.2 mm (ISO 8222 4.1), as in 5.2.4 and run-1.2.csv")
    '202,7 mm; 8,2 mm (ISO 8222 4.1), as in 5.2.4 and run-1.2.csv'
    """
    return _PARTS.sub(_part, text)


def _part(found: re.Match[str]) -> str:
    if found["kept"]:
        return found["kept"]
    figure = found["figure"].replace(",", "\u00a0").replace(".", ",")
    return f"{'; ' if found['before'] else ''}{figure}{'; ' if found['after'] else ''}"
