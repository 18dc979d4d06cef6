"""`ullage gauge --log` on simulated logs, against polars reading and writing the same file.

Usage: python benchmarks/log.py [ROWS], with 5 million rows by default.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ULLAGE, command_cost, report

COPY = "import sys, polars; polars.read_csv(sys.argv[1]).write_csv(sys.argv[2])"
# Run apart, because a child's peak memory counts that of its parent.
SIMULATE = """
import sys, numpy as np, polars as pl
rows, highest = int(sys.argv[2]), float(sys.argv[3])
random = np.random.default_rng(1)
pl.DataFrame({
    "time": np.datetime64("2026-01-01", "ms") + np.arange(rows) * 1000,
    "tank": pl.Series(["T-01", "T-02", "T-03"]).gather(random.integers(0, 3, rows)),
    "level (mm)": random.uniform(0, highest, rows).round(1),
    "temperature (°C)": random.uniform(-5, 35, rows).round(2),
}).write_csv(sys.argv[1], datetime_format="%Y-%m-%d %H:%M:%S")
"""
LIQUID = ["--product", "refined", "--density", "845 kg/m3"]


def main(rows: int, folder: Path) -> None:
    table, log, out = (str(folder / name) for name in ("table.csv", "log.csv", "out.csv"))
    lines = [f"{level},{level * 12.57 + level**2 / 1e4:.0f}\n" for level in range(0, 10_001, 10)]
    Path(table).write_text("level (mm),volume (L)\n" + "".join(lines), encoding="utf-8")
    gauge = [ULLAGE, "gauge", table, "--log", log, "--out", out]

    def simulate(count: int, highest: int) -> None:
        subprocess.run([sys.executable, "-c", SIMULATE, log, str(count), str(highest)], check=True)

    simulate(rows // 5, 10_000)
    short = command_cost(gauge, 1)
    simulate(rows, 10_000)
    copy, full = command_cost([sys.executable, "-c", COPY, log, out], 2), command_cost(gauge, 2)
    corrected = command_cost([*gauge, *LIQUID], 1)
    simulate(rows, 100_000)
    spoilt = command_cost(gauge, 1)
    print(f"{rows:,} rows: polars {copy.seconds:.2f} s, ullage {full.seconds:.2f} s")
    report("gauge --log / polars read and write", full.seconds / copy.seconds, "at most 3")
    report("the same, on to standard volume and mass", corrected.seconds / copy.seconds, "at most 3")
    report("peak memory, MB", max(full.megabytes, corrected.megabytes), "under 1000")
    report("peak memory / that for a fifth of the rows", full.megabytes / short.megabytes, "near 1")
    report("time with nine rows in ten out of range / with none", spoilt.seconds / full.seconds, "near 1")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000, Path(scratch))
