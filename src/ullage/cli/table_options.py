"""The options that settle how a capacity table is read."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from ullage.cli.common import pairs_in

_OPTIONS: dict[str, dict[str, Any]] = {
    "sheet": {"metavar": "NAME", "help": "The worksheet that holds the table."},
    "compartment": {"metavar": "NAME", "help": "The compartment, where the file has several."},
    "trim": {"type": float, "metavar": "NUMBER", "help": "The trim or pitch, as the table's columns give it."},
    "entry": {"type": click.Choice(["level", "ullage"]), "help": "Whether the table is of dips or of ullages."},
    "columns": {"metavar": "level=A,volume=B", "help": "The columns to use: each a heading, a letter or a number."},
    "level_unit": {"metavar": "UNIT", "help": "The unit of the table's levels, where it does not say."},
    "volume_unit": {"metavar": "UNIT", "help": "The unit of the table's volumes, where it does not say."},
    "decimal": {"type": click.Choice([".", ","]), "help": "The table's decimal mark."},
    "encoding": {"metavar": "NAME", "help": "The table's text encoding, such as cp1251."},
}


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass those given as `reading`, the keyword arguments of `read_table`."""

    @wraps(command)
    def gathered(**options: Any) -> Any:
        settings = {name: options.pop(name) for name in _OPTIONS}
        if settings["columns"]:
            texts = re.split(r",(?=\s*\w+\s*=)", settings["columns"])  # a heading may hold a comma too
            settings["columns"] = pairs_in("--columns", texts, ["level", "ullage", "volume", "uncertainty"])
        return command(reading={name: value for name, value in settings.items() if value is not None}, **options)

    for name, details in reversed(_OPTIONS.items()):
        gathered = click.option(f"--{name.replace('_', '-')}", **details)(gathered)
    return gathered
