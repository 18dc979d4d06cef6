"""The slips by which a number in a field book or a printed table comes to be mistyped."""

from typing import NamedTuple

from ullage.numerals import plain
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
    for words, candidates in _mended(written).items():
        nearest = min(candidates, key=lambda value: abs(value - expected), default=None)
        if nearest is not None and abs(nearest - expected) <= tolerance:
            return Slip(f"{words}: {plain(nearest)}.", unit.to_base(nearest))
    return None


def _mended(written: float) -> dict[str, list[float]]:
    """What each kind of slip may have been made from, the likeliest kind first."""
    text = plain(written)
    if "e" in text:
        return {}
    places = [place for place, char in enumerate(text) if char.isdigit()]
    without = {place: float(text[:place] + text[place + 1 :]) for place in places if len(places) > 1}
    gaps = [*places, len(text)]
    # A final zero after the decimal mark is lost in a number, but may be one of the two digits swapped.
    padded = text + ("0" if "." in text else ".0")
    pairs = zip(places, [*places[1:], len(padded) - 1], strict=True)
    return {
        "Two digits may be swapped": [_swapped(padded, left, right) for left, right in pairs],
        "One digit may be wrong": [
            float(f"{text[:at]}{digit}{text[at + 1 :]}") for at in places for digit in range(10)
        ],
        "A digit may be doubled": [value for place, value in without.items() if text[place + 1 :][:1] == text[place]],
        "The decimal point may have slipped": [float(f"{text}e{shift}") for shift in (-3, -2, -1, 1, 2, 3)],
        "A digit may be missing": [float(f"{text[:gap]}{digit}{text[gap:]}") for gap in gaps for digit in range(10)],
        "There may be a digit too many": list(without.values()),
    }


def _swapped(text: str, left: int, right: int) -> float:
    chars = list(text)
    chars[left], chars[right] = chars[right], chars[left]
    return float("".join(chars))
