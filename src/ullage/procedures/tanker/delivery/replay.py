"""A log's events, fed to the state machine."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import cast

from ullage.delivery.events import Event, Finish, Sample
from ullage.delivery.machine import Machine
from ullage.delivery.parameters import System
from ullage.delivery.transaction import Alarm, Transaction
from ullage.delivery.uncommanded import with_commands
from ullage.errors import Fault, InputError
from ullage.numerals import plain
from ullage.procedures.tanker.delivery.reading import LogReader

MOST_TRANSACTIONS = 2000
INTERVALS_IN_A_GAP = 2.5  # a coarse log has a gap where two rows together are missing


@dataclass
class Replay:
    """What a log gave. `alarms` are all that were raised, within a transaction or not."""

    reader: LogReader
    system: System
    commanded: bool
    transactions: list[Transaction] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cut_short: bool = False  # whether the log ends within a transaction

    def feed(self, machine: Machine, events: Iterable[Event]) -> None:
        """Keep what the machine makes of the events. Its orders to the valves are past carrying out."""
        for effects in filter(None, map(machine.feed, events)):
            self.alarms += [effect for effect in effects if isinstance(effect, Alarm)]
            self.transactions += [effect for effect in effects if isinstance(effect, Transaction)]
            if len(self.transactions) > MOST_TRANSACTIONS:
                cause = f"The log has more than {MOST_TRANSACTIONS:,} transactions, which is the limit. Split it."
                raise InputError(Fault(cause, self.reader.stream.file))


def replay(reader: LogReader, commanded: bool, gap_stated: bool) -> Replay:
    """Run the whole log. If it has no commands, they are found from its levels."""
    rest = reader.events()
    first = list(islice(rest, 1))  # which reads the first stretch into the trace
    if not first:
        raise InputError(Fault("There are no readings under the headings.", reader.stream.file))
    events: Iterator[Event] = chain(first, rest)
    done = Replay(reader, reader.system, commanded)
    if not commanded:
        done.notes.append("The log has no commands, so each movement was found from the levels.")
        interval = reader.trace.usual_interval()
        if not gap_stated and (gap := INTERVALS_IN_A_GAP * interval) > done.system.longest_gap:
            done.system = replace(done.system, longest_gap=gap)
            done.notes.append(
                f"The log has a row every {plain(round(interval, 3))} s, so only more than {plain(round(gap, 3))} s "
                "counted as a gap. Give system.longest_gap for another limit."
            )
        events = with_commands(done.system, cast("Iterator[Sample]", events))
    machine = Machine(done.system)
    done.feed(machine, events)
    if machine.busy:
        done.cut_short = True
        done.feed(machine, [Finish(reader.trace.end, now=True)])
    return done
