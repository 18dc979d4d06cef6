"""What the commands share: quantities as options, and the way a result is shown."""

import json
import sys
from typing import Any, NoReturn

import click

from ullage.errors import InputError
from ullage.result import Result
from ullage.units import Kind, Quantity, quantity

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")


class Measure(click.ParamType):  # type: ignore[type-arg]  # not generic in every click that we support
    """An option that is a number with its unit."""

    name = "quantity"

    def __init__(self, kind: Kind) -> None:
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Quantity:
        try:
            return value if isinstance(value, Quantity) else quantity(value, self.kind)
        except InputError as error:
            self.fail(str(error), param, ctx)


def report_done(command: str, as_json: bool, *lines: str) -> None:
    """Say what a command that calculates nothing has done. In JSON, these lines are the notes."""
    if as_json:
        click.echo(json.dumps(Result(command, "Done", certifies=False, notes=lines).to_dict()))
        return
    from ullage.cli.summary import say

    for line in lines:
        say(line)


def finish(result: Result, as_json: bool, last_words: str = "", methods: bool = False) -> NoReturn:
    """Show the result, and end with the status that its verdict calls for."""
    if as_json:
        click.echo(json.dumps(result.to_dict()))
    else:
        from ullage.cli.summary import say, show

        show(result, methods=methods)
        if last_words:
            say(last_words)
    sys.exit(1 if result.verdict == "fail" else 0)
