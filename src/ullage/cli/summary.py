"""A result in the terminal."""

import unicodedata

from rich import box
from rich.console import Console, JustifyMethod
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ullage.documents import content
from ullage.documents.wording import WORDS
from ullage.numerals import plain
from ullage.result import Result, Sheet

MOST_ROWS = 25
STYLES = {"pass": "green", "warning": "yellow", "fail": "red", "not-assessed": "dim"}

_PLAIN_SIGNS = {"±": "+/-", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "°": "deg"}
_PLAIN_SIGNS |= {"µ": "u", "μ": "u", "→": "->", "’": "'", "‘": "'", "“": '"', "”": '"', "√": "sqrt", "≈": "~"}


def show(result: Result, console: Console | None = None) -> None:
    """Print the verdict, values, checks, short report sheets, statements and notes. What is absent takes no room."""
    screen = _Screen(console or Console())
    if result.checks:
        finding = content.finding(result)
        screen.line(finding.headline, f"bold {STYLES[finding.tone]}")
        screen.line(finding.detail)
        screen.gap()
    screen.line(", ".join(part for part in (result.title, result.subject, result.standard) if part), "bold")
    _values(screen, result)
    _checks(screen, result)
    for sheet in content.sheets_in_role(result, "report"):
        _sheet(screen, sheet)
    if result.checks and (result.statements or result.notes):
        screen.gap()
    for statement in result.statements:
        screen.line(statement)
    for note in result.notes:
        screen.line(note, "dim")


class _Screen:
    """A console that is given only literal text which it can encode."""

    def __init__(self, console: Console) -> None:
        self.console = console

    def text(self, words: str, style: str = "") -> Text:
        return Text("".join(map(self._encodable, content.printable(words))), style)

    def line(self, words: str, style: str = "") -> None:
        self.console.print(self.text(words, style), soft_wrap=True)

    def gap(self) -> None:
        self.console.print()

    def indented(self, table: Table) -> None:
        self.console.print(Padding(table, (0, 0, 0, 2), expand=False))

    def _encodable(self, character: str) -> str:
        unaccented = "".join(c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c))
        for choice in (character, _PLAIN_SIGNS.get(character, unaccented)):
            try:
                choice.encode(self.console.encoding)
            except UnicodeError:
                continue
            return choice
        return "?"


def _grid(*justifications: JustifyMethod) -> Table:
    """Columns that fold when the terminal is narrow, since a figure cut short would be a wrong one."""
    grid = Table.grid(padding=(0, 2))
    for justify in justifications:
        grid.add_column(justify=justify, overflow="fold")
    return grid


def _values(screen: _Screen, result: Result) -> None:
    grid = _grid("left", "left")
    for value in result.values.values():
        figure = screen.text(str(value), "bold")
        if value.U:
            figure.append(f" (k = {plain(value.k, 3)})", "not bold")
        grid.add_row(screen.text(value.label), figure)
    if grid.rows:
        screen.indented(grid)


def _checks(screen: _Screen, result: Result) -> None:
    if not result.checks:
        return
    grid = _grid("left", "left")
    for check in result.checks:
        words = f"{check.title} ({check.clause})" if check.clause else check.title
        figures = [check.measured, check.limit and f"{WORDS.limit.lower()} {check.limit}"]
        if check.measured:
            words += ": " + "; ".join(filter(None, figures))
        if check.message and check.verdict != "pass":
            words += f"\n{check.message}"
        grid.add_row(screen.text(content.VERDICT_WORDS[check.verdict], STYLES[check.verdict]), screen.text(words))
    screen.gap()
    screen.line(WORDS.checks, "bold")
    screen.indented(grid)


def _sheet(screen: _Screen, sheet: Sheet) -> None:
    screen.gap()
    if len(sheet) > MOST_ROWS:
        screen.line(WORDS.long_sheet.format(title=sheet.title, count=len(sheet)), "dim")
        return
    screen.line(sheet.title, "bold")
    for item in sheet.heading:
        if item.text:
            screen.line(f"  {item.label}: {item.text}")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in sheet.columns:
        justify: JustifyMethod = "left" if content.holds_text(column) else "right"
        table.add_column(screen.text(column.heading), justify=justify, overflow="fold")
    for row in zip(*(column.texts() for column in sheet.columns), strict=True):
        table.add_row(*map(screen.text, row))
    screen.indented(table)
    for note in sheet.notes:
        screen.line(f"  {note}", "dim")
