"""The sketch that gives the meaning of a certificate's symbols (R 80 5.2.4.1 and 5.3.4.1, R 80-1 6.4)."""

import math

from ullage.drawing import Drawing, Label, Line, Mark, Point, Shape

# A section across the tank, in mm on the sheet.
AXIS, CENTRE, RADIUS = 46.0, 48.0, 24.0
HALF_DOME, BRIM, REFERENCE = 8.0, 14.0, 6.0
BOTTOM, CROWN = CENTRE + RADIUS, CENTRE - RADIUS
LEGEND = 100.0

_MEANINGS = {
    "P": "Reference point, on the measurement axis",
    "H": "Reference height, from P to the foot of the axis",
    "Vt": "Total contents, at the point of overflowing",
    "Ct": "Ullage at the total contents",
    "Vc": "Capacity of the body, to the top of the shell",
    "Cc": "Ullage at the capacity of the body",
    "Vn": "Nominal capacity",
    "Cn": "Ullage at the nominal capacity",
}


def sketch(kind: str) -> Drawing:
    """The sketch for a road or a rail tanker. It is a diagram, and not to scale."""
    levels = {"t": BRIM, "n": 20.0} if kind == "road" else {"t": BRIM, "c": CROWN, "n": 33.0}
    ullages = [name for name in levels if kind == "rail" or name == "n"]
    marks: list[Mark] = [
        Shape(_section(levels["n"]), "shade", 0),
        Line(_section(BRIM), 0.6),
        Line(((AXIS, REFERENCE), (AXIS, BOTTOM)), 0.2, dashed=True),
        Line(((8, REFERENCE), (66 + 9 * len(ullages), REFERENCE)), 0.15),
        Line(((8, BOTTOM), (AXIS, BOTTOM)), 0.15),
        Shape(((AXIS, REFERENCE), (AXIS - 1.2, REFERENCE - 2.2), (AXIS + 1.2, REFERENCE - 2.2)), "ink"),
        Label(AXIS + 2.2, REFERENCE - 1.4, "P", bold=True),
        *_dimension(10, BOTTOM, "H"),
    ]
    for name, level in levels.items():
        reach = 66 + 9 * (ullages.index(name) + 1) if name in ullages else AXIS + HALF_DOME
        marks += [Line(((20, level), (reach, level)), 0.15), Label(20, level - 0.9, f"V{name}", bold=True)]
        if name in ullages:
            marks += _dimension(reach - 2, level, f"C{name}", beside=REFERENCE + 5)

    shown = {"P", "H", *(f"V{name}" for name in levels), *(f"C{name}" for name in ullages)}
    symbols = [symbol for symbol in _MEANINGS if symbol in shown]
    for row, symbol in enumerate(symbols):
        marks += [Label(LEGEND, 10 + 6 * row, symbol, bold=True), Label(LEGEND + 7, 10 + 6 * row, _MEANINGS[symbol])]
    marks.append(Label(LEGEND, 13 + 6 * len(symbols), "The dashed line is the measurement axis. Not to scale.", 2.8))
    return Drawing("Meaning of the symbols", 176, BOTTOM + 2, tuple(marks))


def _section(level: float) -> tuple[Point, ...]:
    """The outline of the tank below a level: down its right side and up its left."""
    joint = math.asin(HALF_DOME / RADIUS)
    in_dome = level < CENTRE - RADIUS * math.cos(joint)
    start = joint if in_dome else math.acos((CENTRE - level) / RADIUS)
    angles = (start + (math.tau - 2 * start) * step / 72 for step in range(73))
    shell = tuple((AXIS + RADIUS * math.sin(angle), CENTRE - RADIUS * math.cos(angle)) for angle in angles)
    return ((AXIS + HALF_DOME, level), *shell, (AXIS - HALF_DOME, level)) if in_dome else shell


def _dimension(x: float, level: float, symbol: str, beside: float = CENTRE - 8) -> list[Mark]:
    """A line with two arrowheads, from the height of P down to a level."""
    heads = ((REFERENCE, 2), (level, -2))
    return [
        Line(((x, REFERENCE), (x, level)), 0.2),
        *(Shape(((x, tip), (x - 0.6, tip + back), (x + 0.6, tip + back)), "ink", 0) for tip, back in heads),
        Label(x - 1.2, beside, symbol, anchor="end", bold=True),
    ]
