"""Whether the other table is sound, and agrees with the liquid part. ISO 4269 10.12 sets no figures: these are ours."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ullage.numerals import decimals_of, plain
from ullage.procedures.limits import Limit
from ullage.procedures.tank.capacity_table import DIP
from ullage.procedures.tank.liquid.join import SAME_LEVEL, Joined
from ullage.result import Check
from ullage.tanks.audit import audit
from ullage.tanks.listing import Listing

CLAUSE = "10.12"
AGREEMENT = 0.002  # of the volume compared
GROSS = 0.02  # of the same: beyond it the check fails
LEAST_OVERLAP = 50.0  # mm: over less, the dips would hide any likely difference
SECTION_JUMP = 0.1  # of the litres per millimetre, from below the seam to above it
SAME_HEIGHT = 5.0  # mm between two measurements of one reference height
_TITLE = "Liquid part against the other table"


def join_checks(joined: Joined) -> Iterator[Check]:
    """The two parts against each other, and the other table by itself."""
    yield _overlap(joined)
    if doubts := list(_doubts(joined)):
        yield Check("join-table", "The other table is sound", CLAUSE, "warning", message=" ".join(doubts))


def _overlap(joined: Joined) -> Check:
    """Each reading that both parts cover, by the volume from it up to the seam. The two dips may each be 1 mm out."""
    points, layout, start = joined.points, joined.calculation.batches.job.table, joined.join.overlap_from
    lowest = joined.heights[0] if start is None else max(joined.heights[0], points.sign * start)
    shared = np.flatnonzero(points.heights[:-1] >= lowest - SAME_LEVEL)
    if not len(shared):
        return _unshared(joined)
    heights, volumes = points.heights[shared], points.volumes[shared]
    rises = points.volumes[-1] - volumes
    slack = 2 * DIP * rises / (joined.seam - heights) + layout.resolution
    differences, allowed = np.abs(joined.by_other(heights) - volumes), AGREEMENT * rises + slack
    if (differences <= allowed).all() and joined.seam - heights[0] < LEAST_OVERLAP:
        return _unshared(joined)
    worst = int(np.argmax(differences / allowed))
    limit = Limit("join-overlap", _TITLE, CLAUSE, float(allowed[worst]), layout.resolution.unit)
    if (differences <= GROSS * rises + slack).all():
        limit = replace(limit, severity="warning")
    advice = (
        "The two parts disagree. Check the other table's units and its zero of level. "
        "If it leaves out the shape of the floor, give join.overlap_from."
    )
    return limit.judge(differences[worst], advice, np.sort(points.rows[shared[differences > allowed]]) + 1)


def _unshared(joined: Joined) -> Check:
    """With no overlap to speak of, only a jump in the cross-section can show."""
    points, unit = joined.points, joined.calculation.batches.job.table.slope_unit
    depth = joined.seam - points.heights[-2]
    below = (points.volumes[-1] - points.volumes[-2]) / depth
    upper = np.minimum(joined.seam + LEAST_OVERLAP, joined.heights[-1:])
    above = float(((joined.by_other(upper) - points.volumes[-1]) / (upper - joined.seam))[0])
    if abs(above / below - 1) <= SECTION_JUMP + min(2 * DIP / depth, 0.5):
        lacking = f"This takes readings over {plain(LEAST_OVERLAP)} mm or more that both parts cover."
        return Check("join-overlap", _TITLE, CLAUSE, "not-assessed", message=lacking)
    message = (
        f"The section goes from {unit.show(below, 4)} to {unit.show(above, 4)} where the parts meet. "
        "Check the other table's units, and that the liquid covered the floor."
    )
    return Check("join-overlap", _TITLE, CLAUSE, "warning", message=message)


def _doubts(joined: Joined) -> Iterator[str]:
    other, ours = joined.other, joined.calculation.batches.reference_height
    yield from other.caveats
    if ours and other.reference_height and abs(other.reference_height - ours) > SAME_HEIGHT:
        theirs = ours.unit.show(other.reference_height)
        yield f"Its reference height is {theirs}, not {ours.text}. Check that both parts start from one dip point."
    unit = other.volume_unit
    decimals = max(decimals_of(round(unit.from_base(volume), 6) or 1.0) for volume in other.volumes[:100].tolist())
    lines, resolution = np.arange(len(other.levels)), unit.scale * 10.0**-decimals
    found = audit(Listing("", other.levels, other.volumes, lines, entry=other.entry, resolution=resolution))
    if found.suspects:
        where = other.level_unit.show(other.levels[found.suspects[0].index])
        yield f"Its row at {where} does not fit its neighbours. Check it with ullage inspect."
    if (coarse := found.coarseness) and coarse.error > max(resolution, coarse.mean_slope * DIP / 2):
        yield f"Its rows near {other.level_unit.show(coarse.level)} are too far apart to read straight between."
