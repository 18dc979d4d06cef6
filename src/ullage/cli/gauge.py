"""`ullage gauge`."""

from pathlib import Path
from typing import Any

import click

from ullage.cli.common import finish, json_option
from ullage.cli.liquid_options import given_in, liquid_in, liquid_options, log_in, log_options, quantity_options
from ullage.cli.table_options import table_options
from ullage.errors import InputError
from ullage.files.tables import read_table
from ullage.gauging import results
from ullage.gauging.inputs import INPUTS, forbid
from ullage.gauging.tank import Tank
from ullage.physics.shell import ISO_4269_EXPANSION

_MATERIALS = {name.replace(" ", "-"): expansion for name, expansion in ISO_4269_EXPANSION.items()}


@click.command()
@click.argument("path", metavar="TABLE", type=click.Path(path_type=Path))
@click.option("--tilt-table", metavar="FILE", type=click.Path(path_type=Path), help="Corrections for pitch and roll.")
@quantity_options(*INPUTS)
@click.option("--material", type=click.Choice(list(_MATERIALS)), help="The shell's metal, for its expansion.")
@click.option("--no-vapour", is_flag=True, help="Leave out the vapour above LPG.")
@liquid_options
@log_options
@json_option
@table_options
def gauge(
    path: Path,
    tilt_table: Path | None,
    reading: dict[str, Any],
    material: str | None,
    no_vapour: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Read a capacity table, and carry the volume to base conditions and mass.

    \b
    Examples:
      ullage gauge table.csv --level "1488 mm"
      ullage gauge table.csv --level "1488 mm" --product refined --density "845 kg/m3" --temperature "29 °C"
      ullage gauge table.csv --level "1488 mm" --tilt-table tilt.csv --pitch 1.5° --roll 0°
      ullage gauge table.csv --log dips.csv --out volumes.csv
    """
    liquid, given, log = liquid_in(options), given_in(options), log_in(options)
    if material:
        forbid(given, ("shell_expansion",), "and --material say the same thing. Give one of them.")
        if "shell_temperature" not in given and not log:
            raise InputError("--material needs --shell-temperature.")
        given["shell_expansion"] = _MATERIALS[material]
    tilt = None
    if tilt_table and reading.get("trim"):
        raise InputError("--trim and --tilt-table would each correct for the pitch. Give one of them.")
    if tilt_table:
        from ullage.files.tilt_tables import read_tilt_table

        tilt = read_tilt_table(tilt_table)
    tank = Tank(read_table(path, **reading), liquid, vapour=not no_vapour, tilt=tilt)
    if not log:
        finish(results.gauge(tank, given, str(path)), as_json, methods=True)
    from ullage.cli.log_result import run_log
    from ullage.gauging.logs import GaugingLog

    finish(run_log(GaugingLog(tank, given, str(path)), log), as_json, methods=True)
