"""`ullage register recompute`."""

from pathlib import Path

import click

from ullage.cli.common import json_option
from ullage.cli.register.common import register_option
from ullage.cli.register.reporting import out_option, report
from ullage.register import open_register
from ullage.register.recompute import recompute as recomputed


@click.command()
@click.argument("number", required=False)
@click.option("--all", "every", is_flag=True, help="Every record, in place of one NUMBER.")
@register_option
@out_option
@json_option
def recompute(number: str | None, every: bool, place: str, out: Path | None, as_json: bool) -> None:
    """Compute a record again from its stored inputs, and compare.

    \b
    Example:
      ullage register recompute --all --register lab.db
    """
    if every == (number is not None):
        raise click.UsageError("Give either a record's NUMBER or --all.")
    with open_register(place) as register:
        report(register, recomputed(register, number), out, as_json)
