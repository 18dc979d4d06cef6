"""The headlines of records whose register was closed since they were found."""

from collections.abc import Sequence
from dataclasses import replace

from ullage.documents.content import Finding
from ullage.register import Record
from ullage.register.headlines import headline
from ullage.web.register.tasks import opened


def headlines(place: str, records: Sequence[Record]) -> list[Finding | None]:
    """One for each record. An outside certificate has none."""
    with opened(place) as register:
        return [headline(replace(record, read=register.store.file)) for record in records]
