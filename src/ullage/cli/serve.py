"""`ullage serve`."""

import sys
import threading
from pathlib import Path

import click
from click.core import ParameterSource

from ullage.cli.completion import paths
from ullage.cli.serve_accounts import ACCOUNTS_VARIABLE, token, user

PLACE = click.Path(path_type=Path)


@click.group(invoke_without_command=True, commands=[user, token])
@click.option("--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="Else 8000; 0 takes a free one.")
@click.option("--host", default="127.0.0.1", metavar="ADDRESS", help="Else 127.0.0.1: this computer alone.")
@click.option(
    "--register",
    envvar="ULLAGE_REGISTER",
    metavar="PATH",
    shell_complete=paths,
    help="The register. Else ULLAGE_REGISTER.",
)
@click.option("--system", type=PLACE, metavar="DIR", help="A measuring system, whose tickets are shown.")
@click.option("--tables", type=PLACE, metavar="DIR", help="Capacity tables to gauge with.")
@click.option(
    "--accounts",
    type=PLACE,
    envvar=ACCOUNTS_VARIABLE,
    metavar="FILE",
    help=f"Who may log in. Else {ACCOUNTS_VARIABLE}.",
)
@click.option("--public-url", metavar="URL", help="The address of a proxy that stands before this server.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.pass_context
def serve(
    context: click.Context,
    port: int,
    host: str,
    register: str | None,
    system: Path | None,
    tables: Path | None,
    accounts: Path | None,
    public_url: str | None,
    no_browser: bool,
) -> None:
    """Use ullage in a browser. It needs no network.

    If other computers can reach it, through --host or --public-url, it needs --accounts.

    \b
    Examples:
      ullage serve
      ullage serve --register lab.db --tables tables
    """
    if name := context.invoked_subcommand:
        if ParameterSource.COMMANDLINE in map(context.get_parameter_source, context.params):
            raise click.UsageError(f"Put the options last, as in: ullage serve {name} add NAME --accounts FILE")
        return
    from ullage.web import server
    from ullage.web.settings import Settings, is_loopback

    settings = Settings(host, port, register, system, tables, accounts, public_url)

    def announce(address: str) -> None:
        click.echo(f"ullage is at {address}\nKeep this window open. Ctrl-C stops it.")
        if not settings.behind_tls and (public_url or not is_loopback(host)):
            click.echo("Passwords cross the network unencrypted. Put a proxy with TLS before this server.", err=True)
        if not no_browser and sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
            threading.Thread(target=_open_browser, args=(address,), daemon=True).start()

    server.serve(settings, announce)


def _open_browser(address: str) -> None:
    """Without a desktop, a text browser would take over the terminal."""
    import os
    import webbrowser

    if sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        webbrowser.open(address)
