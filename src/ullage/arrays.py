"""The array type that every calculation uses."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]


def floats(values: ArrayLike) -> Array:
    """The values as an array of doubles, not copied if they already are one."""
    return np.asarray(values, dtype=np.float64)
