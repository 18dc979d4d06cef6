"""The memory device (R 80-1 5.6.5): every ticket, with the events from which it can be recomputed.

Each row's checksum takes in that of the row before it. The head row holds both ends of the chain, so a row that is
altered, moved or missing is found, even the last.
"""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from ullage.delivery.events import Event
from ullage.delivery.ticket import Ticket
from ullage.errors import Fault, InputError
from ullage.onboard import records, store
from ullage.onboard.records import Opening, Record
from ullage.onboard.store import CorruptError, JournalError
from ullage.signing import canonical, checksum

Handed = Literal["printed", "shown"]


@dataclass(frozen=True)
class _Head:
    first: int  # the number of the oldest ticket that is kept
    next: int
    anchor: str = ""  # the checksum before the oldest ticket
    tip: str = ""  # that of the newest
    rows: int = 0  # of events in the open transaction
    tail: str = ""  # the checksum of the last of those
    seal_counter: int = 0
    seal_checksum: str = ""
    seal_key: str = ""


def _link(previous: object, body: object) -> str:
    return checksum(str(previous).encode() + (body if isinstance(body, bytes) else b""))


class Journal:
    """One journal. Whoever writes to it holds `store.exclusive`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.database: sqlite3.Connection = store.connect(path)

    @classmethod
    def create(cls, path: Path, first_number: int = 1) -> "Journal":
        """Start a journal where there is none."""
        if path.exists():
            raise JournalError(Fault("There is a journal already, and its numbers go on.", str(path)))
        head = canonical(asdict(_Head(first_number, first_number)))
        store.create(path, head, checksum(head))
        return cls(path)

    def close(self) -> None:
        """Let go of the file."""
        self.database.close()

    @property
    def numbers(self) -> range:
        """Those of the tickets that are kept. Its `stop` is the number of the next one."""
        head = self._head()
        return range(head.first, head.next)

    @property
    def is_open(self) -> bool:
        """Whether a transaction has begun and has no ticket yet."""
        return self._head().rows > 0

    @property
    def seal(self) -> tuple[int, str, str]:
        """The counter, checksum and public key of the newest seal that was seen."""
        head = self._head()
        return head.seal_counter, head.seal_checksum, head.seal_key

    def remember_seal(self, counter: int, seal_checksum: str, key: str) -> None:
        """Note a seal, so that a return to an earlier one is noticed."""
        with self._atomic():
            self._set(replace(self._head(), seal_counter=counter, seal_checksum=seal_checksum, seal_key=key))

    def begin(self, opening: Opening, events: Sequence[Event]) -> None:
        """Open a transaction with its first events."""
        with self._atomic():
            if self.is_open:
                raise JournalError(Fault("A transaction is open. Finish it first.", str(self.path)))
            self._add(records.write_opening(opening))
            self._add(records.write_events(events))

    def append(self, events: Sequence[Event]) -> None:
        """Add to the open transaction."""
        with self._atomic():
            self._add(records.write_events(events))

    def issue(self, ticket: Ticket, seal_counter: int, events: Sequence[Event]) -> Ticket:
        """Close the open transaction with its last events and its ticket, which is returned as read back."""
        with self._atomic():
            if not self.is_open or ticket.number != self.numbers.stop:
                raise JournalError(Fault(f"Transaction {ticket.number} is not open.", str(self.path)))
            self._add(records.write_events(events))
            head = self._head()
            body = records.write_record(Record(ticket, seal_counter, head.tail))
            link = _link(head.tip, body)
            self.database.execute("INSERT INTO tickets VALUES (?, ?, ?, ?, '')", (head.next, body, head.tip, link))
            self._set(replace(head, next=head.next + 1, tip=link, rows=0, tail=""))
        return self.record(ticket.number).ticket

    def record(self, number: int) -> Record:
        """A stored ticket, unless it fails its checksum."""
        with self._atomic():
            head = self._head()
            if not head.first <= number < head.next:
                kept = f"tickets {head.first} to {head.next - 1}" if head.next > head.first else "no ticket"
                raise InputError(Fault(f"There is no ticket {number}. The journal holds {kept}.", str(self.path)))
            query = "SELECT number, body, previous, checksum FROM tickets WHERE number IN (?, ?)"
            rows = {row[0]: row[1:] for row in self._rows(query, number, number + 1)}
        body, previous, link = rows.get(number, (None, None, None))
        awaited = head.tip if number + 1 == head.next else rows.get(number + 1, (None, link))[1]
        if _link(previous, body) != link or link != awaited or (number == head.first and previous != head.anchor):
            raise self._corrupt(f"Ticket {number}")
        record = records.read_record(body)
        if record.ticket.number != number:
            raise self._corrupt(f"Ticket {number}")
        return record

    def events(self, number: int) -> tuple[Opening, list[Event]]:
        """How a transaction, closed or open, began and all that followed, unless any of it fails its checksum."""
        with self._atomic():
            head = self._head()
            tail = head.tail if number == head.next else self.record(number).events_checksum
            rows = self._rows("SELECT body, checksum FROM events WHERE number = ? ORDER BY position", number)
        link = str(number)
        for body, stored in rows:
            if (link := _link(link, body)) != stored:
                raise self._corrupt(f"A reading of transaction {number}")
        if link != tail:
            raise self._corrupt(f"A reading of transaction {number}")
        events = [event for body, _ in rows[1:] for event in records.read_events(body)]
        return records.read_opening(rows[0][0]), events

    def hand_over(self, number: int, how: Handed) -> None:
        """Note that a ticket has left the system."""
        with self._atomic():
            query = "UPDATE tickets SET handed = ? WHERE number = ? AND handed != 'printed'"
            self.database.execute(query, (how, number))

    def handed(self, number: int) -> str:
        """Whether it was printed or only shown. Empty if neither is known."""
        rows = self._rows("SELECT handed FROM tickets WHERE number = ?", number)
        return rows[0][0] if rows and rows[0][0] in ("printed", "shown") else ""

    def make_room(self, capacity: int, retention: timedelta, erase_printed: bool, now: datetime) -> None:
        """Erase the oldest tickets until one more fits, or refuse and erase nothing (5.6.5.5, 5.6.5.6)."""
        with self._atomic():
            kept = self.numbers
            for number in range(kept.start, kept.stop - capacity + 1):
                free = self.record(number).issued + retention
                if now < free and not (erase_printed and self.handed(number) == "printed"):
                    cause = (
                        f"The journal is full, and ticket {number} must be kept until {free:%Y-%m-%d %H:%M} "
                        "(R 80-1 5.6.5.5). No transaction can start. Have journal.capacity raised under a new seal."
                    )
                    raise JournalError(Fault(cause, str(self.path)))
                ((link,),) = self._rows("SELECT checksum FROM tickets WHERE number = ?", number)
                self.database.execute("DELETE FROM tickets WHERE number = ?", (number,))
                self.database.execute("DELETE FROM events WHERE number = ?", (number,))
                self._set(replace(self._head(), first=number + 1, anchor=link))

    def _add(self, body: bytes) -> None:
        head = self._head()
        link = _link(head.tail or head.next, body)
        self.database.execute("INSERT INTO events VALUES (?, ?, ?, ?)", (head.next, head.rows, body, link))
        self._set(replace(head, rows=head.rows + 1, tail=link))

    def _head(self) -> _Head:
        rows = self._rows("SELECT body, checksum FROM head")
        if len(rows) != 1 or _link("", rows[0][0]) != rows[0][1]:
            raise self._corrupt("The count of tickets")
        return _Head(**json.loads(rows[0][0]))

    def _set(self, head: _Head) -> None:
        body = canonical(asdict(head))
        self.database.execute("UPDATE head SET body = ?, checksum = ?", (body, checksum(body)))

    def _rows(self, query: str, *values: int) -> list[Any]:
        with self._atomic():
            return self.database.execute(query, values).fetchall()

    def _atomic(self) -> AbstractContextManager[None]:
        return store.atomic(self.database, self.path)

    def _corrupt(self, what: str) -> CorruptError:
        cause = f"{what} is corrupt or missing, and cannot be used. Keep the journal as evidence, and call for service."
        return CorruptError(Fault(cause, str(self.path)))
