"""The meter that a tank's calibration takes, and the table that it gives."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ullage.certified import Certified, Figure
from ullage.numerals import plain
from ullage.procedures.chain.agreement import number_of
from ullage.procedures.chain.giving import facts_of, figure_of, table_of
from ullage.procedures.chain.inheritance import Single
from ullage.procedures.chain.standards import meter_factor, refuse_unless_plain_meter
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.procedures.tank.liquid.checks import DRIFT
from ullage.procedures.tank.liquid.job import TankLiquidJob
from ullage.result import Result
from ullage.tanks.remarks import REFERENCE_HEIGHT
from ullage.units import Kind

_PROVINGS = ("factor_start", "factor_end", "k_factor_start", "k_factor_end")
_VOLUMES = ("cumulative_volume", "meter_reading", "batch_volume")


def _meter(asking: Asking) -> Offer:
    """The certificate is the proving before the work. The job's own provings must start from it."""
    refuse_unless_plain_meter(asking)
    certified, own = asking.certified, asking.table
    days = own["days"] if isinstance(own.get("days"), list) else []
    provings = [table for table in (own, *days) if isinstance(table, Mapping) and any(map(table.get, _PROVINGS))]
    started = bool(days or own.get("factor_start") or own.get("k_factor_start"))
    by_k_factor = any(table.get(name) for table in provings for name in _PROVINGS[2:])
    curve = certified.table if certified.table and certified.table.entry == "flow_rate" else None
    curved = curve and asking.has("flow_rate", "duration") and (not provings or own.get("proving_flow"))

    settled = _moved(own, certified.figures["meter_factor"].value / _issued(asking).figures["meter_factor"].value)
    if provings and started:
        _hold_against_certificate(asking, provings[0])
    elif not curved or provings:
        factor = _factor_at(certified, own.get("proving_flow"))
        nominal = _nominal(asking) if by_k_factor else 0.0
        start = {"k_factor_start": Figure(nominal / factor, Kind.PER_VOLUME)} if nominal else {"factor_start": factor}
        settled |= start
    if curve and curved:
        _hold_curve_against_certificate(asking)
        points = zip(curve.entries, curve.values, strict=True)
        settled["curve"] = [{"flow_rate": Figure(flow, Kind.FLOW), "factor": factor} for flow, factor in points]

    keys = {name: certified.facts[name] for name in ("k_factor", "kind") if name in certified.facts}
    counted = asking.has("pulses", "cumulative_pulses") and not asking.has(*_VOLUMES) and not by_k_factor
    idle = ("k_factor",) * (not counted) + ("kind",) * (keys.get("kind") not in ("positive displacement", "turbine"))
    figure = certified.figures["meter_factor"] if curved or started else meter_factor(asking)
    return Offer(keys, idle, settled, {"meter_factor": Single(figure, relative=True)})


def _issued(asking: Asking) -> Certified:
    return asking.certified.before or asking.certified


def _nominal(asking: Asking) -> float:
    nominal = number_of(asking.certified.facts.get("k_factor"), Kind.PER_VOLUME)
    if not nominal:
        raise asking.refusal("has no K-factor. Give the provings as meter factors.")
    return nominal


def _factor_at(certified: Certified, written_flow: object) -> float:
    flow, curve = number_of(written_flow, Kind.FLOW), certified.table
    if flow and curve and curve.entry == "flow_rate" and curve.entries[0] <= flow <= curve.entries[-1]:
        return float(np.interp(flow, curve.entries, curve.values))
    return certified.figures["meter_factor"].value


def _runs(written: object, name: str) -> list[float]:
    """The runs of a proving; none if any cannot be read, which the job's own model then says."""
    kind = Kind.PER_VOLUME if name.startswith("k_") else Kind.NUMBER
    runs = [number_of(run, kind) or 0.0 for run in (written if isinstance(written, list) else [written])]
    return runs if all(runs) else []


def _hold(asking: Asking, key: str, runs: list[float], name: str, flow: object) -> None:
    """A factor that was found on site may differ from the certificate's by what ISO 4269 8.2.2 allows as drift."""
    if runs:
        mean, certified = float(np.mean(runs)), _factor_at(_issued(asking), flow)
        factor = _nominal(asking) / mean if name.startswith("k_") else mean
        if 100 * abs(factor / certified - 1) > DRIFT.bound:
            cause = f"has a factor of {plain(certified, 6)}, and the job gives {plain(factor, 6)}"
            raise asking.refusal(f"{cause}: over {DRIFT.bound} % apart. Record the new proving, or remove this.", key)


def _hold_against_certificate(asking: Asking, first: Mapping[str, Any]) -> None:
    name = next(name for name in ("factor_start", "k_factor_start", *_PROVINGS) if first.get(name))
    key = name if first is asking.table else "days"
    _hold(asking, key, _runs(first[name], name), name, asking.table.get("proving_flow"))


def _hold_curve_against_certificate(asking: Asking) -> None:
    own = asking.table.get("curve") or []
    if not isinstance(own, list) or not all(isinstance(point, dict) for point in own):
        raise asking.refusal("has a curve of its own. Remove this key to use it.", "curve")
    for point in own:
        name = "factor" if "factor" in point else "k_factor"
        _hold(asking, "curve", _runs(point.get(name), name), name, point.get("flow_rate"))


def _moved(table: Mapping[str, Any], ratio: float) -> dict[str, Any]:
    """In a recall, the job's own provings move with the certificate's factor: they rest on the same prover."""
    moved: dict[str, Any] = {}
    if ratio == 1:
        return moved
    for name in _PROVINGS:
        if runs := _runs(table.get(name), name):
            by_k_factor = name.startswith("k_")
            moved[name] = [Figure(run / ratio, Kind.PER_VOLUME) if by_k_factor else run * ratio for run in runs]
    return moved | ({"days": [day | _moved(day, ratio) for day in table["days"]]} if table.get("days") else {})


TAKES = (Take("meter", ("meter",), _meter, (*_PROVINGS, "curve", "days", "meter_factor")),)


def gives(job: TankLiquidJob, result: Result) -> Iterator[Certified]:
    """The tank's table, if one was made."""
    if "table" not in result.sheets:
        return
    table = result.sheets["table"]
    height = next(item.text for item in table.heading if item.label == REFERENCE_HEIGHT)  # as corrected
    facts = {"reference_height": height} if height else {}
    facts |= facts_of(job.table, ("reference_temperature",))
    yield table_of(job.tank.id, table, figure_of(result, "capacity", job.tank.id), facts)
