"""Each procedure's example, grown to any size. All the readings are simulated.

Only the standard library is imported, because a child's peak memory counts that of its parent.
"""

import datetime
import json
import math
import shutil
import tomllib
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return str(value) if isinstance(value, datetime.date | float) else json.dumps(value, ensure_ascii=False)


def job_text(job):
    return "".join(f"{key} = {toml(value)}\n" for key, value in job.items())


def write_sheet(path, heading, rows):
    with path.open("w", encoding="utf-8") as sheet:
        sheet.write(heading + "\n")
        sheet.writelines(",".join(map(str, row)) + "\n" for row in rows)


def litres(level, radius=1250.0, length=6000.0):
    """In a horizontal cylinder with flat ends."""
    below = radius - level
    return length * (radius**2 * math.acos(below / radius) - below * math.sqrt(radius**2 - below**2)) / 1e6


def _batches(job, folder, count):
    levels = (2475 * index / (count - 1) for index in range(count))
    heading = "cumulative_volume (L),level (mm),meter_temperature (°C),tank_temperature (°C)"
    write_sheet(folder / job["readings"], heading, ((f"{litres(h):.4f}", f"{h:.3f}", 15, 15) for h in levels))


def _table_rows(job, _, count):
    if count > 4000:
        del job["tilt"]  # which has a limit of its own
    job["table"]["step"] = f"{2000 / count:.6f} mm"


def _movements(job, folder, count):
    def rows():
        before = None
        for index in range(count):
            level = 1250 + 950 * math.cos(index / 15)
            moved = 0 if before is None else litres(level) - before
            before = litres(level)
            dip = f"{level + 0.3 * math.sin(index**2):.1f}"
            yield dip, f"{-moved:.1f}" if moved < 0 else "", f"{moved:.1f}" if moved > 0 else ""

    write_sheet(folder / job["readings"], "level (mm),dispensed (L),received (L)", rows())


def _compartments(job, _, count):
    job["compartment"] = [job["compartment"][0] | {"id": str(number + 1)} for number in range(count)]


def _samples(job, folder, count):
    """The first compartment is emptied and filled in turn, 320 samples each time."""

    def level(index):
        moved = min(max(index % 320 - 60, 0), 200) / 200
        return round(1300 - 1100 * (1 - moved if index // 320 % 2 else moved) + 0.1 * math.sin(index**2), 1)

    del job["compartment"][1:]
    heading = "time (s),compartment,level (mm),temperature (°C),pitch (°),roll (°)"
    rows = ((2 * index, 1, level(index), 12 + index % 3 / 100, 0.1, 0.1) for index in range(count))
    write_sheet(folder / job["readings"], heading, rows)


def repeat_rows(path, count):
    """The sheet's rows over and over, each time as further runs."""
    heading, *lines = path.read_text("utf-8").splitlines()
    rows = [line.split(",") for line in lines]
    runs = int(rows[-1][0]) if heading.startswith("run,") else 0
    turns = range(max(1, count // len(rows)))
    write_sheet(path, heading, ([int(r[0]) + t * runs, *r[1:]] if runs else r for t in turns for r in rows))


def _runs(job, folder, count):
    repeat_rows(folder / job["readings"], count)


def _resistances(job, folder, count):
    points = (-70 + 260 * index / count for index in range(count))
    rows = ((f"{t:.5f}", f"{100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t):.5f}") for t in points)
    write_sheet(folder / job["readings"], "temperature (°C),resistance (ohm)", rows)


def _pressures(job, folder, count):
    points = (round(1000 * index / (count - 1), 4) for index in range(count))
    write_sheet(folder / job["readings"], "reference (kPa),rising (kPa),falling (kPa)", ((p, p, p + 1) for p in points))


# What grows, its usual size, and how. prover-sizing and pulse-output have nothing that grows.
GROWTH = {
    "tank-liquid": ("batches", 34, _batches),
    "tank-geometry": ("table rows", 100, _table_rows),
    "tank-fit": ("movements", 200, _movements),
    "tanker-calibration": ("compartments", 4, _compartments),
    "tanker-verification": ("compartments", 4, _compartments),
    "delivery": ("samples", 640, _samples),
    "gravimetric": ("weighings", 10, _runs),
    "volumetric": ("fills", 12, _runs),
    "waterdraw": ("fills", 6, _runs),
    "meter-proving": ("runs", 12, _runs),
    "thermometer": ("points", 7, _resistances),
    "pressure-gauge": ("points", 6, _pressures),
}


def grown(procedure, folder, count=None, **keys):
    """The path of the procedure's job, written into the folder at that size and with those keys."""
    shutil.copytree(EXAMPLES / procedure, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("out"))
    path = folder / "job.toml"
    job = tomllib.loads(path.read_text("utf-8"))
    if count:
        GROWTH[procedure][2](job, folder, count)
    job |= {key: job.get(key, {}) | value if isinstance(value, dict) else value for key, value in keys.items()}
    path.write_text(job_text(job), encoding="utf-8")
    return path
