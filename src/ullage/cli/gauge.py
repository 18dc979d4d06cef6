"""`ullage gauge`."""

from pathlib import Path

import click

from ullage.cli.common import Measure, finish, json_option
from ullage.errors import InputError
from ullage.files.tables import read_table
from ullage.result import Check, Result, Value
from ullage.units import Kind, Quantity


@click.command()
@click.argument("path", metavar="TABLE", type=click.Path(path_type=Path))
@click.option("--level", type=Measure(Kind.LENGTH), help="The dip.")
@click.option("--ullage", type=Measure(Kind.LENGTH), help="The ullage.")
@click.option("--volume", type=Measure(Kind.VOLUME), help="The volume whose level is wanted.")
@json_option
def gauge(path: Path, level: Quantity | None, ullage: Quantity | None, volume: Quantity | None, as_json: bool) -> None:
    """Read a capacity table, straight between its rows.

    \b
    Example:
      ullage gauge out/table.csv --level "1488 mm"
    """
    if sum(option is not None for option in (level, ullage, volume)) != 1:
        raise click.UsageError("Give one of --level, --ullage and --volume.")
    table = read_table(path)
    dip = float(table.level(volume)) if volume is not None else level if table.entry == "level" else ullage
    if dip is None:
        raise InputError(f"{path} is entered with --{table.entry}.")
    expanded = table.uncertainty(dip)
    u = None if expanded is None else float(expanded) / 2
    values = {
        "volume": Value("Volume", float(table.volume(dip)), table.volume_unit, u=u),
        table.entry: Value(table.entry.capitalize(), dip, table.level_unit),
    }
    checks = (
        (Check("calibration", "The table's calibration", "", "fail", message=table.failure),) if table.failure else ()
    )
    finish(Result("gauge", "Gauging", str(path), values=values, checks=checks, notes=table.notes), as_json)
