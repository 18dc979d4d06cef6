"""CTL of the 2004 tables for very many readings at once.

The costly step is from the density at the base to α60. That is a smooth function within each band, so it is
tabulated once and read linearly, which moves CTL by under 1e-9. Cells at a band's edge take the long way.
"""

from functools import lru_cache

import numpy as np

from ullage.arrays import Array, floats
from ullage.physics.petroleum_2004 import DELTA, Petroleum2004, rise
from ullage.physics.ranges import Range, strictly

LEAST_SIZE = 50_000  # below this, making the table would cost more than it saves
CELLS_PER_UNIT = 128  # per kg/m³
CHUNK = 16_384  # so that the working arrays stay in the cache


class _Expansions:
    """α60 against the density at one base, as a straight line in each cell."""

    def __init__(self, product: str, expansion: float | None, base: float) -> None:
        self.tables, self.base = Petroleum2004(product, expansion), floats(base)
        span = self.tables.densities
        ends = floats([span.low, span.high])
        low, high = ends * self.tables.ctl(ends, self.base, self.tables.band(ends))
        self.densities = Range("density", low, high, span.unit, span.owner)
        nodes = np.arange(np.ceil(low * CELLS_PER_UNIT), np.floor(high * CELLS_PER_UNIT) + 1).astype(np.intp)
        entry = self.tables.table_density(nodes / CELLS_PER_UNIT, self.base, floats(0))
        alpha = self.tables.expansion(entry, self.tables.band(entry))
        slope = np.diff(alpha)
        for edge in self.tables.edges:
            slope[(entry[:-1] < edge.density + 0.01) & (entry[1:] > edge.density - 0.01)] = np.nan
        # Indexed by density × CELLS_PER_UNIT, and NaN wherever the line will not do.
        self.slopes, self.intercepts = np.full((2, nodes[-1] + 2), np.nan)
        self.slopes[nodes[:-1]] = slope
        self.intercepts[nodes[:-1]] = alpha[:-1] - slope * nodes[:-1]

    def read(self, density: Array) -> Array:
        position = density * CELLS_PER_UNIT
        cell = position.astype(np.intp)
        position *= self.slopes.take(cell, mode="clip")
        position += self.intercepts.take(cell, mode="clip")
        return position

    def solve(self, density: Array) -> Array:
        entry = self.tables.table_density(density, self.base, floats(0))
        return self.tables.expansion(entry, self.tables.band(entry))

    def ctl(self, alpha: Array, temperature: Array, out: Array) -> Array:
        """CTL(t)/CTL(base) in one exponential: exp(α(Δ0 − Δ)(1 + 0.8α(Δ + Δ0 + δ)))."""
        at_base = float(rise(self.base))
        above = rise(temperature)
        exponent = at_base - above
        exponent *= alpha
        above += at_base + DELTA
        above *= alpha
        above *= 0.8
        above += 1
        exponent *= above
        return np.exp(exponent, out=out)


_expansions = lru_cache(maxsize=8)(_Expansions)


def ctl(product: str, expansion: float | None, base: float, density: Array, temperature: Array) -> Array | None:
    """CTL for densities at the base, or None if they are few or any may be out of range."""
    together = np.broadcast(density, temperature)
    if together.size < LEAST_SIZE or not Petroleum2004.temperatures.holds(temperature):
        return None
    with strictly():
        table = _expansions(product, expansion, base)
    if not (table.densities.low <= density.min() and density.max() <= table.densities.high):
        return None
    rho, t = (np.broadcast_to(values, together.shape).reshape(-1) for values in (density, temperature))
    result = np.empty(together.size)
    for start in range(0, together.size, CHUNK):
        part = slice(start, start + CHUNK)
        table.ctl(table.read(rho[part]), t[part], out=result[part])
    left = np.flatnonzero(np.isnan(result))
    result[left] = table.ctl(table.solve(rho[left]), t[left], out=np.empty(left.size))
    return result.reshape(together.shape)
