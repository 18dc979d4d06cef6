"""The `ullage` command: parse, call, show."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from ullage.errors import InputError
from ullage.version import VERSION

# Each is a module of this package that holds a command of its own name. It is imported only when it is called.
COMMANDS = ("new", "run", "gauge", "correct", "inspect", "deliver", "register", "verify", "serve")
BAD_INPUT, OUR_FAULT, INTERRUPTED = 2, 3, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """Status 1 says that a requirement failed, so nothing else may end with it."""
        try:
            return super().invoke(ctx)
        except InputError as error:
            _complain(str(error))
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            _complain("Interrupted.")
            sys.exit(INTERRUPTED)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("ULLAGE_DEBUG"):
                raise
            _complain(f"This is a fault in ullage, not in your files: {error!r}. Set ULLAGE_DEBUG=1 to see where.")
            sys.exit(OUR_FAULT)


def _complain(message: str) -> None:
    """Messages quote users' files, whose control characters must not reach the terminal."""
    click.echo("".join(c if c.isprintable() or c == "\n" else " " for c in message), err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="ullage")
def main() -> None:
    """Static volume metrology of liquids.

    Exit status: 0 conforms (warnings allowed), 1 a requirement failed, 2 bad input.
    """
