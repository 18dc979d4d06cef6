"""Timing and memory for the benchmarks. Figures are compared as ratios within one run."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ULLAGE = str(Path(sys.executable).with_name("ullage"))
IMPORT_NUMPY = [sys.executable, "-c", "import numpy"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def command_cost(command: list[str], repeats: int = 5) -> Cost:
    """The least time and the greatest resident memory of a command over several runs."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return Cost(min(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least time of a call over several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def report(what: str, figure: float, target: str) -> None:
    """Print one figure beside its target."""
    print(f"{what:<66}{figure:>10.4g}   target: {target}")
