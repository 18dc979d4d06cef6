"""What a recalled certificate should have said."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ullage.certified import Certified, Figure
from ullage.errors import Fault, InputError, suggestion
from ullage.register.catalogue import Catalogue
from ullage.register.recall_reach import Reached, Scope, latest_correction
from ullage.register.records import Record, folded
from ullage.units import Kind, quantity

MOST_CHANGE = 0.1  # of a mass, volume or factor; more is a wrong unit, or the error in place of the value


@dataclass(frozen=True)
class Correction:
    """The right figures of one instrument, for those that `wrong` gave. `source` is the certificate that stands."""

    wrong: Record
    source: Record
    certified: Certified
    given: bool = False  # by the user, and not by a later certificate

    def __str__(self) -> str:
        before = self.certified.before.figures if self.certified.before else {}
        changes = [
            f"{name.replace('_', ' ')} from {now.unit.show(before[name].value)} to {now.unit.show(now.value)}"
            for name, now in self.certified.figures.items()
            if name in before and before[name].value != now.value
        ]
        how = "as given" if self.given else f"by {self.source.number}, which supersedes it"
        return (
            f"{self.wrong.number} ({self.certified.id}) is corrected {how}: {'; '.join(changes) or 'the same values'}."
        )


Corrections = dict[tuple[str, str], Correction]  # by the wrong certificate's number and the folded id


def corrections_of(
    register: Catalogue, scope: Scope, reached: Sequence[Reached], value: str | None, figure: str | None
) -> Corrections:
    """From the value that is given, or else from the certificates that supersede the recalled ones."""
    uses = {(u.number, folded(u.id)) for one in reached for u in one.record.used if scope.covers(one.record, u)}
    if value is None and figure is not None:
        raise InputError(Fault("This goes with --value.", column="--figure"))
    found: Corrections = {}
    for number, id in sorted(uses):
        wrong = scope.records[number]
        source = latest_correction(register, wrong)
        stands = source is not wrong and source.status == "issued"
        if (right := source.of(id)) and (stands or value is not None):
            found[number, id] = Correction(wrong, source, replace(right, before=wrong.of(id)))
    if value is None or not uses:
        return found
    _refuse_unless_one(found)
    return {key: _given(one, value, figure) for key, one in found.items()}


def _refuse_unless_one(found: Corrections) -> None:
    sources = {one.source.number: one.source for one in found.values()}
    ids = dict.fromkeys(one.certified.id for one in found.values())
    if not found:
        raise InputError(Fault("The certificate that supersedes this one is of another instrument.", column="--value"))
    if len(ids) > 1:
        cause = f"This certificate is of several instruments. Recall the one that is wrong: {', '.join(ids)}."
        raise InputError(Fault(cause, column="--value"))
    if len(sources) > 1:
        listed = ", ".join(f"{number} of {record.date}" for number, record in sources.items())
        cause = f"Several certificates were used: {listed}. Recall one by its number, or narrow --since and --until."
        raise InputError(Fault(cause, column="--value"))


def _given(correction: Correction, value: str, figure: str | None) -> Correction:
    certified = correction.certified
    name = _figure_named(certified, figure)
    try:
        number = _plausible(value, name, certified.figures[name])
        return replace(correction, certified=certified.corrected(name, number), given=True)
    except InputError as error:
        raise InputError(Fault(str(error), column="--value")) from None


def _figure_named(certified: Certified, figure: str | None) -> str:
    names = list(certified.figures)
    if not names:
        raise InputError(Fault(f"{certified.id} has no single figure. Supersede its certificate.", column="--value"))
    if figure is None:
        if certified.kind == "weights" and len(names) > 1:
            raise InputError(Fault(f"Say which piece of {certified.id}: {', '.join(names)}.", column="--figure"))
        return certified.main
    for name in names:
        if folded(name) == folded(figure.replace("-", "_")):
            return name
    raise InputError(Fault(f"{certified.id} has no figure '{figure}'. {suggestion(figure, names)}", column="--figure"))


def _plausible(text: str, name: str, figure: Figure) -> float:
    value = float(quantity(text, figure.kind))
    whole = name != "correction" and figure.kind not in (Kind.LENGTH, Kind.PERCENTAGE, Kind.EXPANSION)
    if whole and abs(value - figure.value) > MOST_CHANGE * abs(figure.value):
        raise InputError(
            f"{text} is far from the certified {figure.unit.show(figure.value)}. "
            "Give the whole corrected value and not the error, and check its unit."
        )
    return value
