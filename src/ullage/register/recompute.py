"""Computing a record again from its stored inputs, and comparing that with its stored result."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ullage.certified import Lookup
from ullage.documents.bundle import json_text
from ullage.errors import InputError
from ullage.files.jobs import run_job
from ullage.numerals import plain
from ullage.register.history import CONTROL_CHART
from ullage.register.recall_sheets import count, text_sheet
from ullage.register.records import Record
from ullage.register.register import Register
from ullage.result import Check, Result, Verdict
from ullage.version import VERSION

SOFTWARE = f"ullage {VERSION}"
# Other processors round the last bits otherwise, and differences of near-equal figures magnify that.
VALUE_TOLERANCE, SPREAD_TOLERANCE, NEGLIGIBLE = 1e-9, 1e-5, 1e-10
MOST_DIFFERENCES = 10  # listed for one record
MOST_LISTED = 1000

Difference = tuple[str, Any, Any]  # what, as stored, and as it is now


@dataclass(frozen=True)
class _Comparison:
    number: str
    software: str
    differences: tuple[Difference, ...]


def recompute(register: Register, number: str | None = None) -> Result:
    """Whether a record, or with no number every record, still follows from its stored inputs. Nothing is changed."""
    records = register.stream() if number is None else [register.record(number)]
    total, versions, unlike = 0, set(), []
    for record in records:
        if record.kind != "outside":
            total += 1
            versions.add(record.software)
            if differences := tuple(_compared(register, record)):
                unlike.append(_Comparison(record.number, record.software, _shortened(differences)))
        elif number is not None:
            raise InputError(f"{record.number} is an outside certificate. It has no readings to compute again.")
    rows = [(one.number, one.software, what, *map(_shown, both)) for one in unlike for what, *both in one.differences]
    labels = {"number": "Record", "software": "Made by", "what": "What", "stored": "Stored", "now": "Now"}
    return Result(
        "recompute",
        "Records computed again",
        "All records" if number is None else f"Record {number}",
        certifies=False,
        values={"recomputed": count("Records computed again", total), "differing": count("That differ", len(unlike))},
        sheets={"differences": text_sheet("Differences", labels, rows[:MOST_LISTED])} if rows else {},
        checks=(_reproduced(total, len(unlike)),),
        statements=(f"Recorded by {', '.join(sorted(versions))}, and computed again by {SOFTWARE}.",) * bool(total),
        notes=(f"The first {MOST_LISTED} differences are listed.",) * (len(rows) > MOST_LISTED),
    )


def computed(register: Register, record: Record, lookup: Lookup) -> Result:
    """The record's stored job, calculated with these standards."""
    return run_job(*register.inputs(record), lookup, record.number)


def _compared(register: Register, record: Record) -> Iterator[Difference]:
    try:
        result = computed(register, record, register.as_used(record))
    except InputError as error:
        yield "the calculation", "a result", f"refused: {error}"
        return
    certified = [item.issued_as(record.number).to_dict() for item in result.certified]
    stored = _facts(record.result, record.entry.body["certified"])
    now = _facts(json.loads(json_text(result)), certified)
    for what in stored | now:
        if not _alike(stored.get(what), now.get(what), SPREAD_TOLERANCE if _is_spread(what) else VALUE_TOLERANCE):
            yield what, stored.get(what), now.get(what)


def _is_spread(what: str) -> bool:
    """Whether a figure is an uncertainty or part of one, which comes of numerical derivatives."""
    last = what.replace(".", " ").split()[-1]
    return what.startswith("sheet budget") or last in ("u", "U", "k", "dof") or "uncertainty" in last or "_U" in last


def _facts(result: dict[str, Any], certified: list[dict[str, Any]]) -> dict[str, Any]:
    """All that is compared, by a name for people. Wording is not."""
    facts: dict[str, Any] = {}
    for name, value in result["values"].items():
        facts |= {name: value["value"], **{f"{name}.{part}": value.get(part) for part in ("u", "U", "k")}}
    for check in result["checks"]:
        if check["id"] != CONTROL_CHART:
            what = f"check {check['id']}"
            facts[what] = ", ".join(filter(None, (facts.get(what), check["verdict"])))
    for item in certified:
        for figure in item["figures"]:
            what = f"certified {item['id']} {figure['name']}"
            facts |= {what: figure["value"], f"{what}.u": math.hypot(*(t["component"] for t in figure["terms"]))}
        for place, value in enumerate(item["table"]["values"] if item["table"] else (), 1):
            facts[f"certified {item['id']} table, row {place}"] = value
    for name, sheet in result["sheets"].items():
        for place, row in enumerate(sheet["rows"], 1):
            cells = zip(sheet["columns"], row, strict=True)
            facts |= {f"sheet {name}, row {place}, {column['name']}": cell for column, cell in cells}
    return facts


def _alike(stored: Any, now: Any, tolerance: float) -> bool:
    if isinstance(stored, int | float) and isinstance(now, int | float):
        return math.isclose(stored, now, rel_tol=tolerance, abs_tol=NEGLIGIBLE)
    return bool(stored == now)


def _shortened(differences: tuple[Difference, ...]) -> tuple[Difference, ...]:
    more = len(differences) - MOST_DIFFERENCES
    return differences if more <= 0 else (*differences[:MOST_DIFFERENCES], (f"and {more} more", "", ""))


def _shown(fact: Any) -> str:
    return "nothing" if fact is None else plain(fact, 12) if isinstance(fact, float) else str(fact)


def _reproduced(total: int, differing: int) -> Check:
    verdict: Verdict = "fail" if differing else "pass" if total else "not-assessed"
    advice = {
        "fail": "Run `ullage register verify`. If that passes, the software has changed: find which result is right, "
        "and supersede the record if it is the new one.",
        "not-assessed": "The register holds no calculated record.",
    }
    title = "The stored inputs give the stored result"
    measured = f"{total - differing} of {total}" if total else ""
    return Check("reproduced", title, "register", verdict, "", measured, advice.get(verdict, ""))
