"""The procedures, grouped by the package in which each lies."""

from typing import NamedTuple

from ullage.procedures import MODULES, find_procedure

_GROUPS = {
    "tank": "Storage tanks",
    "tanker": "Road and rail tankers",
    "laboratory": "Measures, provers and meters",
    "instruments": "Instruments and planning",
}
_TITLES = {
    "tank-liquid": "Tank, by metered liquid",
    "tank-geometry": "Tank, by its dimensions",
    "tank-fit": "Tank, fitted to a log",
    "delivery": "Delivery tickets",
    "gravimetric": "Measure, by weighing",
    "volumetric": "Measure, by pouring",
    "waterdraw": "Prover, by waterdraw",
}


class Offer(NamedTuple):
    """A procedure as it is listed."""

    name: str
    title: str
    summary: str


def title_of(name: str) -> str:
    """A procedure's name in plain words."""
    return _TITLES.get(name, name.replace("-", " ").capitalize())


def groups() -> dict[str, list[Offer]]:
    """Every procedure, under its group's heading."""
    found: dict[str, list[Offer]] = {}
    for name, module in MODULES.items():
        package = module.partition(".")[0]
        offer = Offer(name, title_of(name), find_procedure(name).summary)
        found.setdefault(_GROUPS.get(package, package.capitalize()), []).append(offer)
    return found
