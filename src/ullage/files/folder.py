"""The files of a job, read once each and kept for the certificate."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ullage.files.disk import read_file
from ullage.files.sheets import read_readings
from ullage.procedures.job import FileHints
from ullage.readings import Audit, Field, Readings


class Folder:
    """Gives a procedure its files. `fetch` returns the bytes of a file that the job names."""

    def __init__(self, fetch: Callable[[str], bytes]) -> None:
        self._fetch = fetch
        self.contents: dict[str, bytes] = {}
        self.notes: list[str] = []

    def content(self, name: str) -> bytes:
        """The bytes of one file."""
        if name not in self.contents:
            self.contents[name] = self._fetch(name)
        return self.contents[name]

    def readings(self, source: FileHints, fields: Sequence[Field], audit: Audit) -> Readings:
        """A field sheet, or a refusal with all its faults."""
        readings = read_readings(source.file, self.content(source.file), fields, source.hints, audit)
        self.notes += readings.notes
        return readings


def beside(job: Path) -> Folder:
    """The folder in which a job lies. A job written on Windows may part folders with a backslash."""
    return Folder(lambda name: read_file(job.parent / name.replace("\\", "/"), name))
