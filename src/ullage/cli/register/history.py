"""`ullage register history`."""

from pathlib import Path

import click

from ullage.cli.common import json_option
from ullage.cli.register.common import register_option
from ullage.cli.register.reporting import out_option, report
from ullage.register import open_register
from ullage.register.history import history as history_of


@click.command()
@click.argument("id")
@register_option
@out_option
@json_option
def history(id: str, place: str, out: Path | None, as_json: bool) -> None:
    """Show an instrument's certificates, drift and control chart.

    \b
    Example:
      ullage register history FM-3 --register lab.db --out history
    """
    with open_register(place) as register:
        report(register, history_of(register, id), out, as_json)
