"""A written job completed from the certificates of the standards that it names, and the check on them."""

import copy
import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ullage.certified import Figure, InForce, Lookup
from ullage.errors import Fault, InputError, refuse
from ullage.procedures.chain.agreement import agrees, as_written, shown
from ullage.procedures.chain.inheritance import Inherited, Single
from ullage.procedures.chain.takes import Asking, Columns, Offer, Take
from ullage.result import Check, Particular, Result
from ullage.tanks.table import Table

TRACEABILITY = Check("traceability", "Standards have certificates in force", "ISO/IEC 17025 6.5", "not-assessed")
_NAMES = {"weights": "a weight or a set of weights", "table": "a capacity table"}


@dataclass(frozen=True)
class Named:
    """A table of a job that names a standard. It is `alone` if it has no figures of its own."""

    take: Take
    place: str
    table: dict[str, Any]
    id: str
    alone: bool


@dataclass
class Links:
    """What a job took from the register. `unknown` are the ids for which it gave its own figures instead."""

    standards: list[tuple[str, InForce]] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    inherited: dict[str, Inherited] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)  # by id, as the job writes it
    statements: list[str] = field(default_factory=list)

    def added_to(self, result: Result) -> Result:
        """The result with its standards and the check on them."""
        given = {(one.id.casefold(), one.kind) for one in result.certified}
        refuse(
            Fault(f"{one.id} is what this job calibrates, so it cannot be its standard.", column=f"{place}.id")
            for place, taken in self.standards
            if ((one := taken.certified).id.casefold(), one.kind) in given
        )
        cited = tuple(dict.fromkeys(Particular(t.certified.id, _citation(t)) for _, t in self.standards))
        particulars = {**result.particulars, **({"Standards in the register": cited} if cited else {})}
        if cited and "Certificate" in particulars:
            blank = Particular("Traceability", None)
            filled = replace(blank, text="; ".join(f"{one.label}, {one.text}" for one in cited))
            particulars["Certificate"] = tuple(filled if one == blank else one for one in particulars["Certificate"])
        return replace(
            result,
            standards=tuple(self.standards),
            checks=(*result.checks, self.check()),
            particulars=particulars,
            statements=(*result.statements, *dict.fromkeys(self.statements)),
        )

    def check(self) -> Check:
        """It passes only if there are standards, and every one has a certificate with nothing against it."""
        taken = {one.certified.id: one for _, one in self.standards}
        unknown = list(dict.fromkeys(self.unknown))
        if not taken and not unknown:
            return replace(TRACEABILITY, message="The job names no standard by its id.")
        against = [
            f"{name}, certificate {one.number}: {one.objection.rstrip('.')}."
            for name, one in taken.items()
            if one.objection
        ]
        measured = f"{len(taken) - len(against)} of {len(taken) + len(unknown)} in force"
        messages = [*against, "Use a standard whose certificate is in force on the job's date."] if against else []
        if unknown:
            messages.append(f"Not in the register: {', '.join(unknown)}. The job's own figures were used, unchecked.")
        check = replace(TRACEABILITY, verdict="pass", measured=measured, message=" ".join(messages))
        return replace(check, verdict="fail" if against else "warning") if messages else check


def _citation(taken: InForce) -> str:
    until = f", valid until {taken.valid_until}" if taken.valid_until else ""
    return f"certificate {taken.number} of {taken.date}{until}"


