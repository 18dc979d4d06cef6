"""Computing everything downstream again with corrected standards, and what that changes."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ullage.certified import Certified, InForce, Lookup
from ullage.errors import InputError
from ullage.register.history import CONTROL_CHART
from ullage.register.lookup import objection
from ullage.register.papers import result_of
from ullage.register.recall_corrections import Corrections
from ullage.register.recall_reach import Reached, Scope
from ullage.register.recompute import computed
from ullage.register.records import Record, Used, folded
from ullage.register.register import Register
from ullage.result import Result, Value, Verdict, worst
from ullage.units import Kind

# A change of a temperature, a level or an error is no share of anything.
_PROPORTIONAL = (Kind.VOLUME, Kind.MASS, Kind.NUMBER, Kind.PER_VOLUME, Kind.PER_MASS, Kind.VOLUME_PER_LENGTH)
_TRANSFERRED = ("volume", "standard_volume", "mass")


@dataclass(frozen=True)
class Move:
    """One figure as it was recorded, and as it comes out now."""

    name: str
    before: Value
    after: Value

    @property
    def shift(self) -> float:
        """In the inside unit."""
        return self.after.value - self.before.value

    @property
    def relative(self) -> float | None:
        """The shift in per cent, where that has a meaning."""
        whole = self.before.unit.kind in _PROPORTIONAL and not any(w in self.name for w in ("error", "correction"))
        return 100 * self.shift / self.before.value if whole and self.before.value else None

    @property
    def against_U(self) -> float | None:
        """The size of the shift over the expanded uncertainty that was stated."""
        return abs(self.shift) / self.before.U if self.before.U else None


@dataclass(frozen=True)
class Turn:
    """A verdict that changes. `check` is empty for that of the whole record, and a side is None if it is absent."""

    check: str
    title: str
    before: Verdict | None
    after: Verdict | None


@dataclass(frozen=True)
class Effect:
    """What a correction does to one record. With a `refusal`, that is not known."""

    record: Record
    verdict: Verdict | None = None
    certified: tuple[Certified, ...] = ()
    moves: tuple[Move, ...] = ()
    turns: tuple[Turn, ...] = ()
    refusal: str | None = None


class Recalculation:
    """The effects by number. A record that rests on no corrected certificate has none."""

    def __init__(self, register: Register, scope: Scope, corrections: Corrections, reached: Sequence[Reached]) -> None:
        self._register, self._scope, self._corrections = register, scope, corrections
        self.effects: dict[str, Effect] = {}
        for record in (one.record for one in reached):
            if any(used.number in self.effects or self._is_corrected(record, used) for used in record.used):
                self.effects[record.number] = self._effect(record)

    def _is_corrected(self, record: Record, used: Used) -> bool:
        return (used.number, folded(used.id)) in self._corrections and self._scope.covers(record, used)

    def _effect(self, record: Record) -> Effect:
        for used in record.used:
            above = self.effects.get(used.number)
            if above and above.refusal and not self._is_corrected(record, used):
                return Effect(record, refusal=f"It rests on {used.number}, which cannot be computed.")
        try:
            before, after = result_of(record), computed(self._register, record, self._lookup(record))
        except InputError as error:
            return Effect(record, refusal=str(error))
        charted = tuple(check for check in before.checks if check.id == CONTROL_CHART)
        after = replace(after, checks=(*after.checks, *charted))
        certified = tuple(replace(item.issued_as(record.number), before=record.of(item.id)) for item in after.certified)
        old, new = _figures(before, record.certified), _figures(after, certified)
        moves = tuple(Move(name, value, new[name]) for name, value in old.items() if name in new)
        return Effect(record, after.verdict, certified, moves, tuple(_turns(before, after)))

    def _lookup(self, record: Record) -> Lookup:
        """The very certificates that it took, each as it should have been."""
        as_it_was = self._register.as_used(record)

        def lookup(id: str, date: datetime.date) -> InForce | None:
            taken = as_it_was(id, date)
            if taken is None:
                return None
            if self._is_corrected(record, Used("", id, taken.number)):
                right = self._corrections[taken.number, folded(id)]
                standing = replace(right.source, date=min(right.source.date, taken.date))
                return _instead(taken, right.certified, right.wrong, standing, date)
            if above := self.effects.get(taken.number):
                certified = next((item for item in above.certified if folded(item.id) == folded(id)), None)
                if certified is None or above.verdict is None:
                    raise InputError(f"When {taken.number} is computed again, it no longer certifies {id}.")
                return _instead(taken, certified, above.record, replace(above.record, verdict=above.verdict), date)
            return taken

        return lookup


def _instead(taken: InForce, certified: Certified, wrong: Record, right: Record, date: datetime.date) -> InForce:
    """An objection that followed from the certificate's own verdict or dates is judged afresh. Any other stays."""
    own = taken.objection in (None, objection(replace(wrong, events=()), date))
    said = objection(replace(right, events=()), date) if own else taken.objection
    return replace(taken, certified=certified, valid_until=right.valid_until, objection=said)


def _figures(result: Result, certified: Sequence[Certified]) -> dict[str, Value]:
    """The main values; and where a record is of several instruments or transfers, those of each."""
    figures = dict(result.values)
    if len(certified) > 1 or not figures:
        for item in certified:
            if figure := item.figures.get(item.main):
                label = f"{item.id}: {item.main.replace('_', ' ')}"
                figures[f"{item.id}.{item.main}"] = Value(label, figure.value, figure.unit, u=figure.u or None)
    transfers = result.sheets.get("transfers")
    if transfers and (len(transfers) > 1 or not result.values):
        tickets, compartments = transfers["ticket"].texts(), transfers["compartment"].texts()
        for column in (column for column in transfers.columns if column.name in _TRANSFERRED):
            for row, cell in enumerate(column.inside()):
                if column.unit and isinstance(cell, int | float):
                    label = f"Ticket {tickets[row]}, compartment {compartments[row]}: {column.label}"
                    figures[f"transfers.{row + 1}.{column.name}"] = Value(label, cell, column.unit, column.decimals)
    return figures


def _turns(before: Result, after: Result) -> Iterator[Turn]:
    if before.verdict != after.verdict:
        yield Turn("", "The whole record", before.verdict, after.verdict)
    for id, title in {check.id: check.title for check in (*after.checks, *before.checks)}.items():
        old, new = ([check.verdict for check in result.checks if check.id == id] for result in (before, after))
        if old != new and len(old) == len(new):
            yield from dict.fromkeys(Turn(id, title, a, b) for a, b in zip(old, new, strict=True) if a != b)
        elif old != new:
            yield Turn(id, title, worst(old) if old else None, worst(new) if new else None)
