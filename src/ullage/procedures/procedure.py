"""What a procedure is, and the steps that all of them share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

from ullage.errors import Fault, refuse, suggestion
from ullage.procedures.job import FileHints, Job
from ullage.readings import Audit, Field, Readings
from ullage.result import Attestation, Check, Particular, Result

J = TypeVar("J", bound=Job)


class Files(Protocol):
    """The files that came with a job. A procedure reaches them through this alone, and never the disk."""

    def readings(self, source: FileHints, fields: Sequence[Field], audit: Audit) -> Readings:
        """A field sheet, or a refusal with all its faults."""


@dataclass(frozen=True)
class Item(Generic[J]):
    """A line of a procedure's checklist."""

    id: str
    clause: str
    text: str
    applies: Callable[[J], bool] = lambda _: True


@dataclass(frozen=True)
class Procedure(Generic[J]):
    """A job model and the function that calculates it, with what its template needs."""

    summary: str
    job: type[J]
    calculate: Callable[[J, Files], Result]
    fields: tuple[Field, ...] = ()
    checklist: tuple[Item[J], ...] = ()
    examples: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # for [conditions] and [uncertainty]

    def run(self, job: J, files: Files) -> Result:
        """The calculation, with the checklist and the certificate's details added."""
        refuse(self._unknown_keys(job))
        result = self.calculate(job, files)
        checklist = tuple(
            Attestation(item.id, item.text, item.clause, job.checklist.get(item.id))
            for item in self.checklist
            if item.applies(job) or item.id in job.checklist
        )
        details = job.certificate
        return replace(
            result,
            date=job.date,
            number=details.number,
            checks=(*result.checks, _checklist_check(checklist)) if checklist else result.checks,
            checklist=checklist,
            particulars={"Certificate": _particulars(job), **result.particulars},
            signatories=(Particular("Calibrated by", details.calibrator), Particular("Approved by", details.approver)),
        )

    def _unknown_keys(self, job: J) -> Iterator[Fault]:
        for table, given, known in (
            ("checklist", job.checklist, [item.id for item in self.checklist]),
            ("conditions", job.conditions, [column.name for column in self.fields if column.kind]),
        ):
            for name in given:
                if name not in known:
                    advice = suggestion(name, known) if known else f"This procedure has no [{table}]."
                    yield Fault(f"This key is not known. {advice}", column=f"{table}.{name}")


AnyProcedure: TypeAlias = Procedure[Any]


def _particulars(job: Job) -> tuple[Particular, ...]:
    details = job.certificate
    return (
        Particular("Issued by", details.laboratory),
        Particular("Owner", details.owner),
        Particular("Traceability", details.traceability),
        Particular("Seals", details.seals),
        Particular("Valid until", job.valid_until.isoformat() if job.valid_until else None),
        *([Particular("Remarks", details.remarks)] if details.remarks else []),
    )


def _checklist_check(checklist: Sequence[Attestation]) -> Check:
    denied = [item.id for item in checklist if item.answer is False]
    confirmed = sum(item.answer is True for item in checklist)
    check = Check(
        "checklist",
        "Requirements confirmed by a person",
        "checklist",
        "pass",
        measured=f"{confirmed} of {len(checklist)} confirmed",
    )
    if denied:
        return replace(check, verdict="fail", message=f"Not met: {', '.join(denied)}.")
    if confirmed < len(checklist):
        return replace(check, verdict="not-assessed", message="Answer each line of [checklist] in the job.")
    return check
