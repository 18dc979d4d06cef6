"""`ullage gauge`."""

from pathlib import Path
from typing import Any

import click

from ullage.cli.common import finish, json_option
from ullage.cli.options import LOG, from_disk, log_in, options, table_options
from ullage.files.calculators import tank_in
from ullage.files.tables import table_in
from ullage.gauging import results
from ullage.gauging.options import GAUGE


@click.command()
@click.argument("path", metavar="TABLE", type=click.Path(path_type=Path))
@options(GAUGE | LOG)
@json_option
@table_options
def gauge(path: Path, reading: dict[str, Any], as_json: bool, **chosen: Any) -> None:
    """Read a capacity table, and carry the volume to base conditions and mass.

    \b
    Examples:
      ullage gauge table.csv --level "1488 mm"
      ullage gauge table.csv --level "1488 mm" --product refined --density "845 kg/m3" --temperature "29 °C"
      ullage gauge table.csv --level "1488 mm" --tilt-table tilt.csv --pitch 1.5° --roll 0°
      ullage gauge table.csv --log dips.csv --out volumes.csv
    """
    log = log_in(chosen)
    tank, given = tank_in(chosen | reading, lambda: table_in(path, **reading), from_disk)
    if not log:
        finish(results.gauge(tank, given, str(path)), as_json, methods=True)
    from ullage.cli.logs import run_log
    from ullage.gauging.logs import GaugingLog

    finish(run_log(GaugingLog(tank, given, str(path)), log), as_json, methods=True)
