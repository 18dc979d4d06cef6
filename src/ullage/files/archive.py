"""The XML inside xlsx and ods, walked within limits on its size and its nesting."""

import zipfile
from collections.abc import Callable
from xml.parsers import expat

from ullage.errors import InputError
from ullage.files.cells import MOST_UNPACKED_BYTES, bad_file

Attributes = dict[str, str]

DEEPEST_XML = 100
MOST_ELEMENTS = 3_000_000


class Archive:
    """One workbook's parts. The limits hold for all of them together."""

    def __init__(self, name: str, zipped: zipfile.ZipFile) -> None:
        self.name, self._zipped = name, zipped
        self._parts = {each.lower().replace("\\", "/"): each for each in zipped.namelist()}
        self._elements = self._characters = self._bytes_walked = 0
        self._check_unpacked(sum(part.file_size for part in zipped.infolist()))
        if zipped.testzip():
            raise zipfile.BadZipFile

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def count_text(self, characters: int) -> None:
        """Take in the text of cells, which a workbook may store once and use any number of times."""
        self._characters += characters
        self._check_unpacked(self._characters)

    def walk(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] = lambda _: None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Call back for the start and the end of each element, and for each piece of text."""
        depth = 0

        def opened(tag: str, given: Attributes) -> None:
            nonlocal depth
            depth += 1
            self._elements += 1
            if depth > DEEPEST_XML:
                raise self._past(f"is nested more than {DEEPEST_XML} deep")
            if self._elements > MOST_ELEMENTS:
                raise self._past(f"has more than {MOST_ELEMENTS:,} cells, values and formats")
            start(tag, given)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(tag)

        entry = self._zipped.getinfo(self._parts[part.lower()])
        self._bytes_walked += entry.file_size
        self._check_unpacked(self._bytes_walked)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = opened, closed, text
        parser.EntityDeclHandler = _refuse_entity
        with self._zipped.open(entry) as stream:
            parser.Parse(stream.read(), True)  # in pieces, expat would scan a long tag again with each

    def _check_unpacked(self, size: int) -> None:
        if size > MOST_UNPACKED_BYTES:
            raise self._past(f"unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")

    def _past(self, what: str) -> InputError:
        return bad_file(self.name, f"The workbook {what}, which is the limit. Copy the table alone into a new file.")


def _refuse_entity(*_: object) -> None:
    raise ValueError("No spreadsheet declares an entity.")
