"""Polynomials that stand in for a costly volume function on long arrays."""

import math
from collections.abc import Callable

import numpy as np

from ullage.arrays import Array, floats

CELLS = 160
DEGREE = 7
TOLERANCE = 1e-8  # of a cell's own volume


def graded(height: float, steps: Array) -> Array:
    """Levels for steps from 0 to CELLS, closer together at the bottom and the top, where round walls bend most."""
    return floats(height * np.sin(steps * (math.pi / 2 / CELLS)) ** 2)


class Lookup:
    """A Chebyshev polynomial in each cell of the height. A cell where it has not converged is left to the function."""

    def __init__(self, exact: Callable[[Array], Array], height: float) -> None:
        self._exact, self._height = exact, height
        angles = np.linspace(math.pi, 0.0, DEGREE + 1)
        nodes = np.cos(angles)
        levels = graded(height, np.arange(CELLS) + (nodes[:, None] + 1) / 2)
        volumes = exact(levels.ravel()).reshape(levels.shape)
        chebyshev = np.linalg.solve(np.cos(np.outer(angles, np.arange(DEGREE + 1))), volumes - volumes[0])
        self._trusted = np.abs(chebyshev[-2:]).sum(axis=0) <= TOLERANCE * (volumes[-1] - volumes[0])
        self._trusted[[0, -1]] = False  # they also take the levels beyond the height
        self._powers = np.linalg.solve(np.vander(nodes), volumes - volumes[0])
        self._powers[-1] += volumes[0]

    def __call__(self, levels: Array) -> Array:
        """The volumes at a flat array of levels."""
        steps = np.arccos(np.fmax(np.fmin(1 - levels * (2 / self._height), 1.0), -1.0)) * (CELLS / math.pi)
        cells = np.minimum(steps.astype(np.intp), CELLS - 1)
        within = 2 * (steps - cells) - 1
        volumes: Array = self._powers[0].take(cells)
        for coefficients in self._powers[1:]:
            volumes *= within
            volumes += coefficients.take(cells)
        rest = np.flatnonzero(~self._trusted.take(cells))
        volumes[rest] = self._exact(levels[rest])
        return volumes
