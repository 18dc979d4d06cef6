"""Places where a table's volume goes the wrong way."""

from typing import NamedTuple

import numpy as np

from ullage.tanks.listing import Listing

LARGE_FALL = 0.02  # of the capacity


class Fall(NamedTuple):
    """A fall, the line on which it ends, and whether it is too large to gauge with."""

    line: int
    text: str
    large: bool


def falls(listing: Listing, most: int = 100) -> list[Fall]:
    """The falls as the tank fills, the large ones first. One to a hundredth or less is a misread thousands mark."""
    order = slice(None, None, 1 if listing.entry == "level" else -1)
    levels, volumes, lines = listing.levels[order], listing.volumes[order], listing.lines[order]
    highest = np.maximum.accumulate(volumes)
    ends = np.flatnonzero((np.diff(volumes) < 0) & (np.diff(levels) != 0)) + 1
    large = highest[ends] - volumes[ends] > max(LARGE_FALL * highest[-1], 1.5 * listing.resolution)
    large |= (volumes[ends] > 0) & (100 * volumes[ends] < volumes[ends - 1])
    found = []
    for at in np.argsort(~large, kind="stable")[:most]:
        before, after = (
            f"{listing.volume_unit.show(volumes[each])} at {listing.level_unit.show(levels[each])}"
            for each in (ends[at] - 1, ends[at])
        )
        found.append(Fall(int(lines[ends[at]]), f"The volume falls from {before} to {after}", bool(large[at])))
    return found


def fall_caveats(listing: Listing, most: int = 3) -> tuple[str, ...]:
    """A warning for each of the first falls."""
    found = falls(listing, most + 1)
    caveats = [f"{fall.text} (line {fall.line}). Readings near there are in doubt." for fall in found[:most]]
    return (*caveats, *["The volume falls in more places: `ullage inspect` lists them."] * (len(found) > most))
