"""`ullage correct`."""

from typing import Any

import click

from ullage.cli.common import finish, json_option
from ullage.cli.liquid_options import given_in, liquid_in, liquid_options, log_in, log_options, quantity_options
from ullage.gauging import results
from ullage.gauging.liquid import LIQUID_INPUTS


@click.command()
@liquid_options
@quantity_options(*LIQUID_INPUTS, "volume")
@log_options
@json_option
def correct(as_json: bool, **options: Any) -> None:
    """Bring a density and a volume to base conditions.

    \b
    Examples:
      ullage correct --product refined --density "845 kg/m3" --temperature "29 °C" --volume "5000 L"
      ullage correct --product water --temperature "20 °C"
      ullage correct --product crude --density "35.2 API" --base "60 °F" --log meter.csv --out corrected.csv
    """
    liquid, given, log = liquid_in(options), given_in(options), log_in(options)
    if liquid is None:
        raise click.UsageError("Give --product.")
    if not log:
        finish(results.correct(liquid, given), as_json, methods=True)
    from ullage.cli.log_result import run_log
    from ullage.gauging.logs import CorrectionLog

    finish(run_log(CorrectionLog(liquid, given), log), as_json, methods=True)
