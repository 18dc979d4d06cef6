"""What a transaction measured. Volumes are unrounded, and positive in the direction named."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Direction: TypeAlias = Literal["delivery", "receipt"]
Phase: TypeAlias = Literal["idle", "settling", "flowing", "closing", "done"]


@dataclass(frozen=True)
class Alarm:
    """Something that a checking facility found. `id` is that of the check under which it is reported."""

    id: str
    severity: Literal["warning", "fail"]
    time: float
    compartment: str | None
    message: str


@dataclass(frozen=True)
class Gauging:
    """A compartment's content at a calm surface."""

    time: float
    level: float
    pitch: float | None
    roll: float | None
    uncorrected: float  # the table's own figure, kept for tests of the system (5.6.2.8)
    content: float


@dataclass(frozen=True)
class Transfer:
    """What went out of one compartment, or into it. A figure that could not be measured is None."""

    compartment: str
    product: str
    direction: Direction
    opening: Gauging | None
    closing: Gauging | None
    volume: float | None  # at working conditions
    mean_temperature: float | None
    standard_volume: float | None
    mass: float | None
    largest_step: float = 0.0  # the greatest partial volume that had one temperature (5.6.1.5)
    objections: tuple[str, ...] = ()  # the ids of the alarms for which its figures are not verified data


@dataclass(frozen=True)
class Transaction:
    """All that one ticket reports."""

    started: float
    ended: float
    transfers: tuple[Transfer, ...]
    alarms: tuple[Alarm, ...] = ()


@dataclass(frozen=True)
class Indication:
    """What the display shows of a compartment at one moment (5.6.2). It is no result."""

    compartment: str
    product: str
    phase: Phase
    calm: bool
    level: float | None
    temperature: float | None
    content: float | None
    capacity: float
    transferred: float | None
