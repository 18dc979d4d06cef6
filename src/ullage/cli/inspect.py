"""`ullage inspect`."""

import json
from pathlib import Path
from typing import Any

import click

from ullage.cli.common import finish, json_option
from ullage.cli.options import table_options
from ullage.errors import Fault, InputError


@click.command()
@click.argument("path", metavar="TABLE", type=click.Path(path_type=Path))
@table_options
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write a report into this folder.")
@json_option
def inspect(path: Path, reading: dict[str, Any], out: Path | None, as_json: bool) -> None:
    """Audit a capacity table for typing errors and missing rows.

    \b
    Example:
      ullage inspect table.csv --out report
    """
    from ullage.files.disk import read_file
    from ullage.files.tables import read_listings
    from ullage.gauging.inspection import inspect_listings

    content = read_file(path, str(path))
    result = inspect_listings(read_listings(str(path), content, **reading), {str(path): content})
    if out is None:
        finish(result, as_json, "Add --out DIR for a report with plots.")
    from ullage.documents.bundle import write

    _spare_other_results(out, content)
    written = write(result, out)
    finish(result, as_json, f"Wrote {', '.join(path.name for path in written)} to {out}.")


def _spare_other_results(folder: Path, inspected: bytes) -> None:
    """Refuse a folder in which the report would take the place of a calibration's certificate or table."""
    from ullage.documents.leftovers import END_BYTES, TABLE
    from ullage.documents.table_csv import is_ours

    record, table = folder / "result.json", folder / TABLE
    try:
        taken = record.is_file() and json.loads(record.read_bytes())["procedure"] != "inspect"
        if not taken and table.is_file():
            content = table.read_bytes()
            taken = content != inspected and is_ours(content[:END_BYTES])
    except (OSError, ValueError, LookupError, TypeError):
        taken = True
    if taken:
        raise InputError(Fault("This folder holds another result, which would be lost. Choose another.", str(folder)))
