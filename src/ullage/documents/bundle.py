"""All the documents of a result, and putting them into a folder."""

import json
from pathlib import Path

from ullage.documents.content import sheets_in_role
from ullage.documents.saving import save
from ullage.documents.table_csv import is_ours, table_csv
from ullage.errors import Fault, InputError, refuse
from ullage.result import Result

TABLE = "table.csv"
HEAD_BYTES = 65_536


def json_text(result: Result) -> str:
    """The text of result.json."""
    text = json.dumps(result.to_dict(), ensure_ascii=False, indent=1)
    # A file name in an unknown encoding holds lone surrogates, which JSON can carry only as escapes.
    return text.encode(errors="backslashreplace").decode() + "\n"


def render(result: Result) -> dict[str, bytes]:
    """The certificate, the workbook, the JSON, and the first capacity table if there is one, by file name."""
    from ullage.documents.certificate import certificate
    from ullage.documents.workbook import workbook

    record = json_text(result).encode()
    pdf = "certificate.pdf" if result.certifies else "report.pdf"
    files = {pdf: certificate(result, record), "result.xlsx": workbook(result), "result.json": record}
    if tables := sheets_in_role(result, "table"):
        files[TABLE] = table_csv(result, tables[0])
    return files


def write(result: Result, folder: Path) -> list[Path]:
    """Render the documents and save them, all or nothing.

    One of the job's own input files is never overwritten. A table that an earlier result left there is deleted,
    unless this job reads it.
    """
    files = render(result)
    cause = "The job reads this file, and the output would overwrite it. Rename it, or choose another folder."
    try:
        refuse(Fault(cause, file=str(folder / name)) for name in files if _is_input(folder / name, result))
        stale = TABLE not in files and _is_our_table(folder / TABLE) and not _is_input(folder / TABLE, result)
    except OSError as error:
        cause = f"It cannot be read: {error.strerror}. Close it if it is open, or choose another folder."
        raise InputError(Fault(cause, file=str(error.filename or folder))) from error
    return save(files, folder, remove=[TABLE] if stale else [])


def _is_input(path: Path, result: Result) -> bool:
    """Judged by content, which holds however the job spelt the path."""
    if not path.is_file():
        return False
    size = path.stat().st_size
    return any(len(content) == size and content == path.read_bytes() for content in result.sources.values())


def _is_our_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return is_ours(stream.read(HEAD_BYTES))
