"""The files from which an outside certificate is entered: a form in TOML, or a digital calibration certificate."""

from collections.abc import Mapping
from dataclasses import replace

from ullage.errors import Fault, InputError
from ullage.files.jobs import LARGEST_JOB, read_toml, validated
from ullage.files.templates import form_lines
from ullage.procedures.outside import OutsideCertificate


def form() -> bytes:
    """The form to fill in."""
    lines = [
        "# A certificate from another laboratory.",
        '# Fill in each "". A line that starts with # is optional: remove the # to use it.',
        '# A quantity is text with its unit, as in "15 °C".',
        "",
        *form_lines(OutsideCertificate),
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def read_outside(name: str, content: bytes, given: Mapping[str, str] | None = None) -> OutsideCertificate:
    """The certificate in a file of either kind, told by its content."""
    try:
        if content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            from ullage.files.dcc import read_dcc

            return read_dcc(name, content, given)
        if given:
            raise InputError(Fault("--set is for DCC XML. Write these keys in the form."))
        if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff")) or len(content) > LARGEST_JOB:
            raise InputError(Fault("This is neither the form nor DCC XML. Fill in the form, and --attach this file."))
        written = read_toml(name, content)
        if "procedure" in written:
            raise InputError(Fault("This is a job. Record it with: ullage run JOB --register PATH"))
        return validated(OutsideCertificate, written)
    except InputError as error:
        raise InputError(*(fault if fault.file else replace(fault, file=name) for fault in error.faults)) from None
