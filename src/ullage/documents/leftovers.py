"""Knowing the files that an earlier result left in a folder.

Each carries the name under which it was written, so a copy that someone has renamed is theirs, and is left alone.
"""

import os
import re
from contextlib import suppress
from pathlib import Path

from ullage.documents.table_csv import is_ours

TABLE, DCC = "table.csv", "certificate.xml"
TICKET_TEXT, TICKET_PDF = "ticket.txt", "ticket.pdf"
END_BYTES = 65_536  # a CSV has its stamp within so much of its start, and a PDF of its end


def stamp(name: str) -> str:
    """The words that mark a file as ours. They belong to the stored format, and are the same in every language."""
    return f"ullage output ({name})"


def is_plain_name(name: str, suffix: str) -> bool:
    """Whether this is the bare name of a file of that type, which every system can store."""
    return bool(re.fullmatch(rf"\w[\w.-]{{0,99}}{re.escape(suffix)}", name))


def leftovers(folder: Path) -> list[str]:
    """Our tables, sheets, reports, drawings and tickets in the folder. A certificate is never among them."""
    if not folder.is_dir():
        return []
    found = [TABLE] if (folder / TABLE).is_file() and is_ours(_end_of(folder / TABLE)) else []
    for path in sorted(folder.iterdir()):
        with suppress(OSError):  # a file that we may not read is someone else's
            if path.suffix in (".csv", ".pdf") and path.is_file() and os.fsencode(stamp(path.name)) in _end_of(path):
                found.append(path.name)
    with suppress(OSError):  # the text has no room for a stamp, so it goes with its PDF
        if TICKET_PDF in found and (folder / TICKET_TEXT).is_file() and b"*asterisks*" in _end_of(folder / TICKET_TEXT):
            found.append(TICKET_TEXT)
    return found


def _end_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        if path.suffix == ".pdf":
            stream.seek(max(0, path.stat().st_size - END_BYTES))
        return stream.read(END_BYTES)
