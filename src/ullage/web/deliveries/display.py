"""What the page of a simulated delivery shows, in words and figures (R 80-1 5.6.2)."""

from functools import cache
from typing import Any

from ullage.delivery.parameters import System
from ullage.delivery.transaction import Indication
from ullage.files.folder import Folder
from ullage.numerals import fixed
from ullage.onboard.configuration import configure
from ullage.onboard.simulator.example import HEIGHT, example_system
from ullage.web.deliveries.runs import Run

PHASES = {
    "idle": "Idle",
    "settling": "Waiting for a calm surface",
    "flowing": "Flowing",
    "closing": "Valve shut, settling",
    "done": "Done",
}
LEFT, LENGTH = 150, 550  # of the tank in the drawing


@cache
def tanker() -> System:
    """The demonstration tanker."""
    return configure(Folder(example_system().__getitem__))[1]


def compartments() -> list[dict[str, Any]]:
    """Each with its place in the drawing, which is in proportion to its capacity."""
    parts, left, drawn = tanker().compartments, float(LEFT), []
    whole = sum(part.table.capacity for part in parts.values())
    for name, part in parts.items():
        capacity, width = part.table.capacity, LENGTH * part.table.capacity / whole
        words = {"id": name, "product": part.product, "capacity": fixed(capacity, 0)}
        drawn.append(words | {"x": round(left, 1), "width": round(width, 1)})
        left += width
    return drawn


def state(run: Run) -> dict[str, Any]:
    """All that changes on the page."""
    ended, status = run.ended, run.status
    shown = status.indications if status else ()
    alarms = status.alarms if status else ()
    if ended:
        words = f"Ended with no ticket. {ended.trouble}" if ended.trouble else "Ended. The ticket is stored."
    else:
        own = (PHASES[each.phase] for each in shown if each.compartment == run.wish.compartment)
        words = ("Stopping: " if run.stops else "") + next(own, "Starting the simulator")
    said = (f"{'FAULT' if alarm.severity == 'fail' else 'Warning'}: {alarm.message}" for alarm in alarms)
    return {
        "words": words,
        "ended": ended is not None,
        "stopping": run.stops > 0,
        "alarms": list(dict.fromkeys(said)),
        "compartments": {each.compartment: _figures(each) for each in shown},
    }


def _figures(each: Indication) -> dict[str, Any]:
    def figure(value: float | None, decimals: int, absent: str) -> str:
        return absent if value is None else fixed(value, decimals)

    return {
        "share": 1.0 if each.level is None else round(min(max(each.level / HEIGHT, 0.0), 1.0), 4),
        "read": each.level is not None,  # else the whole compartment is hatched
        "flowing": each.phase == "flowing",
        "label": "no level" if each.level is None else f"{fixed(each.level, 1)} mm",
        "level": figure(each.level, 1, "no level"),
        "temperature": figure(each.temperature, 1, "no reading"),
        "content": figure(each.content, 0, "not known"),
        "moved": figure(each.transferred, 0, ""),
        "phase": PHASES[each.phase],
    }
