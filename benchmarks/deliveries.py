"""Errors of simulated deliveries with class 0.5 sensors. An argument sets how many; the default is 1,000."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from measure import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from simulated_deliveries import trial


def main(count: int) -> None:
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(trial, range(count), chunksize=10))
        ideal = list(pool.map(partial(trial, true_temperatures=True), range(count // 5), chunksize=10))
    verified = [each for each in trials if each.verified]
    stopped = [(seed, each) for seed, each in enumerate(trials) if not each.verified]
    report(f"Of {count} sound transfers, falsely stopped or not verified", len(stopped), "0")
    for seed, each in stopped[:10]:
        print(f"  seed {seed}, {each.kind}: {', '.join(each.transfer.objections)}")
    if alarms := Counter(alarm.id for each in trials for alarm in each.transaction.alarms):
        print(f"  alarms: {dict(alarms)}")
    worst = {name: max(each.share_of_line_a(name) for each in verified) for name in ("volume", "standard_volume")}
    report("Worst error at working conditions, as a share of line A", worst["volume"], "at most 1")
    report("Worst error at base conditions, as a share of line A", worst["standard_volume"], "at most 1")
    shares = [each.share_of_a_less_b for each in ideal if each.verified]
    report(f"Worst of {len(shares)} conversions at true temperatures, share of A − B", max(shares), "at most 0.1")
    sys.exit(bool(stopped) or max(worst.values()) > 1 or max(shares) > 0.1)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
