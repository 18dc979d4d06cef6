"""How long a metal measure must drain."""

from dataclasses import replace

from ullage.procedures.limits import Limit
from ullage.result import Check
from ullage.units import Kind

DRAIN_TIMES = {20.0: 30.0, 500.0: 60.0, 1000.0: 90.0, 5000.0: 120.0}  # s, up to each nominal volume in L


def drain_check(nominal: float, drain_time: float | None) -> Check:
    """A drain time in s, against that for a nominal volume in L."""
    seconds = next((time for most, time in DRAIN_TIMES.items() if nominal <= most), None)
    limit = Limit("drain-time", "Drain time", "Handbook Table 6-5", seconds or 0, Kind.TIME.unit, "≥")
    if seconds is None:
        return replace(limit.not_assessed("The table ends at 5000 L."), limit="")
    if drain_time is None:
        return limit.not_assessed("Give measure.drain_time.")
    return limit.judge(drain_time, "Drain for the whole time, and repeat the runs.")
