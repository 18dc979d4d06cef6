"""The slips by which a number in a printed table comes to be mistyped."""

from typing import NamedTuple

from ullage.numerals import plain
from ullage.tanks.blunders import likely_slip
from ullage.units import Unit


class Slip(NamedTuple):
    """A sentence on a slip, and the number that was meant, in the inside unit."""

    words: str
    meant: float


def find_slip(written: float, expected: float, tolerance: float, unit: Unit) -> Slip | None:
    """The slip, made in `unit`, that turns a number within `tolerance` of `expected` into `written`.

    >>> from ullage.units import Kind
    >>> find_slip(92240, 9241, 5, Kind.VOLUME.unit)
    Slip(words='A digit may be doubled: 9240.', meant=9240.0)
    """
    if abs(written - expected) <= tolerance:
        return None
    written, expected, tolerance = unit.from_base(written), unit.from_base(expected), tolerance / unit.scale
    if sentence := likely_slip(written, expected, tolerance):
        return Slip(sentence, unit.to_base(float(sentence.rpartition(" ")[2].removesuffix("."))))
    for words, candidates in _changes_of_length(written).items():
        nearest = min(candidates, key=lambda value: abs(value - expected), default=None)
        if nearest is not None and abs(nearest - expected) <= tolerance:
            return Slip(f"{words}: {plain(nearest)}.", unit.to_base(nearest))
    return None


def _changes_of_length(written: float) -> dict[str, list[float]]:
    text = plain(written)
    if "e" in text:
        return {}
    places = [place for place, char in enumerate(text) if char.isdigit()]
    without = {place: float(text[:place] + text[place + 1 :]) for place in places if len(places) > 1}
    gaps = [*places, len(text)]
    return {
        "A digit may be doubled": [value for place, value in without.items() if text[place + 1 :][:1] == text[place]],
        "The decimal point may have slipped": [float(f"{text}e{shift}") for shift in (-3, -2, -1, 1, 2, 3)],
        "A digit may be missing": [float(f"{text[:gap]}{digit}{text[gap:]}") for gap in gaps for digit in range(10)],
        "There may be a digit too many": list(without.values()),
    }
