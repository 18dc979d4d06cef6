"""From weights to a ticket, and a recall of the weights that reaches the ticket. All figures are simulated.

    python examples/chain/run.py [FOLDER]

It shows each command as it runs it, and writes to out/chain. A second run finds the jobs recorded, and adds nothing.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

JOBS = {
    "2-measure": "A measure is weighed with those weights.",
    "3-proving-tank": "A proving tank is filled from the measure.",
    "4-meter": "A meter is proved against the tank.",
    "5-compartment": "A tanker's compartment is filled through the meter, which gives its table.",
    "6-ticket": "The tanker delivers 4000 L by that table.",
}


def steps(jobs: Path, out: Path) -> Iterator[tuple[str, list[str]]]:
    """What each step does, and its command."""
    register = ["--register", str(out / "lab.db")]
    yield "The weights' certificate is entered.", ["register", "enter", str(jobs / "1-weights.toml"), *register]
    for name, words in JOBS.items():
        yield words, ["run", str(jobs / f"{name}.toml"), *register, "--out", str(out / name)]
    yield (
        "The weights turn out to have 20 012 g, not 20 000.12 g. What did that touch, and by how much?",
        ["register", "recall", "W-20", "--value", "20012 g", *register, "--out", str(out / "7-recall")],
    )


def main() -> int:
    """Run the steps, up to the first that does not pass."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("out/chain"), help="where to write; else out/chain"
    )
    out = parser.parse_args().folder
    if importlib.util.find_spec("ullage") is None:
        print("This Python does not have ullage. Install it first, from the project's folder: pip install .")
        return 2
    jobs = Path(__file__).resolve().parent
    if jobs.is_relative_to(Path.cwd()):
        jobs = jobs.relative_to(Path.cwd())
    out.mkdir(parents=True, exist_ok=True)
    for number, (words, command) in enumerate(steps(jobs, out), 1):
        shown = " ".join(f'"{word}"' if " " in word else word for word in command)
        print(f"\n=== {number}. {words}\n> ullage {shown}\n", flush=True)
        if status := subprocess.run([sys.executable, "-m", "ullage", *command], check=False).returncode:
            print(f"\nStep {number} did not pass. If {out} is from an earlier run, delete it and start again.")
            return status
    print(f"\nAll figures were simulated. The documents are in {out}{os.sep}: start with 7-recall{os.sep}report.pdf.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
