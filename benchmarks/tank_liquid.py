"""`tank-liquid`: the cost of the whole command, and how often U covers the truth on simulated tanks."""

import csv
import shutil
import tempfile
from pathlib import Path

import numpy as np

import ullage
from measure import IMPORT_NUMPY, ULLAGE, command_cost, report

EXAMPLE = Path(__file__).parents[1] / "examples" / "tank-liquid"
CALIBRATIONS = 200


def cylinder(levels, radius, length, end_depth):
    """Litres in a horizontal cylinder with ellipsoidal ends."""
    below = radius - levels
    section = radius**2 * np.arccos(below / radius) - below * np.sqrt(radius**2 - below**2)
    return (length * section + np.pi * end_depth * levels**2 * (1 - levels / (3 * radius))) / 1e6


def simulate(folder, readings, random):
    """Write a sheet whose errors are those that the example's job states; return the true curve."""
    shape = random.uniform(900, 1600), random.uniform(4000, 10_000), random.uniform(0, 500)
    levels = np.linspace(0, 1.98 * shape[0], readings)
    levels[1:] += random.uniform(-0.5, 0.5, readings - 1)
    metered = cylinder(levels, *shape) / (0.9992 * random.normal(1, 0.00025))
    at_meter, in_tank = random.normal(15, 0.125, 2)
    with (folder / "field-sheet.csv").open("w", encoding="utf-8", newline="") as file:
        sheet = csv.writer(file)
        sheet.writerow(["cumulative_volume (L)", "level (mm)", "meter_temperature (°C)", "tank_temperature (°C)"])
        for volume, level in zip(metered, levels, strict=True):
            sheet.writerow([f"{volume:.2f}", round(level), f"{at_meter:.2f}", f"{in_tank:.2f}"])
    return lambda at: cylinder(at, *shape)


def main():
    random = np.random.default_rng(4269)
    with tempfile.TemporaryDirectory() as scratch:
        job = Path(shutil.copytree(EXAMPLE, Path(scratch, "job"))) / "job.toml"
        command = [ULLAGE, "run", str(job), "--out", scratch]
        annex_b = command_cost(command)
        report(
            "Annex B to all documents, in imports of NumPy",
            annex_b.seconds / command_cost(IMPORT_NUMPY).seconds,
            "≤ 25",
        )
        report("The same, in MB", annex_b.megabytes, "≤ 400")
        simulate(job.parent, 340, random)
        report("340 readings against 34", command_cost(command).seconds / annex_b.seconds, "≤ 12")

        covered = []
        for _ in range(CALIBRATIONS):
            truth = simulate(job.parent, 34, random)
            table = ullage.run(job).sheets["table"]
            levels, volumes, expanded = (np.array(column.inside()) for column in table.columns)
            covered.append(np.mean(np.abs(volumes - truth(levels)) <= expanded))
        report(f"Rows whose U covers the truth, {CALIBRATIONS} calibrations, %", 100 * np.mean(covered), "92 to 99")


if __name__ == "__main__":
    main()
