"""`ullage register enter`."""

from pathlib import Path

import click

from ullage.cli.common import finish, json_option
from ullage.cli.completion import paths
from ullage.cli.register.common import REGISTER_VARIABLE, by_option, correction_options
from ullage.documents.saving import save
from ullage.errors import Fault, InputError
from ullage.files.disk import read_file
from ullage.register.outside_files import form, read_outside
from ullage.register.register import open_or_defer
from ullage.result import Result


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--attach", multiple=True, type=click.Path(path_type=Path), metavar="FILE", help="A scan to keep with it."
)
@click.option("--set", "given", multiple=True, metavar="KEY=TEXT", help="What a DCC leaves in doubt. Repeat it.")
@click.option("--template", is_flag=True, help="Write a form to fill in as FILE, and record nothing.")
@click.option(
    "--register",
    "place",
    envvar=REGISTER_VARIABLE,
    metavar="PATH",
    shell_complete=paths,
    help="A file, or a postgresql:// URL.",
)
@by_option
@correction_options
@json_option
def enter(
    file: Path,
    attach: tuple[Path, ...],
    given: tuple[str, ...],
    template: bool,
    place: str | None,
    as_json: bool,
    **authorship: str | None,
) -> None:
    """Record another laboratory's certificate, from a TOML form or DCC XML.

    \b
    Example:
      ullage register enter weights.toml --template
      ullage register enter weights.toml --attach scan.pdf --register lab.db
    """
    if template:
        if file.exists():
            raise InputError(Fault("This file is already there. Give the form another name.", str(file)))
        save({file.name: form()}, file.parent)
        note = f"Wrote {file}. Fill it in, then: ullage register enter {file} --register PATH"
        finish(Result("outside", "Outside certificate", certifies=False, notes=(note,)), as_json)
    if place is None:
        raise click.UsageError("Missing option '--register'.")
    files = {file.name: read_file(file, str(file))}
    settled = {key.strip(): text.strip() for key, _, text in (pair.partition("=") for pair in given)}
    if len(settled) < len(given) or not all(settled.values()):
        raise InputError("Write --set KEY=TEXT, once for each key.")
    outside = read_outside(file.name, files[file.name], settled)
    for path in attach:
        if path.name in files:
            raise InputError(Fault("Another of these files has the same name. Rename one.", str(path)))
        files[path.name] = read_file(path, str(path))
    with open_or_defer(place) as register:
        outcome = register.enter(outside, files, **authorship)
    finish(outcome.result, as_json)
