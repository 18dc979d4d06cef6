"""`ullage schema`."""

import json
from pathlib import Path

import click

from ullage.cli.completion import procedures
from ullage.procedures import MODULES


def schema_file(procedure: str | None) -> bytes:
    """The schema in ASCII, which comes whole through any terminal's redirection."""
    from ullage.procedures.json_schema import job_schema

    return f"{json.dumps(job_schema(procedure), indent=1)}\n".encode()


@click.command(epilog=f"Procedures: {', '.join(MODULES)}.")
@click.argument("procedure", required=False, shell_complete=procedures)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE", help="Write it to this file.")
def schema(procedure: str | None, out: Path | None) -> None:
    """Print the JSON Schema of jobs, with which an editor completes them.

    With no PROCEDURE it covers them all. A job names it in its first line: #:schema ./job.schema.json

    \b
    Example:
      ullage schema tank-liquid --out job.schema.json
    """
    from ullage.cli.summary import say
    from ullage.documents.saving import save
    from ullage.errors import Fault, InputError

    if out is None:
        click.echo(schema_file(procedure), nl=False)
    elif out.suffix.lower() != ".json":
        raise InputError(Fault("Give a name that ends in .json, so that no job or sheet is replaced.", column="--out"))
    else:
        save({out.name: schema_file(procedure)}, out.parent)
        say(f"Wrote {out}.")
