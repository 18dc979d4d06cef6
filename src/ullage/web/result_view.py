"""A result as the texts that result.html lays out. They are the certificate's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ullage.documents import content
from ullage.documents.wording import WORDS
from ullage.result import Check, Result, Sheet

MOST_ROWS = 200  # of one sheet; the workbook has them all
MOST_BUDGETS = 12
OPEN_ROWS = 15  # a longer sheet starts folded


class Figure(NamedTuple):
    """A cell's text, and unseen characters after it that bring its decimal point under the others'."""

    text: str
    pad: str = ""


@dataclass(frozen=True)
class SheetView:
    """The first rows of a sheet."""

    sheet: Sheet
    words: list[bool]  # for each column, whether it is set left
    rows: list[tuple[Figure, ...]]
    unfolded: bool


@dataclass(frozen=True)
class View:
    """What a page says of a result, beyond what it takes from the result as it is."""

    finding: content.Finding | None
    troubles: list[Check]
    statements: list[str]
    values: list[dict[str, Any]]
    sheets: list[SheetView]
    budgets: list[dict[str, Any]]
    more_budgets: int
    answers: list[str]


def view_of(result: Result) -> View:
    """A report that has no checks has no verdict either."""
    from ullage.documents.certificate import distinct_budgets, printed_budget, printed_value

    values = [printed_value(value) for value in result.values.values()]
    figures, spreads = (aligned([value[key] for value in values]) for key in ("value", "spread"))
    budgets = distinct_budgets(result)
    roles = ("report", "table", "working")
    return View(
        finding=_finding(result) if result.checks or result.certifies else None,
        troubles=[check for verdict in ("fail", "warning") for check in result.checks if check.verdict == verdict],
        statements=[*result.statements, *content.withheld(result)],
        values=[{**row, "value": x, "spread": u} for row, x, u in zip(values, figures, spreads, strict=True)],
        sheets=[_sheet(sheet) for role in roles for sheet in content.sheets_in_role(result, role)],
        budgets=[printed_budget(alike) for alike in budgets[:MOST_BUDGETS]],
        more_budgets=len(budgets[MOST_BUDGETS:]),
        answers=[content.ANSWER_WORDS[item.answer] for item in result.checklist],
    )


def aligned(texts: Sequence[str]) -> list[Figure]:
    """The figures of a column that is set right.

    >>> [figure.pad for figure in aligned(["12", "0.5", "3.125", ""])]
    ['.000', '00', '', '']
    """
    decimals = [len(text.partition(".")[2]) for text in texts]
    most = max(decimals, default=0)
    return [
        Figure(text, ("" if own else ".") + "0" * (most - own) if text and own < most else "")
        for text, own in zip(texts, decimals, strict=True)
    ]


def _finding(result: Result) -> content.Finding:
    """Without the sentences that name the failed and warned checks, as the page lists those just below."""
    finding = content.finding(result)
    failures = WORDS.failures.format(checks=content.titles(result, "fail"))
    warnings = WORDS.warnings.format(checks=content.titles(result, "warning"))
    return finding._replace(detail=finding.detail.replace(f" {failures}", "").replace(f" {warnings}", ""))


def _sheet(sheet: Sheet) -> SheetView:
    words = [content.holds_text(column) for column in sheet.columns]
    texts = [replace(column, cells=column.cells[:MOST_ROWS]).texts() for column in sheet.columns]
    columns = [list(map(Figure, cells)) if left else aligned(cells) for cells, left in zip(texts, words, strict=True)]
    unfolded = sheet.role == "report" and len(sheet) <= OPEN_ROWS
    return SheetView(sheet, words, list(zip(*columns, strict=True)), unfolded)
