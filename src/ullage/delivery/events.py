"""What goes into the state machine, and what comes out. Times are in seconds from any origin."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ullage.delivery.transaction import Alarm, Direction, Transaction


class Sample(NamedTuple):
    """One reading of one compartment's sensors. NaN is a sensor that gave nothing, and None one that is not fitted."""

    time: float
    compartment: str
    level: float  # or the ullage, if the table is entered with that
    temperature: float = math.nan
    pitch: float | None = None
    roll: float | None = None
    dry: bool | None = None  # whether the pipework has run dry


@dataclass(frozen=True)
class Open:
    """Measure from or into a compartment. It starts a transaction if none is under way."""

    time: float
    compartment: str
    direction: Direction = "delivery"
    quantity: float | None = None  # L at working conditions, after which it stops by itself (5.6.6)
    still_until: float | None = None  # set if the command was inferred from a log: the surface is at rest until then


@dataclass(frozen=True)
class Close:
    """Shut a compartment's valve. Its result follows once the surface is calm."""

    time: float
    compartment: str
    still_until: float | None = None  # as in `Open`


@dataclass(frozen=True)
class Finish:
    """Shut all valves, and end the transaction once the surfaces are calm. With `now`, end it whatever they do."""

    time: float
    now: bool = False


@dataclass(frozen=True)
class Halt:
    """A checking facility outside the machine has found a fault: shut all valves and end the transaction (5.7.3.1)."""

    time: float
    cause: Literal["seal", "memory", "printer", "valve", "calculator"]


@dataclass(frozen=True)
class Restart:
    """The power is back, and all valves are shut (5.7.2). Nothing was seen since the last event."""

    time: float


@dataclass(frozen=True)
class Valve:
    """An order to a compartment's valve."""

    compartment: str
    open: bool


Command: TypeAlias = Open | Close | Finish | Halt | Restart
Event: TypeAlias = Sample | Command
Effect: TypeAlias = Valve | Alarm | Transaction