def _tables(holder: Any, steps: Sequence[str], place: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Each table on a path. One standard has the same key whether or not it is written as a list."""
    if not steps:
        several = isinstance(holder, list) and len(holder) > 1
        for number, table in enumerate(holder if isinstance(holder, list) else [holder], 1):
            if isinstance(table, dict):
                yield (f"{place}.{number}" if several else place).removeprefix("."), table
    elif steps[0] == "*" and isinstance(holder, dict | list):
        for step, inner in holder.items() if isinstance(holder, dict) else enumerate(holder, 1):
            yield from _tables(inner, steps[1:], f"{place}.{step}")
    elif isinstance(holder, dict) and steps[0] in holder:
        yield from _tables(holder[steps[0]], steps[1:], f"{place}.{steps[0]}")


def named_in(written: Mapping[str, Any], takes: Sequence[Take], columns: Columns | None = None) -> Iterator[Named]:
    """The tables that name a standard."""
    for take in takes:
        for place, table in _tables(written, take.path.split(".")):
            name = table.get("id")
            if isinstance(name, str | int | float) and not isinstance(name, bool) and str(name).strip():
                own = any(table.get(key, "") != "" for key in take.own)
                stated = written["uncertainty"] if isinstance(written.get("uncertainty"), dict) else {}
                own = own or any(f"uncertainty.{key}" in take.own for key in stated)
                own = own or bool(columns and any(columns.cells(key).size for key in take.own))
                yield Named(take, place, table, str(name).strip(), not own)


def with_hints(error: InputError, written: Mapping[str, Any], takes: Sequence[Take]) -> InputError:
    """The refusal of a job's keys, which says too where a register could have supplied them."""
    hints = []
    for named in named_in(written, takes):
        here = (fault for fault in error.faults if f"{fault.column}.".startswith(f"{named.place}."))
        if named.alone and any(here):
            cause = f"If {named.id} is in a register, run the job with that (--register), which supplies its figures."
            hints.append(Fault(cause, column=named.place))
    return InputError(*error.faults, *hints)


def link(
    written: Mapping[str, Any], takes: Sequence[Take], lookup: Lookup, date: datetime.date, columns: Columns
) -> tuple[dict[str, Any], Links]:
    """The job with its standards' keys filled in, or a refusal with all that stands against that."""
    job, links, faults = copy.deepcopy(dict(written)), Links(), list[Fault]()
    described = {named.id for named in named_in(job, takes, columns) if not named.alone}
    implied: set[str] = set()
    for named in named_in(job, takes, columns):  # lazily: a standard may add [corrections], which come last
        taken = lookup(named.id, date)
        if taken is None and named.id in described:
            links.unknown.append(named.id)
        elif taken is None:
            cause = f"{named.id} is not in the register. Check the id, or record its certificate first."
            faults.append(Fault(cause, column=f"{named.place}.id"))
        else:
            taken = replace(taken, certified=taken.certified.issued_as(taken.number))
            asking = Asking(named.place, dict(named.table), job, taken.certified, taken.number, columns)
            try:
                offer = _offer(named.take, asking)
                implied |= _correct(job, offer.corrects, named.id, asking)
            except InputError as error:
                faults += error.faults
                continue
            _accept(offer, named, links)
            if named.place not in implied:
                links.standards.append((named.place, taken))
    refuse(faults)
    return job, links


def _offer(take: Take, asking: Asking) -> Offer:
    """What the certificate offers, if it is of the right kind and the job does not contradict it."""
    certified = asking.certified
    if certified.kind not in take.kinds:
        wanted = " or ".join(map(_article, take.kinds))
        raise asking.refusal(f"is {_article(certified.kind)}, and this must be {wanted}. Check the id.")
    offer = take.offer(asking)
    as_issued = take.offer(replace(asking, certified=certified.before)) if certified.before else offer
    refuse(
        Fault(
            f"The job gives {shown(asking.table[name])}, but certificate {asking.number} of {certified.id} gives "
            f"{shown(entry)}. Remove the key to use the certificate's, or check the id.",
            column=f"{asking.place}.{name}",
        )
        for name, entry in as_issued.keys.items()
        if asking.table.get(name, "") != "" and not agrees(asking.table[name], entry)
    )
    return offer


def _article(kind: str) -> str:
    return _NAMES.get(kind, f"a {kind}")


def _correct(job: dict[str, Any], columns: Sequence[str], name: str, asking: Asking) -> set[str]:
    """Name the standard in the correction of each column that it read."""
    for column in columns:
        corrections = job.setdefault("corrections", {})
        table = corrections.setdefault(column, {}) if isinstance(corrections, dict) else None
        if isinstance(table, dict) and str(table.setdefault("id", name)).casefold() != name.casefold():
            raise asking.refusal(f"read the column {column}, but corrections.{column} names {table['id']}. Keep one.")
    return {f"corrections.{column}" for column in columns}


def _accept(offer: Offer, named: Named, links: Links) -> None:
    for name, entry in offer.keys.items():
        if name not in offer.idle or named.table.get(name, "") != "":
            named.table[name] = as_written(entry, offer.as_text)
        if isinstance(entry, Figure):
            links.inherited[f"{named.place}.{name}"] = Single(entry)
    named.table.update(as_written(offer.settled))
    links.inherited |= offer.inherited
    links.statements += offer.statements
    if offer.table:
        links.tables[named.id] = offer.table
