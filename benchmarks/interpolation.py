"""Accuracy, coverage, blunder finding and speed of tank interpolation, on simulated tanks of known volume.

Run as `python benchmarks/interpolation.py [SHEETS]`, SHEETS being the number simulated for each figure.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from measure import best_time, report
from ullage.tanks.blunders import find_blunders
from ullage.tanks.curve import fit_curve

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import simulated_tanks as tanks

ROUNDING = 1 / np.sqrt(12)
KINDS = {"horizontal": tanks.random_horizontal, "vertical": tanks.random_vertical, "unnamed": tanks.random_unnamed}


def accuracy():
    levels, rows = tanks.ANNEX_B_LEVELS, np.arange(2894.0)
    for name, tank in tanks.named().items():
        errors = fit_curve(levels, tank.volume(levels), ROUNDING).volume(rows) - tank.volume(rows)
        report(f"Worst error in L, {name}", np.abs(errors).max(), "5")


def against_straight_lines(sheets):
    for kind in tanks.UNNAMED:
        rng = np.random.default_rng(1)
        ratios = [tanks.error_ratio(tanks.unnamed(kind, rng), rng, rng.choice([12, 20, 34, 80])) for _ in range(sheets)]
        report(f"Worst error over that of straight lines, {kind}, worst sheet", max(ratios), "1")


def coverage(sheets):
    for name, make in KINDS.items():
        for readings in (12, 34, 150):
            rng = np.random.default_rng(2)
            noisy = np.mean([tanks.share_covered(make(rng), rng, readings) for _ in range(sheets)])
            exact = np.mean([tanks.share_covered_when_exact(make(rng), rng, readings) for _ in range(sheets)])
            report(f"Rows covered in %, {name}, {readings} readings", 100 * noisy, "92 to 99")
            report("  on exact readings, by interpolation's uncertainty + 0.05 L", 100 * exact, "92 or more")


def blunders(sheets):
    for name, make in KINDS.items():
        for count in (0, 1, 2, 3):
            rng = np.random.default_rng(3)
            right = np.mean([tanks.blunders_named_exactly(make(rng), rng, count) for _ in range(sheets)])
            target = {0: "98", 1: "95"}.get(count, "none") if name == "horizontal" else "none"
            report(f"Sheets judged exactly right in %, {name}, {count} blunders", 100 * right, target)


def speed():
    def both(levels, volumes):
        fit_curve(levels, volumes, ROUNDING)
        find_blunders(levels, volumes, 0.01)

    times = {}
    for readings in (34, 340, 2000, 20000):
        sheet = tanks.field_sheet(tanks.horizontal(), np.random.default_rng(4), readings, resolution=0.01)
        times[readings] = best_time(partial(both, *sheet), repeats=3)
    report("Seconds for the curve and blunders of 34 readings", times[34], "0.15")
    report("Time for 340 readings over that for 34", times[340] / times[34], "12")
    report("Time for 20000 readings over that for 2000", times[20000] / times[2000], "12")


if __name__ == "__main__":
    sheets = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    accuracy()
    against_straight_lines(sheets // 4)
    coverage(sheets // 4)
    blunders(sheets)
    speed()
