"""`gravimetric`: the volume of a measure from the weight of the liquid that it contains, delivers or displaces."""

from collections.abc import Sequence
from dataclasses import replace

from ullage.doubts import doubted
from ullage.errors import refuse
from ullage.procedures.field_sheet import as_recorded, read_sheet
from ullage.procedures.laboratory.gravimetric import chain, report, weighings
from ullage.procedures.laboratory.gravimetric.checks import CHECKLIST, Finding, Requirements
from ullage.procedures.laboratory.gravimetric.climate import climate_checks
from ullage.procedures.laboratory.gravimetric.doubts import doubts
from ullage.procedures.laboratory.gravimetric.job import FIELDS, GravimetricJob, Measure
from ullage.procedures.laboratory.gravimetric.model import Calculation
from ullage.procedures.measurement import Output, evaluate
from ullage.procedures.procedure import Files, Procedure
from ullage.result import Result, Value

_LABELS = {"contain": "Volume contained", "deliver": "Volume delivered", None: "Volume displaced"}


def calibrate(job: GravimetricJob, files: Files) -> Result:
    """From the weighings to the volume at each mark."""
    readings = read_sheet(files, job.readings, FIELDS, job, lambda sheet: weighings.faults(job, sheet))
    readings = chain.with_certified_weights(job, readings)
    calculation = Calculation(job, readings, weighings.marks_of(job, readings))
    refuse(calculation.faults())
    names = _names(calculation)
    evaluation = evaluate(job, calculation.inputs, calculation, _outputs(calculation, names), calculation.sources())
    findings = []
    for index, mark in enumerate(calculation.marks):
        volume, nominal_mark = (calculation.output_name(name, index) for name in ("volume", "nominal_mark"))
        findings.append(
            Finding(
                mark,
                names[index],
                evaluation.values[volume],
                evaluation.expanded(volume),
                calculation.volumes(mark),
                evaluation.values.get(nominal_mark),
            )
        )

    requirements = Requirements(calculation)
    sheets = {
        "measures": report.measures_sheet(requirements, findings),
        "runs": report.runs_sheet(calculation),
        "readings": as_recorded(readings),
        "calculation": report.calculation_sheet(calculation),
    }
    if len(findings) > 1:
        sheets["budgets"] = report.budgets_sheet(findings)
    result = Result(
        procedure="gravimetric",
        title="Certificate of calibration by weighing",
        subject=report.subject(calculation),
        values=_main_values(findings),
        sheets=sheets,
        checks=(*requirements.all(findings), *climate_checks(calculation), *doubted(doubts(requirements, findings))),
        particulars=report.particulars(requirements),
        methods=tuple(report.methods(calculation)),
    )
    return evaluation.added_to(result)


def _names(calculation: Calculation) -> list[str]:
    """What tells each mark from the others: its measure, its nominal volume, or both."""
    marks, unit = calculation.marks, calculation.job.measure.nominal_volume.unit
    several_measures = len({mark.measure for mark in marks}) > 1
    several_volumes = len({mark.nominal for mark in marks}) > 1
    names = []
    for mark in marks:
        parts = [f"measure {mark.measure}"] if several_measures else []
        names.append(", ".join([*parts, unit.show(mark.nominal)] if several_volumes else parts))
    return names


def _label(measure: Measure) -> str:
    if measure.scale_factor is not None and measure.mark is None:
        return "Volume at the mean scale reading"
    return _LABELS[measure.use]


def _outputs(calculation: Calculation, names: Sequence[str]) -> dict[str, Output]:
    measure, outputs = calculation.job.measure, {}
    unit, decimals = measure.nominal_volume.unit, report.volume_decimals(measure)
    for index, mark in enumerate(calculation.marks):
        which = f" ({names[index]})" if names[index] else ""
        volume = Output(_label(measure) + which, unit, decimals, calculation.volumes(mark))
        outputs[calculation.output_name("volume", index)] = volume
        if measure.scale_factor is not None:
            level = Output(f"Nominal mark{which}", *report.level_format(calculation), calculation.nominal_marks(mark))
            outputs[calculation.output_name("nominal_mark", index)] = level
    return outputs


def _main_values(findings: Sequence[Finding]) -> dict[str, Value]:
    """Those of the only measure, at its highest mark. Several measures have their sheet alone."""
    if len({finding.mark.measure for finding in findings}) > 1:
        return {}
    top = max(findings, key=lambda finding: finding.mark.nominal)
    if len(findings) > 1:
        return {"volume": replace(top.volume, label="Volume at the highest mark")}
    return {"volume": top.volume} | ({"nominal_mark": top.nominal_mark} if top.nominal_mark else {})


PROCEDURE = Procedure(
    "A flask, cylinder, pyknometer, plummet or proving tank calibrated by weighing.",
    GravimetricJob,
    calibrate,
    FIELDS,
    CHECKLIST,
    takes=chain.TAKES,
    gives=chain.gives,
    examples={
        "conditions": {"air_pressure": "1009 hPa"},
        "uncertainty": {
            "empty": {"U": "0.5 mg", "k": 2},
            "full": {"U": "0.5 mg", "k": 2},
            "meniscus": {"half_width": "0.02 mL"},
            "water_temperature": {"U": "0.1 K", "k": 2},
            "air_temperature": {"half_width": "1 K"},
            "air_pressure": {"half_width": "2 hPa"},
            "measure.cubic_expansion": {"half_width": "10 %"},
        },
    },
)
