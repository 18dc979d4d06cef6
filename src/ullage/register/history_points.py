"""An instrument's certificates as points that can be compared, each with the limits that those before it set."""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ullage.certified import Certified, Figure
from ullage.register.history_statistics import Limits, limits
from ullage.register.records import Record, folded
from ullage.units import Kind, quantity

# A figure means something else once one of these facts changes.
_QUANTITIES = {"reference_temperature": Kind.TEMPERATURE, "nominal_mark": Kind.LENGTH}
_WORDS = ("use", "side", "compensated", "scale")


@dataclass(frozen=True)
class Point:
    """One certificate's chief figure. `limits` is None if too few came before it."""

    number: str
    date: datetime.date
    figure: Figure
    failed: bool
    limits: Limits | None

    @property
    def out_of_line(self) -> bool:
        """Whether it lies beyond its limits."""
        return self.limits is not None and not self.limits.hold(self.figure.value)


def standing(records: Iterable[Record]) -> list[Record]:
    """Those that are issued, and neither superseded nor withdrawn."""
    return [record for record in records if record.status == "issued"]


def points_of(records: Iterable[Record], like: Certified) -> list[Point]:
    """The records whose figure can be compared with the chief figure of `like`, in the order given."""
    points: list[Point] = []
    for record in records:
        certified = record.of(like.id)
        if certified and (figure := _comparable(certified, like)):
            found = limits_after(points, figure, f"[{record.number}] ")
            points.append(Point(record.number, record.date, figure, record.verdict == "fail", found))
    return points


def limits_after(earlier: Sequence[Point], figure: Figure, own: str = "") -> Limits | None:
    """The limits for the next figure. `own` starts the origins of its own errors, if it has been issued."""
    terms = (term for term in figure.terms if (term.origin.startswith(own) if own else not term.inherited))
    repeatability = math.hypot(*(term.component for term in terms if term.evaluation == "A"))
    return limits([point.figure.value for point in earlier if not point.failed], repeatability)


def _comparable(certified: Certified, like: Certified) -> Figure | None:
    """A meter's factor is brought to the K-factor of `like`, since a new K-factor takes up the old meter factor."""
    figure = certified.figures.get(like.main)
    if figure is None or figure.kind is not like.figures[like.main].kind or _basis(certified) != _basis(like):
        return None
    if like.main != "meter_factor" or not (_k_factor(certified) and _k_factor(like)):
        return figure
    ratio = _k_factor(like) / _k_factor(certified)
    terms = tuple(replace(term, component=term.component * ratio) for term in figure.terms)
    return replace(figure, value=figure.value * ratio, terms=terms)


def _k_factor(meter: Certified) -> float:
    """The one that was in use; zero if it has none."""
    if "k_factor" in meter.figures and "meter_factor" in meter.figures:
        return meter.figures["k_factor"].value * meter.figures["meter_factor"].value
    text = str(meter.facts.get("k_factor", ""))
    kind = Kind.PER_MASS if folded(text).endswith(("g", "lb", "/t")) else Kind.PER_VOLUME
    return float(quantity(text, kind)) if text else 0.0


def _basis(certified: Certified) -> tuple[Any, ...]:
    facts, table = certified.facts, certified.table
    stated = [round(quantity(facts[name], kind), 3) if name in facts else 0 for name, kind in _QUANTITIES.items()]
    reading = table.entries[len(table.entries) // 2] if table and table.points else None
    return (certified.kind, *stated, *(facts.get(name) or None for name in _WORDS), reading)
