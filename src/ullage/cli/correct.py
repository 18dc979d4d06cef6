"""`ullage correct`."""

from typing import Any

import click

from ullage.cli.common import finish, json_option
from ullage.cli.options import LOG, from_disk, log_in, options
from ullage.files.calculators import correction_in
from ullage.gauging import results
from ullage.gauging.options import CORRECT


@click.command()
@options(CORRECT | LOG)
@json_option
def correct(as_json: bool, **chosen: Any) -> None:
    """Bring a density and a volume to base conditions.

    \b
    Examples:
      ullage correct --product refined --density "845 kg/m3" --temperature "29 °C" --volume "5000 L"
      ullage correct --product water --temperature "20 °C"
      ullage correct --product crude --density "35.2 API" --base "60 °F" --log meter.csv --out corrected.csv
    """
    log = log_in(chosen)
    liquid, given = correction_in(chosen, from_disk)
    if not log:
        finish(results.correct(liquid, given), as_json, methods=True)
    from ullage.cli.logs import run_log
    from ullage.gauging.logs import CorrectionLog

    finish(run_log(CorrectionLog(liquid, given), log), as_json, methods=True)
