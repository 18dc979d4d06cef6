"""A log that is too long to hold, as a procedure is given it: one stretch of rows after another."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ullage.arrays import Array
from ullage.errors import Fault
from ullage.units import Unit


class Words(NamedTuple):
    """A column of text: its different cells, trimmed, and the index among them of each row's."""

    choices: NDArray[np.int64]
    texts: list[str]


@dataclass(frozen=True)
class Stretch:
    """Consecutive rows in the inside units. NaN is a cell that is `blank`, says "nan" or the like, or has a fault."""

    first_row: int  # counted from 1
    size: int
    numbers: Mapping[str, Array]
    blank: Mapping[str, NDArray[np.bool_]]
    words: Mapping[str, Words]  # also a column of time that holds a clock's stamps
    faults: Sequence[Fault]


@dataclass(frozen=True)
class Stream:
    """An opened log. `notes` is complete once all the stretches are read."""

    file: str
    checksum: str  # SHA-256
    kept: bool  # whether it is small enough to go with the result
    headings: Mapping[str, str]  # of the columns found, by name
    units: Mapping[str, Unit]  # of those that hold numbers, as the file has them
    notes: list[str]
    stretches: Generator[Stretch, None, None]

    def __contains__(self, name: str) -> bool:
        return name in self.headings
