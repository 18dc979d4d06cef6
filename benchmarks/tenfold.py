"""Time and memory of each procedure, with all its documents, at ten times its usual size."""

import tempfile
from pathlib import Path

from capped import capped
from grown import GROWTH, grown
from measure import report


def cost(procedure, count):
    with tempfile.TemporaryDirectory() as scratch:
        ending = capped("run", grown(procedure, Path(scratch), count), "--out", Path(scratch, "out"))
    if ending.status not in (0, 1):
        raise SystemExit(f"{procedure} at {count} ended with status {ending.status}: {ending.message}")
    return ending


if __name__ == "__main__":
    for name, (things, usual, _) in GROWTH.items():
        small, large = cost(name, usual), cost(name, 10 * usual)
        what = f"{name}, {10 * usual} {things} against {usual}"
        report(f"{what}: time", large.seconds / small.seconds, "≤ 12")
        report(f"{what}: memory", large.megabytes / small.megabytes, "≤ 10")
