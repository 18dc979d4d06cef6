"""`volumetric`: a proving tank or a measure calibrated against standard measures, after ISO 8222."""

from ullage.doubts import doubted
from ullage.errors import refuse
from ullage.procedures.field_sheet import as_recorded, read_sheet
from ullage.procedures.laboratory.volumetric import chain, checks, report
from ullage.procedures.laboratory.volumetric.job import FIELDS, VolumetricJob
from ullage.procedures.laboratory.volumetric.model import Calculation
from ullage.procedures.laboratory.volumetric.neck import CalibratedNeck, read_necks
from ullage.procedures.laboratory.volumetric.runs import Runs
from ullage.procedures.measurement import evaluate
from ullage.procedures.procedure import Files, Procedure
from ullage.result import Result

_VALUE_NAMES = {"top_neck": "scale_factor", "bottom_neck": "bottom_scale_factor"}


def calibrate(job: VolumetricJob, files: Files) -> Result:
    """From the fills to the volume and the nominal mark."""
    necks = read_necks(job, files)
    readings = read_sheet(files, job.readings, FIELDS, job, lambda sheet: Runs(job, sheet, necks).faults())
    runs = Runs(job, readings, necks)
    calculation = Calculation(runs)
    each = {name: figures[0] for name, figures in calculation.each_run(calculation.point).items()}
    refuse(runs.total_faults(each["volume"]))

    calibrated = [neck for neck in necks.values() if isinstance(neck, CalibratedNeck)]
    outputs = report.outputs(runs, each)
    scatter = [source for neck in calibrated for source in neck.scatter()]
    evaluation = evaluate(job, calculation.inputs, calculation, outputs, scatter)
    kind = job.measure.kind
    result = Result(
        procedure="volumetric",
        title="Certificate of volumetric calibration",
        subject=f"{kind[0].upper()}{kind[1:]} {job.measure.id}",
        standard="ISO 8222:1987" if job.liquid.kind == "water" else "",
        values={_VALUE_NAMES.get(name, name): value for name, value in evaluation.values.items()},
        sheets={
            "readings": as_recorded(readings),
            "runs": report.runs_sheet(runs, each, outputs),
            "fills": report.fills_sheet(calculation),
            **{neck.name: report.neck_sheet(neck) for neck in calibrated},
        },
        checks=(
            *checks.run_checks(runs, each),
            *checks.accuracy_checks(runs, evaluation),
            *checks.temperature_checks(calculation),
            *checks.method_checks(calculation),
            *checks.neck_checks(calculation),
            *checks.fitting_checks(job),
            *doubted(checks.doubts(job)),
        ),
        particulars=report.particulars(runs),
        methods=tuple(report.methods(calculation)),
        statements=tuple(report.statements(calculation)),
        notes=tuple(report.assumptions(runs)),
    )
    return evaluation.added_to(result)


PROCEDURE = Procedure(
    "A proving tank or a measure calibrated by pouring from standard measures, or drawing off into them (ISO 8222).",
    VolumetricJob,
    calibrate,
    FIELDS,
    checks.CHECKLIST,
    takes=chain.TAKES,
    gives=chain.gives,
    examples={
        "conditions": {"measure_temperature": "20 °C"},
        "uncertainty": {
            "standard.volume": {"U": "0.01 %", "k": 2},
            "standard.drift": {"half_width": "0.005 %"},
            "standard.cubic_expansion": {"half_width": "5 %"},
            "measure.cubic_expansion": {"half_width": "5 %"},
            "standard_temperature": {"U": "0.1 K", "k": 2},
            "measure_temperature": {"U": "0.1 K", "k": 2},
            "scale_reading": {"half_width": "0.5 mm", "per_row": True},
        },
    },
)
