"""A job that is opened in the form: an example, a job file, or the zip in which one was downloaded."""

import base64
import io
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ullage.errors import InputError
from ullage.files.examples import Example
from ullage.files.jobs import LARGEST_JOB
from ullage.web.calibrate.drafts import draft_of, named_files
from ullage.web.calibrate.form import form_of
from ullage.web.settings import LIMITS, megabytes


def example_opened(example: Example) -> dict[str, Any]:
    """The draft, with its files."""
    opened = _job_opened(example.name, example.content)
    files = {path: _coded(example.files[path]) for path in opened["names"]}
    return opened | {"files": files, "description": example.description}


def upload_opened(name: str, content: bytes) -> dict[str, Any]:
    """The draft, with the bare name of each file that it names and, from a zip, those files."""
    try:
        return _zip_opened(content) if name.lower().endswith(".zip") else _job_opened(name, content)
    except InputError as error:
        raise InputError(*(replace(fault, file=fault.file or name) for fault in error.faults)) from None


def _job_opened(name: str, content: bytes) -> dict[str, Any]:
    if len(content) > LARGEST_JOB:
        raise InputError(f"This is larger than the limit of {megabytes(LARGEST_JOB)} for a job file.")
    procedure, job = draft_of(name, content)
    paths = (table.get("file") for _, _, table in named_files(form_of(procedure), job))
    names = {path: _bare(path) for path in paths if path and isinstance(path, str)}
    if len({bare.casefold() for bare in names.values()}) < len(names):
        raise InputError("Two files of this job have the same name. Give each a name of its own.")
    return {"procedure": procedure, "job": job, "names": names, "files": {}}


def _zip_opened(content: bytes) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [one for one in archive.infolist() if not _bare(one.filename).startswith(".")]
            job = _only((one for one in members if one.filename.lower().endswith(".toml")), "job file (.toml)")
            opened = _job_opened(job.filename, _unpacked(archive, job, LARGEST_JOB + 1))
            named = {
                path: _only((one for one in members if _bare(one.filename).casefold() == bare.casefold()), bare)
                for path, bare in opened["names"].items()
            }
            if sum(one.file_size for one in named.values()) > LIMITS.upload:
                raise InputError(f"Unpacked, this is larger than the limit of {megabytes(LIMITS.upload)}.")
            files = {path: _coded(_unpacked(archive, one, one.file_size)) for path, one in named.items()}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, UnicodeError):
        raise InputError("This zip is damaged or has a password. Unpack it, and choose its files.") from None
    return opened | {"files": files}


def _only(members: Iterable[zipfile.ZipInfo], what: str) -> zipfile.ZipInfo:
    found = list(members)
    if len(found) != 1:
        raise InputError(f"This zip holds {'more than one' if found else 'no'} {what}. Choose the files singly.")
    return found[0]


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, most: int) -> bytes:
    """Only the usual two methods are read, since the others unpack a block whole, whatever its size."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("This zip is packed in an unusual way. Unpack it, and choose its files.")
    with archive.open(member) as stream:
        return stream.read(most)


def _bare(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]


def _coded(content: bytes) -> str:
    return base64.b64encode(content).decode()
