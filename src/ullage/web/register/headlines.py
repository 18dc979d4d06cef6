"""What each record's certificate says at its head, for a list: a verdict of "pass" alone may claim more."""

from collections.abc import Sequence

from ullage.documents.content import Finding, finding
from ullage.errors import InputError
from ullage.register import Record, papers
from ullage.web.register.tasks import opened

MOST_KEPT = 5000
_kept: dict[str, Finding] = {}  # by the hash of the record's entry, as a large result is slow to read


def headlines(place: str, records: Sequence[Record]) -> list[Finding | None]:
    """One for each record. An outside certificate has none."""
    if len(_kept) > MOST_KEPT:
        _kept.clear()
    found: list[Finding | None] = []
    with opened(place) as register:
        for record in records:
            known = _kept.get(record.entry.hash)
            if known is None and record.kind != "outside":
                try:
                    known = _kept[record.entry.hash] = finding(papers.result_of(register.record(record.number)))
                except InputError:
                    known = Finding("Cannot be read", "", "fail")
            found.append(known)
    return found
