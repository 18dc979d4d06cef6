"""A result's downloads: their names, their headers, and the archive that holds the job."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Mapping
from pathlib import PurePosixPath
from urllib.parse import quote

from fastapi import Response

from ullage.documents import drawings
from ullage.documents.content import one_line, sheets_in_role
from ullage.documents.leftovers import DCC, TABLE, TICKET_PDF, TICKET_TEXT
from ullage.errors import Fault, InputError
from ullage.result import Result

LONGEST_PREFIX = 60  # characters, of up to three bytes each in a file system that allows 255
LABELS = {
    "certificate.pdf": "Certificate",
    "report.pdf": "Report",
    "result.xlsx": "Workbook",
    "result.json": "Data",
    DCC: "Digital certificate",
    TABLE: "Capacity table",
}
MEDIA_TYPES = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".txt": "text/plain",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xml": "application/xml",
    ".zip": "application/zip",
}

_UNFIT = re.compile(r'[\\/:*?"<>|%;]')


def download(name: str, content: bytes) -> Response:
    """A file to save. Its name may be any text."""
    return Response(
        content,
        media_type=MEDIA_TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream"),
        headers={"Content-Disposition": disposition(name)},
    )


def disposition(name: str) -> str:
    """The Content-Disposition of RFC 6266: the name in UTF-8, and in ASCII for clients that know no other."""
    fit = _UNFIT.sub("_", one_line(name)).strip(". ") or "download"
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", fit) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9 ._()-]", "_", unaccented)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(fit, safe='')}"


def saved_name(result: Result, name: str) -> str:
    """The name with the result's number or subject before it, as all downloads land in one folder."""
    return f"{one_line(result.number or result.subject)[:LONGEST_PREFIX]} {name}".strip()


def names(result: Result) -> list[str]:
    """The documents that rendering will give, without the wait for it."""
    return [
        "certificate.pdf" if result.certifies else "report.pdf",
        *([TABLE] if sheets_in_role(result, "table") else []),
        *([TICKET_PDF, TICKET_TEXT] if result.ticket else []),
        *drawings.issued(result),
        *(sheet.saved_as for sheet in result.sheets.values() if sheet.saved_as),
        "result.xlsx",
        *([DCC] if result.certifies and result.date else []),
        "result.json",
    ]


def label(name: str) -> str:
    """What a document's button says."""
    words = PurePosixPath(name).stem.replace("-", " ")
    return LABELS.get(name, words[:1].upper() + words[1:])


def has_job(files: Mapping[str, bytes]) -> bool:
    """Whether there is a job file among these."""
    return any(name.lower().endswith(".toml") for name in files)


def archive(files: Mapping[str, bytes], documents: Mapping[str, bytes]) -> bytes:
    """A zip in which each file lies where the job looks for it, and the documents in a folder of their own.

    A job that names ../sheet.csv is put a folder down, so that nothing unpacks outside the archive's own folder.
    """
    steps = {name: _steps(name) for name in files}
    home = ["job"] * max((climb for climb, _ in steps.values()), default=0)
    members = {"/".join(home[: len(home) - climb] + path): files[name] for name, (climb, path) in steps.items()}
    folder = "documents"
    while any(member.casefold().partition("/")[0] == folder for member in members):
        folder += "_"
    members |= {f"{folder}/{name}": content for name, content in documents.items()}

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as zipped:
        for member, content in members.items():
            zipped.writestr(member, content)
    return packed.getvalue()


def _steps(name: str) -> tuple[int, list[str]]:
    """How many folders a name climbs from the job's, and the way down from there."""
    if re.match(r"[/\\]|[A-Za-z]:", name):
        cause = "The job names this file by its full path, so it would not run elsewhere. Give its bare name instead."
        raise InputError(Fault(cause, file=name))
    climb, path = 0, list[str]()
    for step in PurePosixPath(name.replace("\\", "/")).parts:
        if step != "..":
            path.append(step)
        elif path:
            path.pop()
        else:
            climb += 1
    return climb, path
