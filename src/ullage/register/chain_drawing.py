"""A chain as a drawing: a box for each certificate, and an arrow from each standard to what rests on it.

The boxes stand in one column and the arrows that pass a box run beside it, so no chain makes a line cross any text.
"""

from collections.abc import Iterator, Sequence

from ullage.drawing import FIXED_PITCH, Drawing, Fill, Label, Line, Mark, Shape, box, wrapped
from ullage.register.chain import Link

TITLE = "Chain of traceability"
MOST_BOXES = 12
MOST_LINES = 3  # for one item of a box
WIDTH, GAP, LANE, PADDING, TYPE, LEADING, HEAD = 174.0, 6.0, 3.0, 2.2, 2.7, 3.8, 1.8


def chain_drawing(links: Sequence[Link]) -> Drawing:
    """The chain, whose last link is the certificate itself. Of a very long one, the links nearest to that."""
    shown = links[-MOST_BOXES:]
    rows = {link.number: row for row, link in enumerate(shown)}
    arrows = [(rows[number], row) for row, link in enumerate(shown) for number in link.rests_on if number in rows]
    lanes = sorted({start for start, end in arrows if end > start + 1}, reverse=True)
    left = LANE * (len(lanes) + 1) if lanes else 0.5
    marks: list[Mark] = []
    top, spans = 0.5, []
    if more := len(links) - len(shown):
        marks.append(Label(left, TYPE, f"{more} more are not drawn. The register shows them all.", TYPE))
        top += GAP
    for link in shown:
        lines = list(_lines(link, int((WIDTH - left - 2 * PADDING) / (TYPE * FIXED_PITCH))))
        height = len(lines) * LEADING + 2 * PADDING - (LEADING - TYPE) / 2
        fill: Fill = "shade" if link is shown[-1] else "paper"
        marks.append(Shape(box(left, top, WIDTH - left - 0.5, height), fill, 0.8 if link.objection else 0.25))
        for place, (text, bold) in enumerate(lines):
            baseline = top + PADDING + TYPE + place * LEADING
            marks.append(Label(left + PADDING, baseline, text, TYPE, bold=bold, fixed_pitch=True))
        spans.append((top, top + height))
        top += height + GAP
    for start, end in arrows:
        if end == start + 1:
            marks += _down((left + WIDTH) / 2, spans[start][1], spans[end][0])
        else:
            lane = left - LANE * (lanes.index(start) + 1.5)
            marks += _round(left, lane, spans[start][1] - PADDING, spans[end][0] + PADDING)
    return Drawing(TITLE, WIDTH, top - GAP + 0.5, tuple(marks))


def _lines(link: Link, places: int) -> Iterator[tuple[str, bool]]:
    validity = f"valid until {link.valid_until}" if link.valid_until else "no end of validity stated"
    items = (
        (f"{link.name}: {link.number}" + (f", issued by {link.issuer}" if link.issuer else ""), True),
        (f"{link.date}, {validity}", False),
        (link.figure, False),
        (f"OBJECTION: it {link.objection}" if link.objection else "", True),
    )
    for text, bold in items:
        lines = wrapped(text, places - 1) if text else []
        if len(lines) > MOST_LINES:
            lines[MOST_LINES - 1 :] = [f"{lines[MOST_LINES - 1]}…"]
        yield from ((line, bold) for line in lines)


def _down(x: float, start: float, end: float) -> list[Mark]:
    head = ((x, end), (x - HEAD / 2, end - HEAD), (x + HEAD / 2, end - HEAD))
    return [Line(((x, start), (x, end - HEAD))), Shape(head, "ink", 0)]


def _round(edge: float, lane: float, start: float, end: float) -> list[Mark]:
    head = ((edge, end), (edge - HEAD, end - HEAD / 2), (edge - HEAD, end + HEAD / 2))
    return [Line(((edge, start), (lane, start), (lane, end), (edge - HEAD, end))), Shape(head, "ink", 0)]
