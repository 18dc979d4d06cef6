"""How a log is to be read, and the result that tells how its conversion went."""

from dataclasses import replace

from ullage.files.logs.convert import LogOutcome
from ullage.gauging.logs import LogPlan
from ullage.gauging.options import Chosen, pairs_in
from ullage.readings import Hints
from ullage.result import Check, Result, Value
from ullage.units import Kind


def log_hints(plan: LogPlan, chosen: Chosen) -> Hints:
    """What the options say of how to read the log."""
    names = [field.name for field in plan.fields]
    return Hints(
        chosen.get("log_sheet"),
        chosen.get("log_encoding"),
        chosen.get("log_decimal"),
        pairs_in("--log-column", chosen.get("log_column", ()), names),
        pairs_in("--log-unit", chosen.get("log_unit", ()), names),
    )


def log_result(plan: LogPlan, outcome: LogOutcome, out: str) -> Result:
    """A row that could not be worked out stays in the output, marked, and fails `table-range`."""
    check = Check(
        "table-range",
        "Every row can be worked out",
        "",
        "fail" if outcome.bad_count else "pass" if outcome.rows else "not-assessed",
        measured=f"{outcome.bad_count} of {outcome.rows} rows marked",
        message="\n".join(outcome.first_causes),
        rows=outcome.bad_rows,
    )
    counts = {"rows": ("Rows", outcome.rows), "marked_rows": ("Rows marked", outcome.bad_count)}
    result = plan.account()
    return replace(
        result,
        values={name: Value(label, count, Kind.NUMBER.unit, 0) for name, (label, count) in counts.items()},
        checks=(*result.checks, check),
        statements=(*result.statements, f"Columns used: {', '.join(plan.used)}. Wrote {out}."),
        notes=(*result.notes, *outcome.notes),
    )
