"""`ullage register due`."""

import datetime
from pathlib import Path

import click

from ullage.cli.common import json_option
from ullage.cli.register.common import Day, register_option
from ullage.cli.register.reporting import out_option, report
from ullage.register import history_due, open_register


@click.command()
@click.option("--within", type=int, default=history_due.WITHIN, metavar="DAYS", help="How far to look ahead; else 30.")
@click.option("--on", type=Day(), help="The day from which to look; else today.")
@register_option
@out_option
@json_option
def due(within: int, on: datetime.date | None, place: str, out: Path | None, as_json: bool) -> None:
    """List the instruments whose certificates have expired, or soon will.

    \b
    Example:
      ullage register due --within 60 --register lab.db
    """
    with open_register(place) as register:
        report(register, history_due.due(register, within, on), out, as_json)
