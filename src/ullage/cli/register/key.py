"""`ullage register key`."""

import os
from pathlib import Path

import click
from cryptography.hazmat.primitives.serialization import Encoding

from ullage.cli.common import finish, json_option
from ullage.cli.register.common import by_option, register_option
from ullage.documents.saving import save
from ullage.documents.signatures import PASSWORD_VARIABLE, Signer, fingerprint
from ullage.errors import Fault, InputError, refuse
from ullage.register.register import open_or_defer
from ullage.result import Result
from ullage.signing import write_secret


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--name", metavar="TEXT", help="The name in which it signs; else the laboratory's.")
@click.option("--years", type=click.IntRange(1, 50), default=10, metavar="N", help="How long it holds; else 10.")
@click.option("--password", "locked", is_flag=True, help=f"Lock it with one, from {PASSWORD_VARIABLE} or a prompt.")
@by_option
@register_option
@json_option
def key(file: Path, name: str | None, years: int, locked: bool, by: str | None, place: str, as_json: bool) -> None:
    """Make a self-signed key, and sign this register's certificates with it from now on.

    FILE is secret. Beside it goes a .crt file, which you give to those who verify your certificates.

    \b
    Example:
      ullage register key ~/keys/laboratory.pem --register lab.db
    """
    secret = file.expanduser().resolve()
    if not secret.name or secret.suffix.casefold() == ".crt":
        raise InputError(Fault("Give the key a name such as laboratory.pem.", str(file)))
    public = secret.with_suffix(".crt")
    taken = "This is there already, and is never replaced. Choose another name."
    refuse(Fault(taken, str(path)) for path in (secret, public) if os.path.lexists(path))
    with open_or_defer(place) as register:
        if not (name := name or register.laboratory.name):
            raise InputError("Give --name, or set the laboratory's name with: ullage register settings --name TEXT")
        signer = Signer.self_signed(name, years)
        signer.check()
        write_secret(secret, signer.private_pem(_password() if locked else None))
        try:
            save({public.name: signer.public_pem()}, public.parent)
            register.configure(by, signing_key=str(secret))
        except (InputError, KeyboardInterrupt):
            secret.unlink()
            public.unlink(missing_ok=True)
            raise
    statements = (
        f"Certificates are now signed with {secret}. Keep it to yourself, and keep a copy in a safe place.",
        f"Give {public} to those who verify them.",
        f"Its fingerprint (SHA-256): {fingerprint(signer.certificate.public_bytes(Encoding.DER))}",
    )
    finish(Result("key", "Signing key", name, certifies=False, statements=statements), as_json)


def _password() -> str:
    if given := os.environ.get(PASSWORD_VARIABLE):
        return given
    try:
        return str(click.prompt("The key's password", hide_input=True, confirmation_prompt=True, err=True))
    except click.Abort:
        raise InputError(f"No password was given, so no key was made. Type one, or set {PASSWORD_VARIABLE}.") from None
