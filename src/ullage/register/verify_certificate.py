"""A certificate's PDF held against the register: is this very file recorded, and does it still stand?"""

from collections.abc import Sequence
from dataclasses import replace

from cryptography import x509

from ullage.documents.verification import ASK, verify_pdf
from ullage.register.catalogue import Catalogue
from ullage.register.records import Record
from ullage.result import Check, Result, Verdict
from ullage.signing import checksum

CLAUSE = "register"


def verify_certificate(
    register: Catalogue, content: bytes, trusted: Sequence[x509.Certificate] = (), name: str = "certificate.pdf"
) -> Result:
    """The checks of the signature, and then `recorded` and `standing`."""
    result = verify_pdf(content, trusted, name)
    record = next(iter(register.numbered([result.number])), None) if result.number else None
    copies = record.document_files.items() if record else ()
    as_draft = next((draft for draft, files in copies if checksum(content) in files.values()), None)
    checks = (_recorded(result.number, record, as_draft is not None), _standing(record, as_draft))
    return replace(result, checks=(*result.checks, *checks))


def _recorded(number: str | None, record: Record | None, same: bool) -> Check:
    check = Check("recorded", "This very file is in the register", CLAUSE, "fail")
    if record is None:
        cause = "The register has no record of this number." if number else "The file carries no certificate number."
        return replace(check, measured="not found", message=f"{cause} {ASK}")
    if not same:
        cause = f"The register has {record.number}, but did not give out this file for it."
        return replace(check, measured="another file", message=f"{cause} {ASK}")
    return replace(check, verdict="pass", measured=record.number)


def _standing(record: Record | None, as_draft: bool | None) -> Check:
    def check(verdict: Verdict, measured: str, message: str = "") -> Check:
        return Check(
            "standing", "It is issued, and not superseded or withdrawn", CLAUSE, verdict, "", measured, message
        )

    if record and (event := record.event("superseded") or record.event("withdrawn")):
        successor = f" by {event.number}" if event.number else ""
        return check(
            "fail", event.what, f"{record.number} was {event.what}{successor} on {event.time[:10]}: {event.reason}"
        )
    if record is None or as_draft is None:
        return check("not-assessed", "", "The file is not in the register.")
    if as_draft:
        advice = "Ask for the approved certificate." if record.was_issued else "It has not been approved."
        return check("fail", "draft", f"This file is a draft. {advice}")
    return check("pass", f"issued, valid until {record.valid_until}" if record.valid_until else "issued")
