"""How a case reaches the software: by the same functions as the commands, wherever there is a command."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ullage.arrays import floats
from ullage.result import Result, worst
from ullage.units import Kind, quantity

Given: TypeAlias = Mapping[str, Any]
Figures: TypeAlias = dict[str, tuple[Any, str]]  # by name: a number or a text, and its unit


def _figures(result: Result) -> Figures:
    """Values as `volume` and `volume.u`, cells as `table.volume.3` from row 1, and verdicts as `check.outlier`."""
    found: Figures = {}
    for name, value in result.values.items():
        symbol = value.unit.kind.symbol
        found |= {name: (value.value, symbol), f"{name}.u": (value.u, symbol)}
        if value.simulation:
            found[f"{name}.first_order"] = value.simulation.first_value, symbol
            found[f"{name}.first_order_u"] = value.simulation.first_u, symbol
    for name, sheet in result.sheets.items():
        for column in sheet.columns:
            symbol = column.unit.kind.symbol if column.unit else ""
            found |= {f"{name}.{column.name}.{row}": (cell, symbol) for row, cell in enumerate(column.inside(), 1)}
    for name in {check.id for check in result.checks}:
        found[f"check.{name}"] = worst(check.verdict for check in result.checks if check.id == name), ""
    return found


def _fetch(given: Given) -> Callable[[str], bytes]:
    return lambda name: str(given["files"][name]).encode()


def _options(given: Given) -> dict[str, Any]:
    from ullage.gauging.options import GAUGE

    holds = {name: GAUGE[name].holds for name in given if name != "files"}
    return {
        name: quantity(given[name], kind) if isinstance(kind, Kind) else given[name] for name, kind in holds.items()
    }


def _correct(given: Given) -> Figures:
    from ullage.files.calculators import correction_in
    from ullage.gauging.results import correct

    return _figures(correct(*correction_in(_options(given), _fetch(given))))


def _gauge(given: Given) -> Figures:
    from ullage.files.calculators import tank_in
    from ullage.files.tables import read_listing, table_from
    from ullage.gauging.results import gauge

    fetch = _fetch(given)
    table = table_from(read_listing("table.csv", fetch("table.csv")))
    return _figures(gauge(*tank_in(_options(given), lambda: table, fetch)))


def _job(given: Given) -> Figures:
    from ullage.files.folder import Folder
    from ullage.files.jobs import run_job

    return _figures(run_job("job.toml", given["job"].encode(), Folder(_fetch(given))))


def _example(given: Given) -> Figures:
    from ullage.files.examples import examples

    example = examples(given["procedure"])[0]
    texts = {name: content.decode() for name, content in example.files.items()}
    return _job({"job": example.content.decode(), "files": texts})


def _unit(given: Given) -> Figures:
    kind = Kind[given["kind"].upper().replace(" ", "_")]
    return {"value": (quantity(given["written"], kind), kind.symbol)}


def _air(given: Given) -> Figures:
    from ullage.physics.air import from_altitude
    from ullage.physics.fluid import air_density

    if "altitude" in given:
        return {"density": (from_altitude(quantity(given["altitude"], Kind.LENGTH)), Kind.DENSITY.symbol)}
    kinds = {"temperature": Kind.TEMPERATURE, "pressure": Kind.ABSOLUTE_PRESSURE, "humidity": Kind.PERCENTAGE}
    conditions = {name: quantity(given[name], kind) for name, kind in kinds.items()}
    return {"density": (air_density(**conditions, formula=given["formula"]), Kind.DENSITY.symbol)}


def _vapour(given: Given) -> Figures:
    """The density is at 60 °F, as TP-15 takes it, and goes to 15 °C unrounded."""
    from ullage.physics import lpg

    sixty, t = floats(quantity(given["density"], Kind.DENSITY)), quantity(given["temperature"], Kind.TEMPERATURE)
    at_15 = sixty * lpg.Tp27().ctl(sixty, floats(15), 0)
    return {
        "vapour_pressure": (lpg.vapour_pressure(at_15, t), Kind.PRESSURE.symbol),
        "vapour_density": (lpg.vapour_density(at_15, t), Kind.DENSITY.symbol),
    }


def _budget(given: Given) -> Figures:
    from ullage.validation.budgets import evaluate

    return {name: (figure, "" if name in ("k", "dof") else given["unit"]) for name, figure in evaluate(given).items()}


CALLS: dict[str, Callable[[Given], Figures]] = {
    "correct": _correct,
    "gauge": _gauge,
    "job": _job,
    "example": _example,
    "unit": _unit,
    "air": _air,
    "vapour": _vapour,
    "budget": _budget,
}
