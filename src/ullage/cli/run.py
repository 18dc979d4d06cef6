"""`ullage run`."""

from pathlib import Path

import click

import ullage
from ullage.cli.common import finish, json_option


@click.command()
@click.argument("job", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the documents into this folder.")
@click.option("--monte-carlo", is_flag=True, help="Find the uncertainty by Monte Carlo, and test first order by it.")
@click.option(
    "--trials", type=int, metavar="N", help="Trials of Monte Carlo; else a million, or fewer for a long sheet."
)
@click.option("--seed", type=int, metavar="N", help="The seed of Monte Carlo; else 1.")
@json_option
def run(job: Path, out: Path | None, monte_carlo: bool, trials: int | None, seed: int | None, as_json: bool) -> None:
    """Calculate a job, check it, and write its certificate.

    \b
    Example:
      ullage run job.toml --out out
    """
    result = ullage.run(job, monte_carlo=monte_carlo, trials=trials, seed=seed)
    if out is None:
        finish(result, as_json, "Nothing was written. Add --out DIR for the certificate.")
    from ullage.documents.bundle import write

    written = write(result, out)
    finish(result, as_json, f"Wrote {', '.join(path.name for path in written)} to {out}.")
