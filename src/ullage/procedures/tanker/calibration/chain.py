"""The standard that a tanker's calibration takes, and the tables that it gives."""

from collections.abc import Iterator

from ullage.certified import Certified
from ullage.procedures.chain.agreement import agrees
from ullage.procedures.chain.giving import facts_of, figure_of, table_of
from ullage.procedures.chain.inheritance import Through
from ullage.procedures.chain.standards import measure_factor, meter_factor, refuse_unless_plain_meter, shell_of, use_of
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.procedures.tanker.calibration.job import CalibrationJob
from ullage.procedures.tanker.calibration.runs import AMOUNTS
from ullage.result import Result

_METHODS = {"measure": "volumetric", "meter": "meter", "balance": "gravimetric"}


def _standard(asking: Asking) -> Offer:
    kind = asking.certified.kind
    if not agrees(asking.job.get("method"), _METHODS[kind]):
        raise asking.refusal(f'is a {kind}, which goes with method = "{_METHODS[kind]}". Check the id and the method.')
    cited = {} if asking.table.get("certificate") else {"certificate": asking.number}
    if kind == "balance":
        return Offer({"factor": 1.0}, ("factor",), cited, corrects=("empty", "full"))
    factor = meter_factor(asking) if kind == "meter" else measure_factor(asking)
    amounts = dict.fromkeys(AMOUNTS, Through([factor]))
    if kind == "meter":
        refuse_unless_plain_meter(asking)
        return Offer({"factor": factor}, (), cited, amounts)
    statements = use_of(asking, delivers=not agrees(asking.job.get("direction"), "emptying"))
    return Offer({"factor": factor, **shell_of(asking)}, ("material",), cited, amounts, statements=statements)


TAKES = (Take("standard", tuple(_METHODS), _standard, ("factor", "certificate", "material", "cubic_expansion")),)


def gives(job: CalibrationJob, result: Result) -> Iterator[Certified]:
    """Each compartment, as TANKER/COMPARTMENT: its capacity, and its table if it has one."""
    sheet = result.sheets.get("table")
    for number, part in enumerate(job.compartment, 1):
        name = f"{job.tanker.id}/{part.id}"
        outputs = (f"{number}.{output}" for output in ("nominal_capacity", "top", "total_contents"))
        capacity = next((figure_of(result, output, name) for output in outputs if output in result.evaluated), None)
        facts = facts_of(part, ("reference_height",)) | {"reference_temperature": job.reference_temperature.text}
        if sheet and part.id in list(sheet["compartment"].cells):
            yield table_of(name, sheet, capacity, facts, part.id)
        elif capacity:
            yield Certified(name, "table", {"capacity": capacity}, facts)
