"""`ullage run` on a simulated day of six compartments at 10 Hz, against real time and against the known truth.

Usage: python benchmarks/replay.py [HOURS], with 24 by default. Add `plain` to read without polars as well.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ULLAGE, command_cost, report

LITRES_PER_MM, STROKE = 5.0, 1200.0
# Each half hour one compartment moves by STROKE in five minutes: all six are emptied in turn, and then filled.
# Run apart, because a child's peak memory counts that of its parent.
SIMULATE = """
import sys, numpy as np, polars as pl
random = np.random.default_rng(1)
with open(sys.argv[1], "wb") as log:
    for turn in range(2 * int(sys.argv[2])):
        ticks, place = np.repeat(np.arange(18_000), 6), np.tile(np.arange(6), 18_000)
        moved = np.where(place == turn % 6, np.clip((ticks - 6000) / 3000, 0, 1), place < turn % 6)
        emptied = 1 - moved if turn // 6 % 2 else moved
        noise = lambda size: random.normal(0, size, ticks.size)
        pl.DataFrame({
            "time (s)": (18_000 * turn + ticks) / 10,
            "compartment": place + 1,
            "level (mm)": (1400 - float(sys.argv[3]) * emptied + noise(0.1)).round(1),
            "temperature (°C)": (12 + noise(0.02)).round(2),
            "pitch (°)": noise(0.01).round(2),
            "roll (°)": noise(0.01).round(2),
        }).write_csv(log, include_header=not turn)
"""
JOB = """procedure = "delivery"
date = 2026-03-12
readings = "log.csv"
system = { id = "simulated" }
product = [{ name = "diesel", kind = "refined", density = "835 kg/m3" }]
"""
COMPARTMENT = '[[compartment]]\nid = "{}"\ntable = "table.csv"\nminimum_quantity = "1000 L"\nproduct = "diesel"\n'
WITHOUT_POLARS = "import sys; sys.modules['polars'] = None; import ullage; ullage.run(sys.argv[1])"


def main(hours: int, folder: Path) -> None:
    job, log, out = folder / "job.toml", folder / "log.csv", folder / "out"
    job.write_text(JOB + "".join(map(COMPARTMENT.format, range(1, 7))), encoding="utf-8")
    lines = [f"{level},{LITRES_PER_MM * level}\n" for level in range(0, 1601, 10)]
    (folder / "table.csv").write_text("level (mm),volume (L)\n" + "".join(lines), encoding="utf-8")
    subprocess.run([sys.executable, "-c", SIMULATE, log, str(hours), str(STROKE)], check=True)
    cost = command_cost([ULLAGE, "run", str(job), "--out", str(out)], 1)
    result = json.loads((out / "result.json").read_text("utf-8"))
    sheet = result["sheets"]["transfers"]
    place = [column["name"] for column in sheet["columns"]].index("volume")
    errors = [abs((row[place] or 0) / (LITRES_PER_MM * STROKE) - 1) for row in sheet["rows"]]
    print(f"{216_000 * hours:,} rows, {log.stat().st_size / 1e6:.0f} MB: {cost.seconds:.1f} s, {result['verdict']}")
    report("real time / time to replay, with the documents", 3600 * hours / cost.seconds, "at least 1000")
    report("peak memory, MB", cost.megabytes, "under 500")
    report("transfers found", len(errors), str(2 * hours))
    report("greatest error of a volume, %", 100 * max(errors), "under 0.5")
    if "plain" in sys.argv:
        cost = command_cost([sys.executable, "-c", WITHOUT_POLARS, str(job)], 1)
        report("without polars: real time / time to replay", 3600 * hours / cost.seconds, "none")
        report("without polars: peak memory, MB", cost.megabytes, "under 500")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(next((int(word) for word in sys.argv[1:] if word.isdigit()), 24), Path(scratch))
