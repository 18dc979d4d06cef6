"""Figures that are possible, but far more likely a wrong unit or a slipped point."""

from collections.abc import Callable, Iterator

import numpy as np

from ullage.arrays import Array
from ullage.doubts import doubted
from ullage.physics.shell import ISO_4269_EXPANSION
from ullage.procedures.tank.liquid.batches import Batches
from ullage.procedures.tank.liquid.job import TankLiquidJob
from ullage.procedures.tank.liquid.points import Points
from ullage.result import Check, Value
from ullage.units import Kind

WARMEST_LIQUID = 45.0  # °C
FROM_THE_LIQUID = 30.0  # K: a reading in °F lies further than this from the same in °C, unless it is freezing
USUAL_IN_FAHRENHEIT = (59.0, 60.0, 68.0)  # reference temperatures
MOST_PRESSURE = 2500.0  # kPa
EXPANSIONS = (1e-6, 2.5e-4)  # per K: from nickel steel to polyethylene
FROM_ITS_MATERIAL = 0.6  # of the standard's figure
TALLEST, WIDEST = 50_000.0, 120_000.0  # mm
MOST_SLENDER = 15.0  # height over width
ROUND_SECTIONS = (0.1, 50.0)  # the widest section of a lying cylinder or a sphere, over its height squared
LEAST_RISE = 2.0  # mm for the middling batch
DEEPEST_SUMP = 2000.0  # mm
WALLS = (1.0, 100.0)  # mm
LEAST_MODULUS = 5e6  # kPa: less than that of reinforced plastic
MOST_SWELLING = 0.005  # of the content: steel yields before that
FROM_ITS_DIAMETER = 0.1
COARSEST, MOST_UNCERTAIN = 0.01, 0.03  # of the capacity
_CELSIUS = Kind.TEMPERATURE.unit


def plausibility(
    batches: Batches, points: Points, volume_at: Callable[[Array], Array], rows: Array, capacity: Value
) -> tuple[Check, ...]:
    """One warning with all doubts, if there are any. `volume_at` and `rows` are those of the finished table."""
    job = batches.job
    lowest, highest = sorted(points.sign * rows[[0, -1]])
    heights = np.linspace(lowest, highest, 21)
    volumes = volume_at(points.sign * heights)
    doubts = [
        *_temperatures(batches),
        *_keys(job),
        *_size(batches, points, heights, volumes),
        *_lowest_row(batches, heights, volumes),
        *_liquid_head(job, points, heights, volumes),
    ]
    if job.liquid.kind not in ("water", "lpg") and _greatest(batches, "meter_pressure") > MOST_PRESSURE:
        doubts.append("meter_pressure is higher than a calibration runs at.")
    if job.table.resolution > max(1.0, COARSEST * capacity.value) and "resolution" in job.table.model_fields_set:
        doubts.append("table.resolution is over 1 % of the capacity.")
    if job.uncertainty and (capacity.U or 0.0) > MOST_UNCERTAIN * capacity.value:
        doubts.append("U is over 3 % of the capacity.")
    return doubted(doubts)


def _greatest(batches: Batches, name: str) -> float:
    values = batches.filled(name)
    return -np.inf if values is None else float(values.max())


def _temperatures(batches: Batches) -> Iterator[str]:
    job, liquid = batches.job, batches.filled("tank_temperature")
    assert liquid is not None
    suspects = [name for name in ("meter_temperature", "tank_temperature") if _greatest(batches, name) > WARMEST_LIQUID]
    others: dict[str, Array | float | None] = {
        name: batches.filled(name)
        for name in ("meter_temperature", "shell_temperature", "tape_temperature", "air_temperature")
    }
    others["tank.reference_height_temperature"] = job.tank.reference_height_temperature
    others |= {f"{place}.proving_temperature": p.proving_temperature for place, p in job.meter.proved_at.items()}
    for name, values in others.items():
        if values is not None and np.abs(values - liquid).max() > FROM_THE_LIQUID:
            suspects.append(name)
    for name in suspects:
        yield f"{name} is very warm, or far from the liquid's temperature: is it in °F?"
    joined_at = job.join.reference_temperature if job.join else None
    references = {"table": job.table.reference_temperature, "join": joined_at}
    for place, reference in references.items():
        if reference is not None and (
            reference < 0 or (reference.unit == _CELSIUS and float(reference) in USUAL_IN_FAHRENHEIT)
        ):
            yield f"{place}.reference_temperature is {reference.text}: are °C and °F mixed up?"


