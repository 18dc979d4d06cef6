"""The range of a formula, and the refusal of anything outside it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ullage.arrays import Array, floats
from ullage.errors import RangeError
from ullage.units import Unit

SLACK = 1e-6  # of an end's own size, so that an end given in another unit is still inside

_probing = ContextVar("probing", default=False)


@contextmanager
def probing() -> Iterator[None]:
    """Suspend range checks while a model, already checked at its measured values, is tried around them.

    A reading at the very end of a range has an uncertainty too.
    """
    token = _probing.set(True)
    try:
        yield
    finally:
        _probing.reset(token)


def is_probing() -> bool:
    """Whether a model is being tried around its measured values, when no rounding rule may apply either."""
    return _probing.get()


@dataclass(frozen=True)
class Range:
    """The values, ends included and in the inside unit, that `owner` can take for `quantity`."""

    quantity: str
    low: float
    high: float
    unit: Unit
    owner: str

    @property
    def ends(self) -> tuple[float, float]:
        """The ends with their slack."""
        return self.low - SLACK * abs(self.low), self.high + SLACK * abs(self.high)

    @property
    def cause(self) -> str:
        """The words that follow a value which is outside."""
        return f"is outside the range of {self.owner}, {self.unit.show(self.low, 7)} to {self.unit.show(self.high, 7)}."

    def outside(self, values: Array) -> NDArray[np.bool_]:
        """Which of the values are numbers outside the range."""
        low, high = self.ends
        return (values < low) | (values > high)

    def check(self, values: ArrayLike) -> Array:
        """The values as an array, or a refusal that names the first one which is outside or not a number."""
        array = floats(values)
        low, high = self.ends
        if _probing.get() or not array.size or (low <= array.min() and array.max() <= high):
            return array
        index = int(np.argmax(self.outside(array) | np.isnan(array)))
        cause = f"{self.unit.show(array.flat[index])} {self.cause}"
        raise RangeError(cause, self.quantity, index if array.ndim else None)
