"""The columns of a measuring system's log, and how its events are written in them."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from typing import get_args, get_type_hints

from ullage.delivery.events import Close, Command, Event, Finish, Halt, Open, Restart, Sample
from ullage.errors import InputError, suggestion
from ullage.readings import Field
from ullage.units import Kind


def _optional(name: str, kind: Kind | None, description: str, spellings: str = "", in_template: bool = False) -> Field:
    others = tuple(spellings.split("|")) if spellings else ()
    return Field(name, kind, description, required=False, blanks=True, spellings=others, in_template=in_template)


_TIMES = "elapsed|elapsed time|date time|date and time|time stamp|clock|clock time|time of day|log time|datum zeit"
_TIMES += "|วันเวลา|วันที่และเวลา|วันที่ เวลา"
_TEMPERATURES = "product temperature|liquid temperature|fuel temperature|delivery temperature|line temperature"
_TEMPERATURES += "|อุณหภูมิน้ำมัน|อุณหภูมิของเหลว"
_COMPARTMENTS = "comp|comp no|cpt|compt|compartment id|chamber|tank|tank no|tank id|kammer no|ช่องที่"
_EVENT = "เหตุการณ์"
_COMMANDS = (
    _optional("event", None, "A command, in a row of its own. With none, movements are found from the levels.", _EVENT),
    _optional("quantity", Kind.VOLUME, "With deliver or receive: where it was to stop."),
)

FIELDS = (
    Field("time", Kind.TIME, "Seconds from any start, or a clock's time.", spellings=tuple(_TIMES.split("|"))),
    _optional("day", None, "The date, if the time has none."),
    _optional("compartment", None, "Its id. A system of one compartment needs none.", _COMPARTMENTS, in_template=True),
    _optional("level", Kind.LENGTH, "The level.", "product level|fuel level|tank level", in_template=True),
    _optional("ullage", Kind.LENGTH, "The ullage, in place of the level."),
    _optional("gauge_reading", Kind.LENGTH, "Or else level or ullage, as each compartment's table has it."),
    _optional("temperature", Kind.TEMPERATURE, "That of the liquid that flows.", _TEMPERATURES, in_template=True),
    _optional("pitch", Kind.ANGLE, "The tilt along the vehicle.", "pitch angle|längsneigung|tangage"),
    _optional("roll", Kind.ANGLE, "The tilt across it.", "roll angle|querneigung|roulis"),
    _optional("dry", None, "Whether the pipework has run dry: yes or no.", "pipework dry|pipe dry"),
    *(replace(field, omissible=True) for field in _COMMANDS),
)

_HALTS = {f"halt-{cause}": cause for cause in get_args(get_type_hints(Halt)["cause"])}
ADDRESSED = ("deliver", "receive", "close")  # the events that name a compartment
EVENTS = (*ADDRESSED, "finish", "finish-now", "restart", *_HALTS)
_HEADINGS = (
    *("time (s)", "compartment", "gauge_reading (mm)", "temperature (°C)", "pitch (°)", "roll (°)"),
    *("dry", "event", "quantity (L)"),
)


def event_word(text: str) -> str:
    """The event that a cell names, or "" for a sample."""
    word = "-".join(text.casefold().replace("_", " ").split())
    if word and word not in EVENTS:
        advice = f"{suggestion(word, EVENTS)} If the column holds remarks, head it 'note'."
        raise InputError(f"'{text[:40]}' is not an event. {advice}")
    return word


def command(word: str, time: float, compartment: str, quantity: float | None) -> Command:
    """The command of a row whose event is one of `EVENTS`."""
    if word in ("deliver", "receive"):
        return Open(time, compartment, "delivery" if word == "deliver" else "receipt", quantity)
    if word in _HALTS:
        return Halt(time, _HALTS[word])
    if word == "close":
        return Close(time, compartment)
    return Restart(time) if word == "restart" else Finish(time, now=word == "finish-now")


def log_csv(events: Iterable[Event]) -> bytes:
    """The events of a running system as a log, from which reading gives the very same events."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADINGS)
    writer.writerows(map(_row, events))
    return text.getvalue().encode()


def _row(event: Event) -> list[str]:
    if isinstance(event, Sample):
        figures = map(_figure, (event.level, event.temperature, event.pitch, event.roll))
        dry = "" if event.dry is None else "yes" if event.dry else "no"
        return [_figure(event.time), _inert(event.compartment), *figures, dry, "", ""]
    compartment = _inert(event.compartment) if isinstance(event, Open | Close) else ""
    quantity = _figure(event.quantity) if isinstance(event, Open) else ""
    return [_figure(event.time), compartment, "", "", "", "", "", _word(event), quantity]


def _word(event: Command) -> str:
    if isinstance(event, Open):
        return "deliver" if event.direction == "delivery" else "receive"
    if isinstance(event, Finish):
        return "finish-now" if event.now else "finish"
    if isinstance(event, Halt):
        return f"halt-{event.cause}"
    return "close" if isinstance(event, Close) else "restart"


def _figure(value: float | None) -> str:
    return "" if value is None else repr(float(value))


def _inert(text: str) -> str:
    """The text so that a spreadsheet does not run it. Reading takes the apostrophe off."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'")) else text
