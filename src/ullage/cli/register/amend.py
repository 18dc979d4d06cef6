"""`ullage register approve` and `withdraw`."""

import click

from ullage.cli.common import finish, json_option
from ullage.cli.register.common import by_option, register_option
from ullage.register import open_register, reports


@click.command()
@click.argument("number")
@by_option
@register_option
@json_option
def approve(number: str, by: str | None, place: str, as_json: bool) -> None:
    """Issue a draft, as its second person.

    \b
    Example:
      ullage register approve C-00001 --by approver --register lab.db
    """
    with open_register(place) as register:
        record = register.approve(number, by)
    finish(reports.amendment(record), as_json, f"For its documents: ullage register show {record.number} --out DIR")


@click.command()
@click.argument("number")
@click.option("--reason", required=True, metavar="TEXT", help="Why it is withdrawn.")
@by_option
@register_option
@json_option
def withdraw(number: str, reason: str, by: str | None, place: str, as_json: bool) -> None:
    """Take a record out of use. It stays in the register, with the reason.

    \b
    Example:
      ullage register withdraw C-00001 --reason "The measure was dented" --register lab.db
    """
    with open_register(place) as register:
        record = register.withdraw(number, reason, by)
        users = register.users_of([record.number])
    advice = f"Other records rest on it. See them all with: ullage register recall {record.number}" if users else ""
    finish(reports.amendment(record), as_json, advice)
