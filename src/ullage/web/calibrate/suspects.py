"""The rows that checks point at, each with the sheet that it is in."""

import re
from typing import Any

from ullage.readings import label_of
from ullage.result import Check, Result
from ullage.web.calibrate.drafts import named_files
from ullage.web.calibrate.form import form_of

MOST_SUSPECTS = 500


def suspects(procedure: str, job: dict[str, Any], result: Result) -> list[dict[str, Any]]:
    """Each names its sheet by the job's key. Rows whose sheet cannot be told are left out: a wrong mark misleads."""
    files = {key: table["file"] for key, _, table in named_files(form_of(procedure), job) if "file" in table}
    found = [
        {
            "key": key,
            "row": row,
            "id": check.id,
            "check": check.title,
            "verdict": check.verdict,
            "message": check.message,
        }
        for check in result.checks
        if check.verdict in ("warning", "fail")
        for key, row in _places(check, job, files)
    ]
    return sorted(found, key=lambda suspect: suspect["verdict"] != "fail")[:MOST_SUSPECTS]


def _places(check: Check, job: dict[str, Any], files: dict[str, str]) -> list[tuple[str, int]]:
    """A check of another file than the field sheet bears that file's key in its id."""
    sheets = [key for key in files if key.endswith("readings")]
    own = [key for key in files if key not in sheets and check.id.startswith(f"{key.replace('_', '-')}-")]
    if own or len(sheets) == 1:
        return [((own or sheets)[0], row) for row in check.rows]
    cited = [
        (key, int(row))
        for key in sheets
        for row in re.findall(rf"(?:^|[.:] ){re.escape(files[key])}, row (\d+)", check.message)
    ]
    named = [key for key in sheets if _names(check, job, key)]
    return cited or [(named[0], row) for row in check.rows if len(named) == 1]


def _names(check: Check, job: dict[str, Any], key: str) -> bool:
    """Whether the check speaks of the entry, such as a compartment, that holds this sheet."""
    table, number, *_ = key.split(".")
    name = str(job[table][int(number) - 1].get("id", number)).strip()
    lists = re.findall(rf"{label_of(table)}s? ([^:]+?)(?::|$)", f"{check.title}:{check.message}", re.IGNORECASE)
    return any(name in re.split(", | and ", names) for names in lists)
