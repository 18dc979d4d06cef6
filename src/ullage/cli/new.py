"""`ullage new`."""

import json
from pathlib import Path

import click

from ullage.cli.common import json_option
from ullage.cli.completion import procedures
from ullage.cli.schema import schema_file
from ullage.documents.saving import save
from ullage.errors import Fault, refuse
from ullage.files.templates import templates
from ullage.procedures import MODULES
from ullage.result import Result

SCHEMA = "job.schema.json"


@click.command(epilog=f"Procedures: {', '.join(MODULES)}.")
@click.argument("procedure", shell_complete=procedures)
@click.argument("folder", type=click.Path(path_type=Path), default=".")
@json_option
def new(procedure: str, folder: Path, as_json: bool) -> None:
    """Write a commented job and a field sheet to fill in, and a schema for your editor.

    \b
    Example:
      ullage new tank-liquid tank-7
    """
    files = templates(procedure) | {SCHEMA: schema_file(procedure)}
    files["job.toml"] = f"#:schema ./{SCHEMA}\n".encode() + files["job.toml"]
    cause = "This file is already there. Name another folder after the procedure."
    refuse(Fault(cause, str(folder / name)) for name in files if (folder / name).exists())
    note = f"Wrote {', '.join(str(path) for path in save(files, folder))}."
    if as_json:
        click.echo(json.dumps(Result(procedure, "New job", notes=(note,)).to_dict()))
    else:
        click.echo(f"{note}\nFill in the blanks, then: ullage run {folder / 'job.toml'} --out {folder / 'out'}")
