"""The inputs of `gauge`, `correct` and `inspect` as flags."""

from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, TypeAlias

import click

from ullage.cli.common import Measure
from ullage.gauging.inputs import forbid, option
from ullage.gauging.options import LOG_READING, READING, TABLE_COLUMNS, Chosen, Option, pairs_in, present, split_pairs
from ullage.units import Kind

Command: TypeAlias = Callable[..., Any]

LOG = {
    "log": Option("file", "Do the same for each row of this log.", "FILE"),
    "out": Option("file", "Where the log goes, with its new columns.", "FILE"),
    **LOG_READING,
}


def options(listed: Mapping[str, Option]) -> Callable[[Command], Command]:
    """A flag for each."""

    def decorate(command: Command) -> Command:
        for name, each in reversed(list(listed.items())):
            command = click.option(option(name), help=each.help, metavar=each.metavar, **_type(name, each))(command)
        return command

    return decorate


def _type(name: str, each: Option) -> dict[str, Any]:
    if isinstance(each.holds, Kind):
        return {"type": Measure(each.holds)}
    if isinstance(each.holds, tuple):
        return {"type": click.Choice(each.holds)}
    if each.holds == "pairs":
        return {"multiple": name in LOG}
    if each.holds == "flag":
        return {"is_flag": True}
    return {"type": {"file": click.Path(), "number": float, "text": str}[each.holds]}


def table_options(command: Command) -> Command:
    """Add the flags on a capacity table, and pass those given as `reading`, the keyword arguments of `read_table`."""

    @wraps(command)
    def gathered(**chosen: Any) -> Any:
        reading = present({name: chosen.pop(name) for name in READING}, READING)
        if reading.get("columns"):
            reading["columns"] = pairs_in("--columns", split_pairs(reading["columns"]), list(TABLE_COLUMNS))
        return command(reading=reading, **chosen)

    return options(READING)(gathered)


def log_in(chosen: Chosen) -> dict[str, Any]:
    """The options on a log that the user gave, which are none or at least --log and --out."""
    settings = present(chosen, LOG)
    for name in ("log", "out"):
        if name not in settings:
            forbid(settings, LOG, f"needs {option(name)}.")
    return settings


def from_disk(name: str) -> bytes:
    """The file that a flag names."""
    from ullage.files.disk import read_file

    return read_file(Path(name), name)
