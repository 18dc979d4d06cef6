"""Straight lines between the rows of a table, read quickly for many values at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ullage.arrays import Array

_CHUNK = 16_384  # values worked on together, so that every intermediate array stays in the processor's cache
_FEWEST_FOR_INDEX = 2_048
_MOST_BUCKETS_A_ROW = 16
_BUCKETS_ALWAYS_AFFORDABLE = 16_384
_FEW_EDGES = 64


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i is y[i] + slopes[i]·(value - x[i]), and holds from edges[i - 1] up to but not including edges[i]."""

    x: Array
    y: Array
    slopes: Array
    edges: Array

    def __call__(self, values: Array) -> Array:
        """The lines at values that the caller has checked. One beyond an end gives that end, and NaN gives NaN."""
        flat = values.reshape(-1)
        found = np.empty(flat.shape)
        many = flat.size >= max(_FEWEST_FOR_INDEX, len(self.x) // 4)
        for start in range(0, flat.size, _CHUNK):
            chunk = flat[start : start + _CHUNK].clip(self.x[0], self.x[-1])
            rows = self._index.rows(chunk) if many else self.edges.searchsorted(chunk, side="right")
            chunk -= self.x.take(rows, mode="clip")
            chunk *= self.slopes.take(rows, mode="clip")
            chunk += self.y.take(rows, mode="clip")
            chunk.clip(*self._extremes, out=found[start : start + _CHUNK])
        return found.reshape(values.shape)

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        """What binary rounding must not carry a result past."""
        return self.y.min(), self.y.max()

    @cached_property
    def _index(self) -> "_Index":
        return _Index(self.edges, self.x[0], self.x[-1])


def through(x: Array, y: Array) -> Lines:
    """The lines that join points whose x rises strictly."""
    return Lines(x, y, np.append(np.diff(y) / np.diff(x), 0.0), x[1:])


def first_reaching(x: Array, y: Array) -> Lines:
    """The lines that give y where the joined points first reach each x, from x[0] to the greatest x."""
    records = np.flatnonzero(x[1:] > np.maximum.accumulate(x)[:-1]) + 1
    slopes = (y[records] - y[records - 1]) / (x[records] - x[records - 1])
    rows = np.append(0, records)
    return Lines(x[rows], y[rows], np.append(0.0, slopes), np.nextafter(x[rows[:-1]], np.inf))


class _Index:
    """Counts the edges at or below a value without a search.

    The span is cut into equal buckets, and each knows how many edges lie in those before it. One comparison then
    settles a bucket with at most one edge; only values in a more crowded one are searched for. Edges and values are
    put into buckets by the same arithmetic, which never reverses an order, so rounding cannot misplace either.

    With few edges, nearly all of many buckets are empty. It is then quicker to search in the rest than to compare.
    """

    def __init__(self, edges: Array, low: float, high: float) -> None:
        most = max(_MOST_BUCKETS_A_ROW * len(edges), _BUCKETS_ALWAYS_AFFORDABLE)
        self.compares = len(edges) > _FEW_EDGES
        closest = np.diff(edges).min() if self.compares else 0.0
        self.low, self.scale = low, 1 / max(closest / 1.01, (high - low) / most)
        self.edges = np.append(edges, np.inf)
        counts = np.bincount(self._buckets(edges), minlength=self._buckets(np.array([high]))[0] + 1)
        crowded = counts > (1 if self.compares else 0)
        self.before = np.where(crowded, -1, np.cumsum(counts) - counts)
        self.crowded = bool(crowded.any())

    def rows(self, values: Array) -> NDArray[np.intp]:
        """The count for each value within the span."""
        rows: NDArray[np.intp] = self.before.take(self._buckets(values), mode="clip")
        unsettled = np.flatnonzero(rows < 0) if self.crowded else None
        if self.compares:
            rows += values >= self.edges.take(rows, mode="clip")
        if unsettled is not None:
            rows[unsettled] = self.edges.searchsorted(values[unsettled], side="right")
        return rows

    def _buckets(self, values: Array) -> NDArray[np.intp]:
        places = values - self.low
        places *= self.scale
        with np.errstate(invalid="ignore"):  # NaN may land in any bucket, and still gives NaN
            return places.astype(np.intp)
