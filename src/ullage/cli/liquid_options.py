"""The options that `correct` and `gauge` share: the liquid, the quantities, and a log."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

from ullage.cli.common import Measure
from ullage.errors import InputError
from ullage.gauging.inputs import INPUTS, forbid, naming_options, option
from ullage.gauging.liquid import Liquid
from ullage.physics.fluid import PRODUCTS, Fluid
from ullage.units import Kind, Quantity

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]

_LIQUID: dict[str, dict[str, Any]] = {
    "product": {"type": click.Choice(PRODUCTS), "help": "The liquid. 'special' is an oil of known expansion."},
    "edition": {"metavar": "NAME", "help": "The tables: 2004 (default) or 1980; for LPG tp27 (default) or din51757."},
    "formula": {"metavar": "NAME", "help": "The formula for water: tanaka, patterson-morris, wagenbreth or oiml-r49."},
    "base": {"type": Measure(Kind.TEMPERATURE), "help": "The base temperature; 15 °C unless you say."},
    "expansion": {"type": Measure(Kind.EXPANSION), "help": "The cubic expansion of a 'special' or 'other' liquid."},
    "density_table": {
        "type": click.Path(path_type=Path),
        "metavar": "FILE",
        "help": "Columns of temperature and density, for an 'other' liquid.",
    },
    "vapour_pressure": {"type": Measure(Kind.PRESSURE), "help": "The vapour pressure of LPG, gauge."},
    "air_saturated": {"is_flag": True, "help": "The water is saturated with air."},
    "hydrometer": {"is_flag": True, "help": "The density is the reading of a glass hydrometer."},
}
_LOG: dict[str, dict[str, Any]] = {
    "log": {"type": click.Path(path_type=Path), "metavar": "FILE", "help": "Do the same for each row of this log."},
    "out": {"type": click.Path(path_type=Path), "metavar": "FILE", "help": "Where the log goes, with its new columns."},
    "log_column": {"multiple": True, "metavar": "NAME=HEADING", "help": "The heading of one of the log's columns."},
    "log_unit": {"multiple": True, "metavar": "NAME=UNIT", "help": "The unit of one of the log's columns."},
    "log_sheet": {"metavar": "NAME", "help": "The worksheet that holds the log."},
    "log_decimal": {"type": click.Choice([".", ","]), "help": "The log's decimal mark."},
    "log_encoding": {"metavar": "NAME", "help": "The log's text encoding."},
}


def _options(options: dict[str, dict[str, Any]]) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name, details in reversed(options.items()):
            command = click.option(option(name), **details)(command)
        return command

    return decorate


liquid_options, log_options = _options(_LIQUID), _options(_LOG)


def quantity_options(*names: str) -> Decorator:
    """An option for each of these inputs."""
    return _options({name: {"type": Measure(INPUTS[name][0]), "help": INPUTS[name][1]} for name in names})


def given_in(options: dict[str, Any]) -> dict[str, float]:
    """The quantities that the user gave."""
    return _present(options, INPUTS)


def log_in(options: dict[str, Any]) -> dict[str, Any]:
    """The options on a log that the user gave, which are none or at least --log and --out."""
    settings = _present(options, _LOG)
    for name in ("log", "out"):
        if name not in settings:
            forbid(settings, _LOG, f"needs {option(name)}.")
    return settings


def liquid_in(options: dict[str, Any]) -> Liquid | None:
    """The liquid that the options describe, if they name one."""
    settings = _present(options, _LIQUID)
    if "product" not in settings:
        forbid(settings, _LIQUID, "needs --product.")
        return None
    if "density_table" in settings:
        from ullage.cli.density_table import read_density_table

        settings["density_table"] = read_density_table(settings["density_table"])
    hydrometer = settings.pop("hydrometer", False)
    try:
        with naming_options({name: value for name, value in settings.items() if isinstance(value, Quantity)}):
            return Liquid(Fluid(**settings), hydrometer)
    except InputError as error:
        message = str(error)
        for name in settings:
            message = message.replace(f"'{name}' does", f"{option(name)} does")
        raise InputError(message) from error


def _present(options: dict[str, Any], names: dict[str, Any]) -> dict[str, Any]:
    chosen = {name: options.get(name) for name in names}
    return {name: value for name, value in chosen.items() if value is not None and value is not False and value != ()}
