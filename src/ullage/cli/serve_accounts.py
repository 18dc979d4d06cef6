"""`ullage serve user` and `ullage serve token`. A running server follows each change at once."""

import sys
from pathlib import Path

import click

from ullage.errors import InputError, blanked, suggestion

ACCOUNTS_VARIABLE = "ULLAGE_ACCOUNTS"

accounts_option = click.option(
    "--accounts",
    "path",
    type=click.Path(path_type=Path),
    required=True,
    envvar=ACCOUNTS_VARIABLE,
    metavar="FILE",
    help=f"The accounts file. Else {ACCOUNTS_VARIABLE}.",
)


@click.group()
def user() -> None:
    """Who may log in."""


@user.command("add")
@click.argument("name")
@click.option("--role", type=click.Choice(["viewer", "technician", "approver"]), default="viewer", help="Else viewer.")
@accounts_option
def add_user(name: str, role: str, path: Path) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from ullage.web.accounts import Account, changing, checked_name

    name = checked_name(name)
    account = Account.model_validate({"role": role, "password": _new_password()})
    with changing(path, create=True) as accounts:
        if known := accounts.find(name):
            raise InputError(f"There is a user '{known}' already. Choose another name, or remove that user first.")
        accounts.users[name] = account
    click.echo(f"{name} can now log in, as {role}.")


@user.command("remove")
@click.argument("name")
@accounts_option
def remove_user(name: str, path: Path) -> None:
    """Remove a user, with their sessions and tokens."""
    from ullage.web.accounts import changing

    with changing(path) as accounts:
        del accounts.users[accounts.known(name)]
    click.echo("The user is removed, with their sessions and tokens.")


@user.command("list")
@accounts_option
def list_users(path: Path) -> None:
    """List the users, their roles and the labels of their tokens."""
    from ullage.web.accounts import read_accounts

    for name, account in read_accounts(path).users.items():
        line = f"{name:<24} {account.role:<11}" + (f" tokens: {', '.join(account.tokens)}" if account.tokens else "")
        click.echo(blanked(line).rstrip())


@user.command()
@click.argument("name")
@accounts_option
def password(name: str, path: Path) -> None:
    """Give a user a new password, which logs them out. It is asked for, or read from standard input."""
    from ullage.web.accounts import changing, read_accounts

    read_accounts(path).known(name)
    hashed = _new_password()
    with changing(path) as accounts:
        accounts.users[accounts.known(name)].password = hashed
    click.echo("The password is changed, and the user is logged out. Their tokens still hold.")


@click.group()
def token() -> None:
    """Tokens for scripts that use the API."""


@token.command("add")
@click.argument("name")
@click.argument("label")
@accounts_option
def add_token(name: str, label: str, path: Path) -> None:
    """Print a new token, which has the role of the user NAME. LABEL says what it is for."""
    from ullage.web.accounts import changing

    with changing(path) as accounts:
        secret = accounts.users[accounts.known(name)].add_token(label)
    click.echo(secret)
    click.echo("It is shown only this once. Send it in the header 'Authorization: Bearer TOKEN'.", err=True)


@token.command("remove")
@click.argument("name")
@click.argument("label")
@accounts_option
def remove_token(name: str, label: str, path: Path) -> None:
    """Remove a token of the user NAME."""
    from ullage.web.accounts import changing

    with changing(path) as accounts:
        tokens = accounts.users[accounts.known(name)].tokens
        if not tokens.pop(label.strip(), None):
            raise InputError(f"This user has no token '{label}'. {suggestion(label, list(tokens)) if tokens else ''}")
    click.echo("The token is removed.")


def _new_password() -> str:
    """Its hash. A password is never an argument, which other users and the shell's history could see."""
    from ullage.web.accounts import hash_password

    if not sys.stdin.isatty():
        try:
            return hash_password(sys.stdin.buffer.readline(2000).decode("utf-8-sig").rstrip("\r\n"))
        except UnicodeDecodeError:
            raise InputError("The password is not in UTF-8. Type it at the prompt instead.") from None
    try:
        return hash_password(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    except click.Abort:
        raise InputError("No password was given, so nothing was changed.") from None
