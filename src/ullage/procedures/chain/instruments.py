"""[corrections.COLUMN] by the id of the instrument that read the column."""

from dataclasses import replace
from typing import Any

from ullage.certified import Figure, Tabulated
from ullage.physics.platinum import Curve
from ullage.physics.ranges import Range
from ullage.procedures.chain.agreement import agrees
from ullage.procedures.chain.inheritance import Inherited, Interpolated, Single
from ullage.procedures.chain.standards import measure_factor, meter_factor, refuse_unless_plain_meter, use_of
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.units import Kind

_FORMS = ("constant", "points", "factor", "platinum")
_READS = {
    "thermometer": (Kind.TEMPERATURE,),
    "pressure gauge": (Kind.PRESSURE, Kind.ABSOLUTE_PRESSURE),
    "balance": (Kind.MASS,),
    "meter": (Kind.VOLUME,),
    "measure": (Kind.VOLUME,),
}


def _correction(asking: Asking) -> Offer:
    column, certified = asking.place.removeprefix("corrections."), asking.certified
    kind = asking.columns.kind(column)
    if kind is None:
        return Offer(settled={"factor": 1.0})  # the procedure refuses the column by its name
    if kind not in _READS[certified.kind]:
        raise asking.refusal(f"is a {certified.kind}, and this column is a {kind.noun}. Check the id.")
    if certified.kind == "pressure gauge":
        _refuse_another_scale(asking, column, kind)
    form, entry, inherited = _form(asking, column, kind)
    for other in _FORMS:
        if other != form and asking.table.get(other, "") != "":
            raise asking.refusal(f"gives its correction as {form}. Remove this key to use that.", other)
    return Offer(
        {form: entry},
        settled={} if asking.table.get("certificate") else {"certificate": asking.number},
        inherited=dict.fromkeys((column, f"{column}_repeat"), inherited),
        as_text=True,
        statements=use_of(asking, delivers=column == "added_volume"),
    )


def _refuse_another_scale(asking: Asking, column: str, kind: Kind) -> None:
    wanted = "absolute" if kind is Kind.ABSOLUTE_PRESSURE else "gauge"
    if column == "reference":
        wanted = asking.beside("reference").get("kind") or asking.beside("gauge").get("kind") or wanted
    if not agrees(wanted, scale := asking.certified.facts.get("scale", "gauge")):
        raise asking.refusal(f"shows {scale} pressure, and this column is {wanted}.")


def _form(asking: Asking, column: str, kind: Kind) -> tuple[str, Any, Inherited]:
    """The key of the correction, what it holds, and the errors that come with it."""
    certified, table = asking.certified, asking.certified.table
    if certified.kind in ("meter", "measure") or "factor" in certified.figures:
        if certified.kind == "meter":
            refuse_unless_plain_meter(asking)
        find = {"meter": meter_factor, "measure": measure_factor}.get(certified.kind)
        factor = find(asking) if find else certified.figures["factor"]
        return "factor", factor, Single(factor, relative=True, whole=False)
    if table is None:
        constant = _as_read(asking, column, certified.figures["correction"])
        return "constant", constant, Single(constant, whole=False)
    if len(table.entries) < 2:
        raise asking.refusal("was calibrated at one point only, which gives no table of corrections.")
    points = [_as_read(asking, column, point) for point in table.points]
    true = [reading + point.value for reading, point in zip(table.entries, points, strict=True)]
    if "platinum" in certified.facts and asking.columns.in_ohms(column):
        low, high = certified.facts["platinum"]["range"]
        span = Range("", low, high, kind.unit, f"the calibration of {certified.id}")
        return "platinum", _platinum(asking), Interpolated(true, points, span)
    return "points", _points(table, kind), Interpolated(true, points)


def _as_read(asking: Asking, column: str, figure: Figure) -> Figure:
    """A balance errs anew at each load. Were its error common to two loads, it would vanish from their difference."""
    if asking.certified.kind != "balance":
        return figure
    terms = (replace(t, origin=f"{t.origin} at {column}", label=f"{t.label}, at {column}") for t in figure.terms)
    return replace(figure, terms=tuple(terms))


def _points(table: Tabulated, kind: Kind) -> list[dict[str, Figure]]:
    """A reading that a job copies may be as far off as its correction."""
    return [
        {"reading": Figure(reading, kind, point.terms), "correction": point}
        for reading, point in zip(table.entries, table.points, strict=True)
    ]


def _platinum(asking: Asking) -> dict[str, Any]:
    """The fitted curve, moved along the temperatures by whatever a recall has added to the correction."""
    fitted = asking.certified.facts["platinum"]
    shift = asking.certified.figures["correction"].value - fitted["correction"]
    a, b = fitted["a"], fitted["b"]
    ratio = 1 - a * shift + b * shift**2
    keys = {"r0": Figure(fitted["r0"] * ratio, Kind.RESISTANCE), "a": (a - 2 * b * shift) / ratio, "b": b / ratio}
    return keys | ({} if fitted["c"] == Curve.c else {"c": fitted["c"]})


CORRECTIONS = Take("corrections.*", tuple(_READS), _correction, _FORMS)
