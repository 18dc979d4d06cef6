"""Showing a report of the register, and saving it."""

from pathlib import Path
from typing import NoReturn

import click

from ullage.cli.common import finish
from ullage.cli.summary import MOST_ROWS
from ullage.errors import Fault, InputError
from ullage.register import Register
from ullage.register.headlines import for_people
from ullage.register.papers import report_files
from ullage.result import Result

out_option = click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the report into this folder."
)
_OTHERS = ("certificate.pdf", "ticket.txt", "table.csv")


def report(register: Register, result: Result, out: Path | None, as_json: bool) -> NoReturn:
    """Show it, and write it under the laboratory's letterhead if a folder is given."""
    shown = result if as_json else for_people(result)
    if out is None:
        hidden = result.plots or any(len(s) > MOST_ROWS for s in result.sheets.values() if s.role == "report")
        finish(shown, as_json, "Add --out DIR for the whole report." if hidden else "")
    from ullage.documents.bundle import save_rendered

    if taken := [name for name in _OTHERS if (out / name).exists()]:
        raise InputError(Fault(f"This holds a job's {taken[0]}. Give the report a folder of its own.", str(out)))
    written = save_rendered(report_files(result, register.settings.laboratory), out, result.sources)
    finish(shown, as_json, f"Wrote {', '.join(path.name for path in written)} to {out}.")
