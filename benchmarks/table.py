"""Speed of reading a capacity table, against numpy.interp on the same 5 million random values."""

from functools import partial

import numpy as np

from measure import best_time, report
from ullage.tanks.table import Table

COUNT = 5_000_000
DIAMETER, LENGTH = 2900.0, 7500.0


def cylinder(levels):
    angles = 2 * np.arccos(1 - 2 * levels / DIAMETER)
    return Table(levels, (angles - np.sin(angles)) * DIAMETER**2 / 8 * LENGTH / 1e6)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    spacings = {
        "291 even rows": np.linspace(0, DIAMETER, 291),
        "2901 even rows": np.linspace(0, DIAMETER, 2901),
        "291 rows, even but for the ends": np.r_[3.7, np.arange(10, 2900, 10), 2893],
        "34 uneven rows": np.sort(rng.uniform(0, DIAMETER, 34)),
        "300 uneven rows": np.sort(rng.uniform(0, DIAMETER, 300)),
        "100,000 uneven rows": np.sort(rng.uniform(0, DIAMETER, 100_000)),
    }
    for name, levels in spacings.items():
        table = cylinder(levels)
        for method, x, y in ((table.volume, levels, table.volumes), (table.level, table.volumes, levels)):
            values = rng.uniform(x[0], x[-1], COUNT)
            ratio = best_time(partial(np.interp, values, x, y), 3) / best_time(partial(method, values), 3)
            report(f"Times as fast as numpy.interp: {method.__name__}, {name}", ratio, "3")
