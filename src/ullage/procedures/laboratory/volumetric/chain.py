"""The standard measures that a volumetric calibration takes, and the measure that it gives."""

from collections.abc import Iterator

from ullage.certified import Certified
from ullage.procedures.chain.agreement import agrees
from ullage.procedures.chain.giving import at_a_set_mark, facts_of, figure_of, stated_figure
from ullage.procedures.chain.inheritance import combined
from ullage.procedures.chain.standards import measure_offer
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.procedures.laboratory.volumetric.job import VolumetricJob
from ullage.procedures.laboratory.volumetric.neck import StatedNeck
from ullage.result import Result


def _standard(asking: Asking) -> Offer:
    return measure_offer(
        asking, not agrees(asking.job.get("direction"), "emptying"), {"scale_factor": "standard_level"}
    )


TAKES = (Take("standard", ("measure",), _standard, ("volume",)),)


def gives(job: VolumetricJob, result: Result) -> Iterator[Certified]:
    """The measure, with its volume at its nominal mark."""
    measure, found = job.measure, result.evaluated
    facts = facts_of(measure, ("kind", "use", "reference_temperature", "material", "drain_time", "nominal_volume"))
    figures = {"volume": figure_of(result, "volume", measure.id)}
    if "top_neck" in found:
        figures["scale_factor"] = figure_of(result, "top_neck", f"the neck of {measure.id}")
    elif measure.scale_factor is not None:
        (neck,) = StatedNeck("measure.scale_factor", "top neck", measure.scale_factor).inputs()
        figures["scale_factor"] = stated_figure(job, neck)
    if "error" in found:
        figures["volume"] = combined([(-1.0, figure_of(result, "error", measure.id))], measure.nominal_volume)
        facts |= {} if measure.mark is None else {"nominal_mark": measure.mark.text}
    elif "nominal_mark" in found:
        level = figure_of(result, "nominal_mark", measure.id)
        figures["volume"], of_mark = at_a_set_mark(measure.nominal_volume, level, figures["scale_factor"].value)
        facts |= of_mark
    figures["cubic_expansion"] = stated_figure(job, measure.inputs("measure")[0])
    yield Certified(measure.id, "measure", figures, facts)