def _keys(job: TankLiquidJob) -> Iterator[str]:
    tank, usual = job.tank, ISO_4269_EXPANSION.get((job.tank.material or "").lower())
    low, high = (usual * (1 - FROM_ITS_MATERIAL), usual * (1 + FROM_ITS_MATERIAL)) if usual else EXPANSIONS
    if tank.expansion and not low <= tank.expansion <= high:
        yield "tank.linear_expansion is not that of such a shell."
    if tank.reference_height and tank.reference_height > TALLEST:
        yield "tank.reference_height is more than any usual tank's."


def _sections(heights: Array, volumes: Array) -> Array:
    """In mm²."""
    return 1e6 * np.diff(volumes) / np.diff(heights)


def _diameter(section: float) -> float:
    return float(np.sqrt(4 * section / np.pi))


def _size(batches: Batches, points: Points, heights: Array, volumes: Array) -> Iterator[str]:
    span, sections = float(np.ptp(heights)), _sections(heights, volumes)
    width = _diameter(sections.max())
    round_sided = max(sections[:5].mean(), sections[-5:].mean()) < 0.75 * sections[5:-5].mean()
    misshapen = round_sided and not ROUND_SECTIONS[0] <= sections.max() / span**2 <= ROUND_SECTIONS[1]
    if span > TALLEST or width > WIDEST or span > MOST_SLENDER * width or misshapen:
        layout = batches.job.table
        held, over = layout.resolution.unit.show(float(np.ptp(volumes)), 4), layout.step.unit.show(span, 4)
        yield f"No usual tank holds {held} in a height of {over}."
    if np.median(np.diff(points.heights)) < LEAST_RISE and span < 100 * LEAST_RISE:
        yield "Most batches move the level by less than 2 mm."


def _lowest_row(batches: Batches, heights: Array, volumes: Array) -> Iterator[str]:
    """What the table starts with, against its level. A table by ullage with no reference height has none (NaN)."""
    level, span = heights[0] + batches.level_of_zero, np.ptp(heights)
    depth = 1e6 * volumes[0] / _sections(heights, volumes).max()
    too_full = level < span and depth > 2 * level + DEEPEST_SUMP
    too_empty = level > span and depth < 0.02 * level
    if too_full or too_empty:
        layout = batches.job.table
        held, at = layout.resolution.unit.show(volumes[0], 4), layout.step.unit.show(level, 4)
        yield f"The table starts with {held} at a level of {at}, which does not fit the rest."


def _liquid_head(job: TankLiquidJob, points: Points, heights: Array, volumes: Array) -> Iterator[str]:
    if (head := job.tank.liquid_head) is None:
        return
    found = _diameter(float(np.median(_sections(heights, volumes)[10:])))
    if abs(head.diameter / found - 1) > FROM_ITS_DIAMETER:
        shown = head.diameter.unit.show(found, 3)
        yield f"tank.liquid_head.diameter is {head.diameter.text}, but the table gives {shown}."
    walls_fit = all(WALLS[0] <= course.wall_thickness <= WALLS[1] for course in head.courses)
    swelling = np.abs(points.steps["head"]).max() / points.volumes[-1]
    soft = head.elastic_modulus < LEAST_MODULUS
    if soft or not walls_fit or swelling > MOST_SWELLING or sum(course.height for course in head.courses) > TALLEST:
        yield "The courses or the modulus under tank.liquid_head are not those of a usual shell."
