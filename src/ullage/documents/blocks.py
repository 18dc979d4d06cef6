"""A long sheet as lines of fixed-pitch text, which cost a small part of what a cell for each figure would."""

import re
from itertools import groupby
from typing import Any

from ullage.documents.content import cell_texts, clipped, holds_text, one_line
from ullage.documents.wording import WORDS, Wording
from ullage.result import Column, Sheet

MOST_CELLS = 3000  # a report with more is set in blocks, as a capacity table is
GAP = 2  # characters before each column
LONGEST_TEXT = 60  # characters; a longer remark would shrink the type of the whole sheet
LABEL_PITCH = 0.85  # the width of a heading's letter, in characters of the figures

_THAI_WORD = re.compile("[\u0e01-\u0e5b]{1,11}")  # Thai has no spaces, and breaks between words no longer than this


def in_blocks(sheet: Sheet) -> bool:
    """Whether the sheet is printed in blocks."""
    return sheet.role == "table" or len(sheet) * len(sheet.columns) > MOST_CELLS


def blocks(sheet: Sheet, words: Wording = WORDS) -> dict[str, Any]:
    """The columns' headings and widths in characters, and the lines in groups that each start a page.

    A capacity table whose first column is text, such as a compartment's name, has a group for each run of one name.
    """
    first = sheet.columns[0]
    grouped = sheet.role == "table" and len(sheet.columns) > 1 and holds_text(first)
    columns = sheet.columns[1:] if grouped else sheet.columns
    texts = [_texts(column, words) for column in columns]
    widths = [_width(column, cells) for column, cells in zip(columns, texts, strict=True)]
    lines = ["".join(map(str.rjust, row, widths)) for row in zip(*texts, strict=True)]

    groups, start = [], 0
    for name, run in groupby(first.texts() if grouped else [""] * len(lines)):
        count = len(list(run))
        groups.append(
            {"name": f"{first.label}: {name}" if grouped else "", "text": "\n".join(lines[start : start + count])}
        )
        start += count
    return {
        "labels": [column.label for column in columns],
        "units": [column.unit.symbol if column.unit else "" for column in columns],
        "widths": widths,
        "groups": groups,
    }


def _texts(column: Column, words: Wording) -> list[str]:
    if not holds_text(column):
        return cell_texts(column, words)
    return [clipped(one_line(text), LONGEST_TEXT) for text in cell_texts(column, words)]


def _width(column: Column, cells: list[str]) -> int:
    label = _THAI_WORD.sub(r"\g<0> ", column.label)
    words = f"{label} {column.unit.symbol if column.unit else ''}".split()
    heading = round(LABEL_PITCH * max(map(len, words), default=0))
    return max(max(map(len, cells), default=0) + GAP, heading + 1)
