"""The weights and the balance that a weighing takes, and the measures that it gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ullage.certified import Certified, Figure
from ullage.procedures.chain.agreement import agrees, number_of
from ullage.procedures.chain.giving import at_a_set_mark, facts_of, figure_of, stated_figure
from ullage.procedures.chain.inheritance import Inherited, Replaced, combined
from ullage.procedures.chain.standards import keys_of
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.procedures.laboratory.buoyancy import CONVENTIONAL_DENSITY
from ullage.procedures.laboratory.gravimetric.job import GravimetricJob
from ullage.readings import Readings, Recorded
from ullage.result import Result
from ullage.uncertainty.model import Input
from ullage.units import Kind

SUBSTITUTED = ("empty_weights", "full_weights")
_LOADS = ("empty", "full", "in_air", "immersed")
_SAME = 1e-9  # relative
_NEAR_NOMINAL = 1e-3  # relative: how far a single weight may be from the round figure by which it is called


def _weights(asking: Asking) -> Offer:
    """Each load is written as the nominal or the certified mass of its pieces, and is taken as the latter."""
    inherited: dict[str, Inherited] = {}
    statements, settled = [], {}

    def load(mass: float, key: str) -> Figure:
        names = _pieces(asking, mass, key)
        figure = combined([(1.0, asking.certified.figures[name]) for name in names])
        if "pieces" in asking.certified.facts:
            statements.append(f"Of {asking.certified.id}, {figure.unit.show(mass)} is taken as {' + '.join(names)}.")
        return figure

    for column in SUBSTITUTED:
        if cells := [cell for cell in np.unique(asking.columns.cells(column)).tolist() if cell > 0]:
            inherited[column] = Replaced(cells, [load(cell, "id") for cell in cells])
    span = None
    if mass := number_of(asking.table.get("mass"), Kind.MASS):
        span = load(mass, "mass")
    elif not asking.table.get("mass") and (asking.table.get("reading") or asking.has("weights_reading")):
        if len(chosen := _chosen(asking)) > 1 and not asking.table.get("pieces"):
            raise asking.refusal("is a set. Give the nominal mass of the weights that were read.", "mass")
        span = combined([(1.0, asking.certified.figures[name]) for name in chosen])
    elif not inherited and not asking.table.get("mass"):
        raise asking.refusal("does not enter this weighing. Give what the balance shows for it.", "reading")
    if span:
        settled["mass"], inherited["weights.mass"] = span, Replaced([span.value], [span])
    density = keys_of(asking, "density")
    keys, idle = density or {"density": CONVENTIONAL_DENSITY}, () if density else ("density",)
    return Offer(keys, idle, settled, inherited, statements=tuple(statements))


def _chosen(asking: Asking) -> dict[str, float]:
    """The nominal mass of each piece that the job may have used."""
    issued = asking.certified.before or asking.certified
    if "pieces" not in issued.facts:
        mass = issued.figures["mass"].value
        rounded = float(f"{mass:.3g}")
        return {"mass": rounded if abs(rounded / mass - 1) <= _NEAR_NOMINAL else mass}
    nominals = {name: number_of(issued.facts["pieces"][name], Kind.MASS) or 0.0 for name in issued.figures}
    listed = asking.table.get("pieces")
    if not listed or not isinstance(listed, list):
        return nominals
    names = {"".join(name.split()): name for name in nominals}
    wanted = ["".join(str(name).split()) for name in listed]
    for written, name in zip(listed, wanted, strict=True):
        if name not in names:
            raise asking.refusal(f"has no piece '{written}'. Choose from: {', '.join(nominals)}.", "pieces")
    return {names[name]: nominals[names[name]] for name in wanted}


def _pieces(asking: Asking, mass: float, key: str) -> list[str]:
    """The fewest pieces that make up a load, largest first."""
    nominals, figures = _chosen(asking), (asking.certified.before or asking.certified).figures
    certified = {name: figures[name].value for name in nominals}
    found = []
    names = _largest_first(nominals, mass, dict.fromkeys(nominals, _SAME * mass))
    if abs(sum(nominals[name] for name in names) - mass) <= _SAME * mass:
        found.append(names)
    names = _largest_first(certified, mass, {name: figures[name].u or _SAME * mass for name in nominals})
    if names and agrees(f"{mass!r} kg", combined([(1.0, figures[name]) for name in names])):
        found.append(names)
    unit = next(iter(figures.values())).unit
    if not found:
        has = ", ".join(nominals) if "mass" not in figures else unit.show(figures["mass"].value)
        raise asking.refusal(f"cannot make up the job's {unit.show(mass)}. It has: {has}.", key)
    names = min(found, key=len)
    for name in names:
        if twins := [other for other in nominals if other not in names and nominals[other] == nominals[name]]:
            cause = f"has both {name} and {twins[0]}. List the pieces that were used."
            raise asking.refusal(cause, "pieces")
    return names


def _largest_first(masses: Mapping[str, float], total: float, slacks: Mapping[str, float]) -> list[str]:
    names, slack = [], 0.0
    for name in sorted(masses, key=lambda name: -masses[name]):
        if total > slack and masses[name] <= total + slack + slacks[name]:
            names.append(name)
            total, slack = total - masses[name], slack + slacks[name]
    return names


def with_certified_weights(job: GravimetricJob, readings: Readings) -> Readings:
    """The sheet with the certified mass of each load of weights, beside what was written."""
    numbers, recorded = dict(readings.numbers), dict(readings.recorded)
    for column in SUBSTITUTED:
        if isinstance(loads := job.inherited.get(column), Replaced):
            recorded[column] = Recorded(readings[column], readings.units[column])
            numbers[column] = loads.applied(readings[column])
    return replace(readings, numbers=numbers, recorded=recorded)


def _balance(asking: Asking) -> Offer:
    """Its corrections hold where it is read directly. Weights that were read with the loads take their place."""
    weights = asking.beside("weights")
    compared = weights.get("mass") or weights.get("reading") or asking.has("weights_reading", *SUBSTITUTED)
    return Offer(keys_of(asking, "interval"), corrects=() if compared else tuple(filter(asking.has, _LOADS)))


TAKES = (
    Take("weights", ("weights",), _weights, ("mass", "density", *SUBSTITUTED)),
    Take("balance", ("balance",), _balance, ("interval", *(f"uncertainty.{load}" for load in _LOADS))),
)


def gives(job: GravimetricJob, result: Result) -> Iterator[Certified]:
    """Each measure that has an id, at its highest mark."""
    sheet = result.sheets["measures"]
    names, nominals = [str(name) for name in sheet["measure"].cells], np.asarray(sheet["nominal_volume"].cells)
    for name in filter(None, dict.fromkeys(names)):
        rows = [row for row, other in enumerate(names) if other == name]
        top = max(rows, key=lambda row: nominals[row])
        yield _measure(job, result, name, f"_{top + 1}" if len(names) > 1 else "", float(nominals[top]))


def _measure(job: GravimetricJob, result: Result, name: str, ending: str, nominal: float) -> Certified:
    measure = job.measure
    figures = {"volume": figure_of(result, f"volume{ending}", name)}
    facts = facts_of(measure, ("kind", "use", "reference_temperature", "material", "drain_time"))
    facts["nominal_volume"] = measure.nominal_volume.unit.show(nominal)
    stated: Sequence[Input] = measure.inputs("measure")
    if measure.scale_factor is not None:
        neck = Input("measure.scale_factor", "Scale factor of the neck", measure.scale_factor, Kind.VOLUME_PER_LENGTH)
        stated = [*stated, neck]
        if measure.mark is None:
            level = figure_of(result, f"nominal_mark{ending}", name)
            figures["volume"], of_mark = at_a_set_mark(measure.nominal_volume, level, measure.scale_factor)
            facts |= of_mark
        else:
            facts["nominal_mark"] = measure.mark.text
    figures |= {item.name.removeprefix("measure."): stated_figure(job, item) for item in stated}
    return Certified(name, "plummet" if measure.kind == "plummet" else "measure", figures, facts)
