"""How long `gauge` and `correct` take from start to end, against importing NumPy.

All run from compiled bytecode, as an installed package does. The first round writes it, into a temporary folder.
"""

import os
import tempfile
from pathlib import Path

from measure import IMPORT_NUMPY, ULLAGE, command_cost, report

ROUNDS = 9
OIL = ["--product", "refined", "--density", "845 kg/m3", "--temperature", "29 °C"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        table = Path(folder) / "table.csv"
        table.write_text("level (cm),volume (L)\n" + "".join(f"{h},{round(20 * h**1.4)}\n" for h in range(301)))
        gauge = [ULLAGE, "gauge", str(table), "--level", "1488 mm", *OIL]
        correct = [ULLAGE, "correct", *OIL]
        commands = {
            "numpy": IMPORT_NUMPY,
            "gauge, 301 rows": gauge,
            "gauge --json, 301 rows": [*gauge, "--json"],
            "correct": correct,
            "correct --json": [*correct, "--json"],
        }
        # The commands take turns, so that a busy spell on the machine falls on all alike.
        rounds = [{name: command_cost(words, 1).seconds for name, words in commands.items()} for _ in range(ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in commands}
    numpy = best.pop("numpy")
    for name, seconds in best.items():
        report(f"{name}: time over that of importing NumPy", seconds / numpy, "at most 2.5")


if __name__ == "__main__":
    main()
