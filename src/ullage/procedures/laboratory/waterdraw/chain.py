"""The standard measures or the balance that a waterdraw takes, and the prover that it gives."""

from collections.abc import Iterator

from ullage.certified import Certified
from ullage.procedures.chain.giving import facts_of, figure_of, stated_figure
from ullage.procedures.chain.standards import keys_of, measure_offer
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.procedures.laboratory.waterdraw.job import SCALES, WaterdrawJob
from ullage.procedures.laboratory.waterdraw.weighing import LOADS
from ullage.result import Result


def _standard(asking: Asking) -> Offer:
    return measure_offer(asking, False, {key: column for column, key in SCALES.items() if key})


def _balance(asking: Asking) -> Offer:
    return Offer(keys_of(asking, "interval"), corrects=tuple(filter(asking.has, LOADS)))


TAKES = (
    Take("standard", ("measure",), _standard, ("volume",)),
    Take("balance", ("balance",), _balance, ("interval", *(f"uncertainty.{load}" for load in LOADS))),
)


def gives(job: WaterdrawJob, result: Result) -> Iterator[Certified]:
    """The prover, with the volume of each side that was drawn and the constants of its steel."""
    prover = job.prover
    figures = {name: figure_of(result, name, f"{prover.id} {name}") for name in result.values}
    figures |= {item.name.removeprefix("prover."): stated_figure(job, item) for item in prover.inputs("prover")}
    facts = facts_of(prover, ("kind", "reference_temperature", "material", "double_walled"))
    if which := result.values["base_volume"].label.partition(", ")[2]:
        facts["side" if prover.kind == "compact" else "travel"] = which
    yield Certified(prover.id, "prover", figures, facts)
