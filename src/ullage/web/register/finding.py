"""Finding the register and what it holds, for a page or for the API. What is not there gives status 404."""

from collections.abc import Sequence

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from ullage.errors import Fault, InputError
from ullage.register import Filters, Record, Register
from ullage.register.recall_reach import similar
from ullage.web.register import tasks
from ullage.web.result_files import download
from ullage.web.settings import settings_of
from ullage.web.uploads import safe_name
from ullage.web.wording import plainly
from ullage.web.work import heavy

LAST_PAGE = 1_000_000
NO_REGISTER = "This server has no register. To keep one, start it with: ullage serve --register lab.db"


def place_for(request: Request) -> str:
    """Where the register is. This may hold a password, and is never shown."""
    if not (place := settings_of(request).register):
        raise HTTPException(404, NO_REGISTER)
    return place


def numbered(register: Register, number: str) -> Record:
    """The record of that number."""
    for record in register.numbered([number]):
        return record
    raise HTTPException(404, f"The register has no record numbered '{number[:100]}'.")


def require(place: str, name: str, *, instrument: bool = False, record: bool = False) -> None:
    """Refuse a name that is neither an instrument nor a record, of the kinds that are allowed."""
    with tasks.opened(place) as register:
        if (instrument and register.of_instrument(name)) or (record and register.numbered([name])):
            return
        try:
            advice = plainly(similar(register, name[:100])) if instrument else ""
        except tasks.Unmade:
            advice = tasks.EMPTY
    kinds = " or ".join(["instrument"] * instrument + ["record"] * record)
    raise HTTPException(404, f"The register has no {kinds} '{name[:100]}'. {advice}".strip())


def search(place: str, filters: Filters, page: int, size: int) -> tuple[Sequence[Record], bool]:
    """A page of the records that match, and whether there are more."""
    if filters.since and filters.until and filters.since > filters.until:
        raise InputError(Fault(f"This is before the first day, {filters.since}.", column="until"))
    with tasks.opened(place) as register:
        records = register.records(filters, size + 1, (page - 1) * size)
    return records[:size], len(records) > size


async def documents(request: Request, number: str, as_issued: bool = False) -> tuple[Record, dict[str, bytes]]:
    """A record and its documents. Only those that are still to be made wait for a worker."""
    place = place_for(request)

    def stored() -> tuple[Record, dict[str, bytes] | None]:
        with tasks.opened(place) as register:
            record = numbered(register, number)
            made = (not record.was_issued) in record.document_files and (as_issued or tasks.stands(record))
            return record, register.documents(number) if made or record.kind == "outside" else None

    record, files = await run_in_threadpool(stored)
    return record, files or await heavy(request, tasks.documents, place, record.number, as_issued)


async def document(request: Request, number: str, name: str, as_issued: bool) -> Response:
    """One of them, as a download whose name says if the record is not in force."""
    record, files = await documents(request, number, as_issued)
    if name not in files:
        raise HTTPException(404, f"{record.number} has no such document. It has: {', '.join(files)}.")
    return download(saved_name(record, name), files[name])


def saved_name(record: Record, name: str) -> str:
    """A file's name, after the record's number and any status but issued."""
    status = "" if record.status == "issued" else f"{record.status.upper()}-"
    return safe_name(status + record.number.replace("/", "-").replace("\\", "-") + f"-{name}")
