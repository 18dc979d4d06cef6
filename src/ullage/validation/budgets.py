"""The models of published uncertainty examples, put through the propagation that every procedure uses."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ullage.arrays import Array, floats
from ullage.uncertainty.budget import propagate, with_budget
from ullage.uncertainty.model import HALF_WIDTH_PER_U, Point, Source
from ullage.uncertainty.monte_carlo import simulate
from ullage.units import Kind

TRIALS, SEED, COVERAGE = 400_000, 1, 0.95


def _end_gauge(x: Point) -> Array:
    """JCGM 100 H.1, in nm."""
    difference = x["d"] + x["d_random"] + x["d_systematic"]
    thermal = x["delta_alpha"] * (x["theta"] + x["theta_cycle"]) + x["alpha"] * x["delta_theta"]
    return x["standard"] + difference - x["standard"] * thermal


def _collected_water(x: Point) -> Array:
    """EA-4/02 S12, in L."""
    tank = (x["volume"] + x["scale"]) * (1 + x["steel"] * (x["t_tank"] - 20))
    return tank * (1 + x["water"] * (x["t_meter"] - x["t_tank"])) * (1 - x["compressibility"] * x["pressure"])


def _weight(x: Point) -> Array:
    """JCGM 101 9.3, in mg."""
    buoyancy = (x["air"] - 1.2) * (1 / x["weight_density"] - 1 / x["reference_density"])
    return (x["reference"] + x["difference"]) * (1 + buoyancy) - 100_000


MODELS: dict[str, Callable[[Point], Array]] = {
    "sum": lambda x: floats(sum(x.values())),
    "end gauge": _end_gauge,
    "collected water": _collected_water,
    "weight": _weight,
}


def evaluate(given: Mapping[str, Any]) -> dict[str, float]:
    """The first-order figures of a model and, with `monte_carlo`, those of the trials and their 95 % interval."""

    def model(x: Point) -> dict[str, Array]:
        return {"y": MODELS[given["model"]](x)}

    point = {name: floats([[entry.get("value", 0)]]) for name, entry in given["inputs"].items()}
    sources = [_source(name, entry) for name, entry in given["inputs"].items()]
    estimate = propagate(model, point, sources)["y"]
    value = with_budget("y", estimate.values[0], Kind.NUMBER.unit, estimate.terms())
    found = {"value": value.value, "u": value.u or math.nan, "dof": value.dof, "k": value.k}
    if given.get("monte_carlo"):
        outcome = simulate(model, point, sources, {"y": []}, TRIALS, SEED, COVERAGE)["y"]
        found |= {"monte_carlo_u": outcome.u, "low": outcome.low, "high": outcome.high}
    return found


def _source(name: str, entry: Mapping[str, Any]) -> Source:
    shape = entry.get("distribution", "normal" if "u" in entry else "rectangular")
    u = entry["u"] if "u" in entry else entry["half_width"] / HALF_WIDTH_PER_U[shape]
    return Source(name, name, {name: u}, distribution=shape, dof=entry.get("dof", math.inf))
