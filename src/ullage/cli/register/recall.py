"""`ullage register recall`."""

import datetime
from pathlib import Path

import click

from ullage.cli.common import json_option
from ullage.cli.register.common import Day, register_option
from ullage.cli.register.reporting import out_option, report
from ullage.register import open_register
from ullage.register.recall import recall as recalled


@click.command()
@click.argument("name", metavar="ID")
@click.option("--since", type=Day(), help="The first day on which the standard's use is recalled.")
@click.option("--until", type=Day(), help="The last such day.")
@click.option("--value", metavar="QUANTITY", help="The standard's corrected value. All is computed again with it.")
@click.option("--figure", metavar="NAME", help="Which figure that is, if not the chief one; or which weight of a set.")
@register_option
@out_option
@json_option
def recall(
    name: str,
    since: datetime.date | None,
    until: datetime.date | None,
    value: str | None,
    figure: str | None,
    place: str,
    out: Path | None,
    as_json: bool,
) -> None:
    """List all that rests on an instrument, or on the certificate of that number.

    No record is changed.

    \b
    Example:
      ullage register recall TM-20 --register lab.db
      ullage register recall TM-20 --value "20.004 L" --since 2026-02-01 --register lab.db
    """
    with open_register(place) as register:
        report(register, recalled(register, name, since, until, value, figure), out, as_json)
