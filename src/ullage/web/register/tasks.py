"""What the pages and the API ask of a register. Each function opens it afresh, so that any can run in a worker."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NoReturn

from ullage.documents.verification import read_trusted, verify_pdf
from ullage.errors import InputError
from ullage.register import Record, Register, history_due, papers
from ullage.register.history import history as history_of
from ullage.register.outside_files import read_outside
from ullage.register.recall import recall as recalled
from ullage.register.recompute import recompute as recomputed
from ullage.register.register import open_or_defer
from ullage.register.store import Store
from ullage.register.store.database import connect
from ullage.register.store.places import place_of
from ullage.register.verify_certificate import verify_certificate
from ullage.result import Check, Result

EMPTY = "The register is empty. Its first record will make it."


class Unmade(InputError):
    """The register does not exist yet."""


def opened(place: str) -> Register:
    """The register, which is never made by this: one that does not exist yet is empty."""

    def refuse() -> NoReturn:
        raise Unmade(EMPTY)

    database = connect(place_of(place))
    return Register(None if database is None else Store(database), refuse)


def due(place: str, within: int, on: datetime.date | None) -> Result:
    """What has expired, or will within so many days."""
    with opened(place) as register:
        try:
            return history_due.due(register, within, on)
        except Unmade:
            return Result("due", "Calibrations due", date=on, certifies=False, statements=(EMPTY,))


def history(place: str, id: str) -> Result:
    """An instrument's certificates, drift and control chart."""
    with opened(place) as register:
        return history_of(register, id)


def recall(
    place: str,
    name: str,
    since: datetime.date | None,
    until: datetime.date | None,
    value: str | None,
    figure: str | None,
) -> Result:
    """All that rests on an instrument or a certificate."""
    with opened(place) as register:
        return recalled(register, name, since, until, value, figure)


def recompute(place: str, number: str) -> Result:
    """Whether a record still follows from its stored inputs."""
    with opened(place) as register:
        return recomputed(register, number)


def verify(place: str, checkpoint: bytes | None) -> Result:
    """Whether the register is as it was signed."""
    with opened(place) as register:
        try:
            return register.verify(checkpoint)
        except Unmade:
            check = Check("integrity", "No entry is altered, removed or reordered", "register", "not-assessed")
            if checkpoint is not None:
                raise InputError("There is a checkpoint, and no register. Restore the last backup.") from None
            return Result("register-verify", "Register", certifies=False, checks=(check,), statements=(EMPTY,))


def verify_file(place: str | None, name: str, content: bytes, trust: tuple[str, bytes] | None) -> Result:
    """A certificate's signature, and its standing if there is a register."""
    trusted = read_trusted(*trust) if trust else []
    if place is None:
        return verify_pdf(content, trusted, name)
    with opened(place) as register:
        return verify_certificate(register, content, trusted, name)


def headed(place: str, report: Result) -> dict[str, bytes]:
    """A report's documents, under the laboratory's letterhead."""
    from ullage.documents.bundle import render

    laboratory = None
    with opened(place) as register, suppress(Unmade):
        laboratory = register.settings.laboratory
    return render(report, laboratory)


def stands(record: Record) -> bool:
    """Whether it is neither superseded nor withdrawn."""
    return record.status in ("draft", "issued")


def documents(place: str, number: str, as_issued: bool = False) -> dict[str, bytes]:
    """A record's documents. Those of one that no longer stands say so, unless they are asked for as issued."""
    with opened(place) as register:
        marked = None if as_issued else papers.marked_copies(register.record(number))
        return marked or register.documents(number)


def enter(
    place: str,
    files: Mapping[str, bytes],
    given: Mapping[str, str],
    by: str,
    supersedes: str | None,
    reason: str | None,
) -> tuple[str, bool]:
    """Record the outside certificate in the first file. Gives its number, and whether it is new."""
    outside = read_outside(*next(iter(files.items())), given)
    with open_or_defer(place) as register:
        known = {record.number for record in register.of_instrument(outside.instrument.id)}
        number = str(register.enter(outside, files, by, supersedes, reason).result.number)
    return number, number not in known


def configure(place: str, by: str, changes: Mapping[str, Any]) -> None:
    """Change the settings. A logo is typeset to try it."""
    with open_or_defer(place) as register:
        register.configure(by, **changes)
