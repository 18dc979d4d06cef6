"""Running a calculation over a log, and the result that tells how it went."""

from dataclasses import replace
from typing import Any

from ullage.cli.common import pairs_in
from ullage.cli.logs import convert_log
from ullage.gauging.logs import LogPlan
from ullage.readings import Hints
from ullage.result import Check, Result, Value
from ullage.units import Kind


def run_log(plan: LogPlan, settings: dict[str, Any]) -> Result:
    """Write the log with its new columns. A row that cannot be worked out stays, marked, and fails `table-range`."""
    names = [field.name for field in plan.fields]
    hints = Hints(
        settings.get("log_sheet"),
        settings.get("log_encoding"),
        settings.get("log_decimal"),
        pairs_in("--log-column", settings.get("log_column", ()), names),
        pairs_in("--log-unit", settings.get("log_unit", ()), names),
    )
    outcome = convert_log(settings["log"], settings["out"], plan.fields, plan.calculate, plan.outputs, hints)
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
        statements=(*result.statements, f"Columns used: {', '.join(plan.used)}. Wrote {settings['out']}."),
        notes=(*result.notes, *outcome.notes),
    )
