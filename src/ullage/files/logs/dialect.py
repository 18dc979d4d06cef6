"""How the cells of a log are written, and which lines need no more than a glance."""

import re
from dataclasses import dataclass

from ullage.files.vocabulary import TOTALS

# A line that begins like a row of totals, and so needs a closer look. polars' patterns cannot look ahead.
MAY_BE_TOTAL = '(?i)^[" ]*(?:' + TOTALS.pattern.replace(r"(?!\w)", "") + ")"

_SIGNED = r"[+-][0-9][0-9{marks} '\xa0\u202f]*(?:[eE][+-]?[0-9]+)?"
_HARMLESS = re.compile(r"[+-]?[\d.,'\s]*(?:\d[eE][+-]?\d+)?|-+")
_FORMULA_AFTER_SEMICOLON = re.compile(r';(?="*[=+\-@])')


@dataclass(frozen=True)
class Dialect:
    """The separator, the output's decimal mark and line end, and the shape of a row.

    A usual row has `cells` cells, under `width` headings. `columns` are those that hold the readings.
    """

    separator: str
    mark: str
    newline: str
    cells: int
    width: int
    columns: tuple[int, ...]

    @property
    def padding(self) -> str:
        """The empty cells that bring a usual row to the width of the header."""
        return self.separator * (self.width - self.cells)

    @property
    def regular(self) -> str:
        """The pattern of a whole row that can be copied as it is. It means the same to `re` and to polars."""
        separator = f"\\x{ord(self.separator):02x}"
        never = r'"\x00-\x1f' + ("" if self.separator == ";" else ";")
        first = r"=+\-@ "
        marks = ".,".replace(self.separator, "")
        bare = f"(?: *(?:[^{never}{separator}{first}][^{never}{separator}]*|{_SIGNED.format(marks=marks)}|-)?)"
        quoted = f'" *(?:[^{never}{first}](?:[^{never}]|"")*|{_SIGNED.format(marks=".,")}|-)?"'
        cell = f"(?:{bare}|{quoted})"
        return f"^{cell}(?:{separator}{cell}){{{self.cells - 1}}}\\r*$"

    @property
    def figure(self) -> str:
        """The pattern of a cell that begins with a figure. A line that has none may be a heading."""
        return f'(?:^|\\x{ord(self.separator):02x})[ "+-]*[0-9]'

    def cell(self, text: str) -> str:
        """The text as a cell which a spreadsheet will not run, in quotation marks if it needs them.

        >>> commas = Dialect(",", ".", "\\n", 1, 1, (0,))
        >>> commas.cell("=1+1"), commas.cell("-5.2"), commas.cell("a,b")
        ("'=1+1", '-5.2', '"a,b"')
        """
        if text.lstrip().startswith(("=", "+", "-", "@")) and not _HARMLESS.fullmatch(text.strip()):
            text = f"'{text}"
        if self.separator != ";" and ";" in text:  # where a spreadsheet may split the line all the same
            text = _FORMULA_AFTER_SEMICOLON.sub("; ", text)
        if self.separator in text or '"' in text or "\n" in text or "\r" in text:
            return '"' + text.replace('"', '""') + '"'
        return text

    def join(self, cells: list[str]) -> str:
        """The cells as one row, without its line end."""
        return self.separator.join(map(self.cell, cells))
