"""The one rounding rule, on arrays."""

from typing import NamedTuple

import numpy as np

from ullage.arrays import Array
from ullage.files.logs.columns import Indices
from ullage.numerals import fixed

LARGEST_COUNT = 1e18


class Rounded(NamedTuple):
    """A column of results, as counts of its last decimal."""

    counts: Indices
    decimals: int


def rounded(values: Array, decimals: int) -> Rounded:
    """The figures that `numerals.fixed` gives: the value to thirteen figures, then a tie to the even digit.

    >>> rounded(np.array([2.665, 2.675, -0.001]), 2).counts.tolist()
    [266, 268, 0]
    """
    scaled = values * 10.0**decimals
    nearest = np.rint(scaled)
    counts = nearest.astype(np.int64)
    off = np.abs(np.subtract(scaled, nearest, out=nearest), out=nearest)
    maybe = np.flatnonzero(off >= 0.5 - 2e-12 * max(scaled.max(initial=0), -scaled.min(initial=0)))
    size, from_tie = np.abs(scaled[maybe]), 0.5 - off[maybe]
    is_tie = (from_tie <= 4e-14 * size) & (size < 1e11)
    ties = maybe[is_tie]
    counts[ties] = np.rint(np.floor(scaled[ties]) + 0.5)
    for index in maybe[(from_tie <= 1e-12 * size) & ~is_tie].tolist():
        text = fixed(float(values[index]), decimals)
        counts[index] = int(text.replace(".", "")) // 10 ** max(-decimals, 0)
    return Rounded(counts * 10**-decimals, 0) if decimals < 0 else Rounded(counts, decimals)
