"""The one dimension that follows from a tank's capacity."""

from dataclasses import replace

import numpy as np

from ullage.errors import Fault, InputError
from ullage.physics.ranges import SLACK
from ullage.tanks.shapes.assembly import GREATEST_SIZE, LEAST_SIZE, Design, capacity_of
from ullage.units import Kind

HALVINGS = 60


def size_for(design: Design, name: str, capacity: float) -> float:
    """The size in mm under the key `name` at which the tank holds `capacity`, in L.

    The sizes that can be built form one range, over which the capacity only rises or only falls. Bisection finds the
    ends of that range, and then the size.
    """
    refusals: list[InputError] = []

    def holds(size: float) -> float | None:
        try:
            return capacity_of(replace(design, sizes={**design.sizes, name: size}))
        except InputError as error:
            refusals.append(error)
            return None

    def last_possible(inside: float, outside: float) -> float:
        for _ in range(HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if holds(middle) is None else (middle, outside)
        return inside

    trials = np.geomspace(LEAST_SIZE, GREATEST_SIZE, 91).tolist()
    start = next((size for size in trials if holds(size) is not None), None)
    if start is None:
        raise refusals[len(refusals) * 2 // 3]  # the refusal at 1 m, a likely size
    low, high = last_possible(start, 0.0), last_possible(start, GREATEST_SIZE)
    at_low, at_high = holds(low) or 0.0, holds(high) or 0.0
    least, most = sorted((at_low, at_high))
    litres = Kind.VOLUME.unit.show
    if not least * (1 - SLACK) <= capacity <= most * (1 + SLACK):
        bound = f"at least {litres(least, 6)}" if capacity < least else f"at most {litres(most, 6)}"
        cause = f"No size here gives a capacity of {litres(capacity, 6)}: the other dimensions make it {bound}."
        raise InputError(Fault(cause, column=name))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        too_small = ((holds(middle) or 0.0) < capacity) == (at_low < at_high)
        low, high = (middle, high) if too_small else (low, middle)
    return (low + high) / 2
