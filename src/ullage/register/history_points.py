"""An instrument's certificates as points that can be compared, each with the limits that those before it set."""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ullage.certified import Certified, Figure
from ullage.procedures.chain.agreement import number_of
from ullage.register.history_statistics import Limits, limits
from ullage.register.records import Record
from ullage.units import Kind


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
    """The figure as it would be with the mark or the K-factor of `like`, since setting those takes up a change."""
    figure = certified.figures.get(like.main)
    if figure is None or figure.kind is not like.figures[like.main].kind or _basis(certified) != _basis(like):
        return None
    if rise := (_fact(like, "nominal_mark", Kind.LENGTH) - _fact(certified, "nominal_mark", Kind.LENGTH)):
        neck = certified.figures.get("scale_factor")
        per_length = neck.value if neck else _fact(certified, "scale_factor", Kind.VOLUME_PER_LENGTH)
        return replace(figure, value=figure.value + rise * per_length) if per_length else None
    if like.main != "meter_factor" or not (_k_factor(certified) and _k_factor(like)):
        return figure
    ratio = _k_factor(like) / _k_factor(certified)
    terms = tuple(replace(term, component=term.component * ratio) for term in figure.terms)
    return replace(figure, value=figure.value * ratio, terms=terms)


def _k_factor(meter: Certified) -> float:
    """The one that was in use."""
    return _fact(meter, "k_factor", Kind.PER_VOLUME) or _fact(meter, "k_factor", Kind.PER_MASS)


def _fact(certified: Certified, name: str, kind: Kind) -> float:
    """Zero if it has none of that kind."""
    return (name in certified.facts and number_of(certified.facts[name], kind)) or 0.0


def _basis(certified: Certified) -> tuple[Any, ...]:
    """A figure means something else once any of this changes."""
    table, temperature = certified.table, round(_fact(certified, "reference_temperature", Kind.TEMPERATURE), 2)
    reading = table.entries[len(table.entries) // 2] if table and table.points else 0.0
    words = (certified.facts.get(name) or None for name in ("use", "side", "compensated", "by_mass", "scale"))
    return (certified.kind, temperature, *words, float(f"{round(reading):.2g}"))
