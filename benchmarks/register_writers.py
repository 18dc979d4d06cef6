"""Eight writers make and fill one register at once, and are killed at seeded moments.

    python benchmarks/register_writers.py [KILLS]

It runs on SQLite, and on the server in ULLAGE_TEST_POSTGRESQL if that is set (see .ci/with-postgresql).
"""

import os
import sys
import tempfile
from pathlib import Path

from measure import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from databases import empty_schema
from killed_writers import write_and_kill


def measure(name: str, place: str, folder: Path, kills: int) -> bool:
    outcome = write_and_kill(place, folder, writers=8, kills=kills, seed=1)
    report(f"{name}: transactions recorded, with {kills} kills", outcome.recorded, "")
    report(f"{name}: kills inside a transaction or its commit", outcome.interrupted, "some")
    for what, count in outcome.faults.items():
        report(f"{name}: {what}", count, "0")
    return not any(outcome.faults.values())


def main() -> None:
    kills = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    with tempfile.TemporaryDirectory() as folder:
        sound = measure("SQLite", f"{folder}/register.db", Path(folder), kills)
    if server := os.environ.get("ULLAGE_TEST_POSTGRESQL"):
        with tempfile.TemporaryDirectory() as folder, empty_schema(server) as url:
            sound &= measure("PostgreSQL", url, Path(folder), kills)
    else:
        print("PostgreSQL was not measured: run this through .ci/with-postgresql.")
    sys.exit(not sound)


if __name__ == "__main__":
    main()
