"""Figures that no tanker has, and that are most likely a slip of unit or exponent."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from ullage.doubts import outside
from ullage.procedures.keys import Part
from ullage.units import Kind


class Span(NamedTuple):
    """The least and the most that a figure is expected to be, in the inside unit."""

    low: float
    high: float
    kind: Kind

    def doubts(self, place: str, figures: Iterable[float | None]) -> Iterator[str]:
        """A sentence on the first of the figures that lies outside. One that is not known is not in doubt."""
        found = (each for figure in figures for each in outside(place, figure, self.low, self.high, self.kind.unit))
        return islice(found, 1)


CAPACITY = Span(50, 250_000, Kind.VOLUME)
SIZE = Span(0, 6000, Kind.LENGTH)  # of anything on a vehicle but its length
HEIGHT = SIZE._replace(low=100)
SHELL = {
    "cubic_expansion": Span(1e-6, 1e-3, Kind.EXPANSION),
    "reference_temperature": Span(-200, 100, Kind.TEMPERATURE),
}


def of_keys(place: str, part: Part, spans: Mapping[str, Span]) -> Iterator[str]:
    """The doubts about one table of the job."""
    for name, span in spans.items():
        yield from span.doubts(f"{place}.{name}", [getattr(part, name)])
