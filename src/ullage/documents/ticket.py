"""A ticket as a PDF: a page for each, as wide and as long as its strip of paper."""

import datetime
import re

from ullage.documents import drawings
from ullage.documents.leftovers import TICKET_PDF, stamp
from ullage.drawing import FIXED_PITCH, Drawing, Label, cells

SIZE = 2.9  # mm, at which 40 places fill a roll of 80 mm
LEADING = 4.2
MARGIN = 5.0

_BROAD = dict.fromkeys("ณญฒฌ", 0.45)  # Thai has no fixed-pitch font here, and these overrun a place by so much of one
_RUN = re.compile(r"\S+(?: \S+)*")


def ticket_pdf(text: str, date: datetime.date | None = None) -> bytes:
    """The PDF/A of tickets that are parted by form feeds. The date goes into the file's properties."""
    pages = [_page(ticket.strip("\n").split("\n")) for ticket in text.split("\f") if ticket.strip()]
    return drawings.pdf(pages or [_page([])], stamp(TICKET_PDF), date)


def _page(lines: list[str]) -> Drawing:
    """Each run of words is put at its own place, so that columns hold whichever fonts a line needs."""
    pitch = SIZE * FIXED_PITCH
    labels = tuple(
        Label(
            MARGIN + pitch * cells(line[: run.start()]),
            MARGIN + LEADING * (row + 0.75),
            run[0],
            _size(run[0]),
            fixed_pitch=True,
        )
        for row, line in enumerate(lines)
        for run in _RUN.finditer(line)
    )
    width = pitch * max(map(cells, lines), default=0)
    return Drawing("Ticket", width + 2 * MARGIN, LEADING * len(lines) + 2 * MARGIN, labels)


def _size(run: str) -> float:
    overrun = sum(_BROAD.get(letter, 0) for letter in run)
    return SIZE * cells(run) / (cells(run) + overrun) if overrun else SIZE
