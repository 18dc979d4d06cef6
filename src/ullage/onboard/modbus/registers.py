"""Where a value lies in a device, and how it is written there."""

import math
import struct
from collections.abc import Iterable, Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple, Self, TypeAlias

from pydantic import Field, model_validator

from ullage import units
from ullage.errors import InputError
from ullage.procedures.keys import Flag, Number, Part, Text, key
from ullage.units import Kind

Area: TypeAlias = Literal["holding", "input", "coil", "discrete"]
Cell: TypeAlias = tuple[int, Area, int]  # device, area and address

LAST_ADDRESS = 0xFFFF
MOST_IN_A_REQUEST = 125
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}


class Place(Part):
    """An address in a device."""

    device: Annotated[int, Field(strict=True, ge=1, le=255)] = key("The unit id of the device.", 1, 1)
    address: Annotated[int, Field(strict=True, ge=0, le=LAST_ADDRESS)] = key("As sent, counted from 0.", 0)


class Coil(Place):
    """A coil that holds a valve open while it is on."""

    @property
    def cell(self) -> Cell:
        """Where it lies."""
        return self.device, "coil", self.address


class Heartbeat(Place):
    """A holding register that changes with every scan. The device must shut its valves when it stops changing."""

    @property
    def cell(self) -> Cell:
        """Where it lies."""
        return self.device, "holding", self.address


class Switch(Place):
    """A sensor that is on or off."""

    area: Literal["discrete", "coil"] = key("A discrete input or a coil.", "discrete", "discrete")
    inverted: Flag = key("Whether it is off when the pipework is dry.", False, False)

    @property
    def cell(self) -> Cell:
        """Where it lies."""
        return self.device, self.area, self.address


class Register(Place):
    """A measured value: the number in the register × scale + offset, in `unit`."""

    kind: ClassVar[Kind]

    area: Literal["holding", "input"] = key("A holding or an input register.", "input")
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = key("How the number is stored.", "int32")
    word_order: Literal["high-first", "low-first"] | None = key("Of a 32-bit type.", "high-first", None)
    scale: Number = key("What the number is multiplied by.", 0.1, 1.0)
    offset: Number = key("What is then added.", 0.0, 0.0)
    unit: Text = key("The unit of the result.", "mm")
    invalid: Number | None = key("The number by which the device says that it has no reading.", -1, None)

    @model_validator(mode="after")
    def _readable(self) -> Self:
        units.unit(self.unit, self.kind)
        if not self.scale:
            raise InputError("The scale cannot be zero.")
        if len(self.cells) == 2 and not self.word_order:
            raise InputError(f'{self.type} needs word_order, "high-first" or "low-first". See the device\'s manual.')
        if self.cells[-1][2] > LAST_ADDRESS:
            raise InputError(f"{self.type} takes two registers, and {LAST_ADDRESS} is the last.")
        if self.invalid is not None and self._words(self.invalid) is None:
            raise InputError(f"invalid = {self.invalid:.12g} is not a number that {self.type} can hold.")
        return self

    @property
    def cells(self) -> list[Cell]:
        """Where it lies."""
        return [(self.device, self.area, self.address + word) for word in range(1 if "16" in self.type else 2)]

    def decode(self, words: Sequence[int]) -> float:
        """The value in the unit used inside, or NaN if the device has none."""
        if self.invalid is not None and list(words) == self._words(self.invalid):
            return math.nan
        (number,) = struct.unpack(_FORMATS[self.type], struct.pack(f">{len(words)}H", *self._ordered(words)))
        value = float(units.unit(self.unit, self.kind).to_base(number * self.scale + self.offset))
        return round(value, 6) if math.isfinite(value) else math.nan

    def encode(self, value: float) -> list[int] | None:
        """What a device would hold for a value. None if it could say neither that nor that it has no reading."""
        number = (units.unit(self.unit, self.kind).from_base(value) - self.offset) / self.scale
        words = self._words(number if self.type == "float32" or math.isnan(number) else round(number))
        return self._words(self.invalid) if self.invalid is not None and (math.isnan(value) or not words) else words

    def _words(self, number: float) -> list[int] | None:
        whole = self.type != "float32" and float(number).is_integer()
        try:
            packed = struct.pack(_FORMATS[self.type], int(number) if whole else number)
        except (struct.error, OverflowError):
            return None
        return self._ordered(struct.unpack(f">{len(packed) // 2}H", packed))

    def _ordered(self, words: Sequence[int]) -> list[int]:
        return list(reversed(words) if self.word_order == "low-first" else words)


class LevelRegister(Register):
    """A level or an ullage, whichever the compartment's table is entered with."""

    kind = Kind.LENGTH


class TemperatureRegister(Register):
    """A temperature."""

    kind = Kind.TEMPERATURE


class AngleRegister(Register):
    """A pitch or a roll, with the sign that it has in the tilt table."""

    kind = Kind.ANGLE


class Block(NamedTuple):
    """What one request reads."""

    device: int
    area: Area
    address: int
    size: int


def blocks(values: Iterable[Sequence[Cell]]) -> list[Block]:
    """The fewest requests that read no unmapped address, which a device may refuse, and split no value.

    >>> [block[2:] for block in blocks([[(1, "input", 2)], [(1, "input", 0), (1, "input", 1)], [(1, "input", 9)]])]
    [(0, 3), (9, 1)]
    """
    found: list[Block] = []
    for cells in sorted(values, key=lambda cells: cells[0]):
        last = found[-1] if found else None
        follows = last and cells[0] == (last.device, last.area, last.address + last.size)
        if last and follows and last.size + len(cells) <= MOST_IN_A_REQUEST:
            found[-1] = last._replace(size=last.size + len(cells))
        else:
            found.append(Block(*cells[0], len(cells)))
    return found
