"""`ullage run`."""

from pathlib import Path

import click

import ullage
from ullage.cli.common import finish, json_option


@click.command()
@click.argument("job", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the documents into this folder.")
@json_option
def run(job: Path, out: Path | None, as_json: bool) -> None:
    """Calculate a job, check it, and write its certificate.

    \b
    Example:
      ullage run job.toml --out out
    """
    result = ullage.run(job)
    if out is None:
        finish(result, as_json, "Nothing was written. Add --out DIR for the certificate.")
    from ullage.documents.bundle import write

    written = write(result, out)
    finish(result, as_json, f"Wrote {', '.join(path.name for path in written)} to {out}.")
