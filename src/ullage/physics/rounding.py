"""Rounding as the tables prescribe it."""

import numpy as np

from ullage.arrays import Array, floats
from ullage.physics.ranges import is_probing


def to_step(values: Array, per_unit: float) -> Array:
    """To the nearest 1/per_unit, ties to even, and not at all under `probing`. Binary noise does not break a tie.

    >>> to_step(floats([0.98765, 0.98775]), 1e4).tolist()
    [0.9876, 0.9878]
    """
    return values if is_probing() else floats(np.rint(np.round(values * per_unit, 7)) / per_unit)
