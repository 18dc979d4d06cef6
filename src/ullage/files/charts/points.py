"""From strips to points, and the choice among the tanks that a file holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ullage.arrays import Array
from ullage.errors import Fault
from ullage.files.cells import column_letter, quoted
from ullage.files.charts.amounts import read_amounts
from ullage.files.charts.captions import says
from ullage.files.charts.options import Source, some
from ullage.files.charts.strips import Cells, Strip, option_for
from ullage.files.figures import Numbers
from ullage.files.vocabulary import PAGE_LINES, words
from ullage.units import Kind

_MOST_FRACTIONS = 32
_MOST_STRIPS = 5_000


@dataclass
class Run:
    """A strip in mm and L, with NaN for a blank or a fault."""

    strip: Strip
    levels: Array
    volumes: Array
    lines: NDArray[np.int64]
    resolution: float
    faults: list[Fault]
    uncertainties: Array | None = None
    other_entry: Array | None = None


def read_runs(source: Source, strips: list[Strip]) -> list[Run]:
    """The strips as numbers, without side tables of fractions."""
    if len(strips) > _MOST_STRIPS:
        raise source.refusal(f"The table is in more than {_MOST_STRIPS:,} pieces, which is the limit.")
    if all(not strip.volumes.unit and not strip.parts[0].unit and not _has_units(strip) for strip in strips):
        options = f"{option_for(Kind.LENGTH)} and {option_for(Kind.VOLUME)}"
        raise source.refusal(f"The file does not show its units. Give {options}.")
    marks: set[str] = set()
    read: dict[int, Numbers] = {}
    for strip in strips:
        if strip.uncertainties:
            strip.uncertainties.unit = strip.uncertainties.unit or strip.volumes.unit
    for kind, columns in (
        (Kind.LENGTH, [part for strip in strips for part in strip.parts]),
        (Kind.VOLUME, [strip.volumes for strip in strips]),
        (Kind.VOLUME, [strip.uncertainties for strip in strips if strip.uncertainties]),
        (Kind.LENGTH, [strip.other_entry for strip in strips if strip.other_entry]),
    ):
        read.update(zip(map(id, columns), read_amounts(source, columns, kind, marks), strict=True))
    return _without_fractions(source, [_run(source, strip, lambda cells: read[id(cells)]) for strip in strips])


def _has_units(strip: Strip) -> bool:
    return not all(cells.texts[-1][-1:].isdigit() for cells in (strip.parts[0], strip.volumes))


def _run(source: Source, strip: Strip, numbers: Callable[[Cells], Numbers]) -> Run:
    faults = [
        source.fault(cause, strip.lines[at], cells.columns[at])
        for cells in (*strip.parts, strip.volumes)
        for at, cause in numbers(cells).causes.items()
    ]
    levels = np.sum([numbers(part).values for part in strip.parts], axis=0)
    volumes = numbers(strip.volumes)
    return Run(
        strip,
        levels if len(strip.parts) == 1 else levels.round(9),
        volumes.values,
        np.array(strip.lines, dtype=np.int64),
        volumes.resolution,
        faults,
        numbers(strip.uncertainties).values if strip.uncertainties else None,
        numbers(strip.other_entry).values if strip.other_entry else None,
    )


def _without_fractions(source: Source, runs: list[Run]) -> list[Run]:
    """Leave out side tables that give the volume of each millimetre or eighth within one step of the main table."""
    if len(runs) == 1:
        return runs
    main = max(runs, key=lambda run: np.nanmax(run.levels, initial=0))
    steps = np.diff(np.sort(main.levels))
    steps = steps[steps > 0]
    if not len(steps):
        return runs
    step, kept = np.sort(steps)[len(steps) // 2], []
    for run in runs:
        strip = run.strip
        small = np.nanmax(run.levels, initial=0) <= step * 1.000001 and len(set(run.levels)) <= _MOST_FRACTIONS
        named = any(says(text, "fraction") for text in (strip.layout, *strip.names, *strip.titles))
        beside = strip.volumes.columns[0] > main.strip.volumes.columns[0] and len(run.levels) > 2
        if run is not main and small and (named or beside or strip.parts[0].unit != main.strip.parts[0].unit):
            source.notes.append(
                f"The table of fractions from line {strip.lines[0]} is not used: levels are read straight between rows."
            )
        else:
            kept.append(run)
    return kept


def one_tank(source: Source, runs: list[Run]) -> list[Run]:
    """The runs of the only tank, or of the one that the user chose."""
    tanks = _tanks(runs)
    wanted = source.options.get("compartment")
    names = some([quoted(name) for name in tanks], 30)
    if wanted is None:
        if len(tanks) > 1:
            raise source.refusal(f"The file holds several tanks or compartments: {names}. Choose with --compartment.")
        return runs
    asked = words(str(wanted))
    found = [name for name in tanks if name == wanted] or [name for name in tanks if words(name) == asked]
    found = found or [name for name in tanks if asked and f" {' '.join(asked)} " in f" {' '.join(words(name))} "]
    if len(found) != 1:
        choice = f"Choose from: {names}." if any(tanks) else "The file holds one table, so leave it out."
        raise source.refusal(f"--compartment {quoted(str(wanted))} does not name one tank or compartment. {choice}")
    source.notes.append(f"The table read is {quoted(found[0])}.")
    return tanks[found[0]]


def _tanks(runs: list[Run]) -> dict[str, list[Run]]:
    """The runs by tank. Runs that give the same levels other volumes are parted by the first name that can."""
    titles, title = {}, ""
    for run in runs:
        title = " ".join(each for each in run.strip.titles if not PAGE_LINES.match(each)) or title
        titles[id(run)] = title
    namings: tuple[Callable[[Run], str], ...] = (
        lambda run: "",
        lambda run: run.strip.names[0],
        lambda run: run.strip.names[-1],
        lambda run: titles[id(run)],
        lambda run: f"column {column_letter(run.strip.volumes.columns[0])}",
        lambda run: f"line {run.lines[0]} column {column_letter(run.strip.volumes.columns[0])}",
    )
    for naming in namings:
        tanks: dict[str, list[Run]] = {}
        for run in runs:
            tanks.setdefault(f"{run.strip.compartment or ''} {naming(run)}".strip(), []).append(run)
        if not any(map(_clash, tanks.values())):
            break
    return tanks


def _clash(runs: list[Run]) -> bool:
    """Whether a run gives most of its levels again, and with other volumes."""
    if len(runs) == 1:
        return False
    seen: dict[float | None, dict[float, float]] = {}
    for run in runs:
        known = seen.setdefault(run.strip.tilt, {})
        whole = np.isfinite(run.levels + run.volumes)
        points = dict(zip(run.levels[whole].tolist(), run.volumes[whole].tolist(), strict=True))
        differing = sum(known.get(level, volume) != volume for level, volume in points.items())
        if differing > 1 and 4 * differing > min(len(points), len(known)):
            return True
        known |= points
    return False
