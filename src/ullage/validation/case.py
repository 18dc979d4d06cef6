"""The cases of the validation, as the files in cases/ give them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

SECTIONS = {
    "units": "Units",
    "petroleum": "Petroleum",
    "lpg": "Liquefied petroleum gas",
    "water": "Water, air and other liquids",
    "gauging": "Gauging from a table",
    "uncertainty": "Uncertainty",
    "laboratory": "Measures, provers and meters",
    "instruments": "Instruments and planning",
    "tanks": "Tanks, tankers and a delivery",
}
BASES = {
    "standard": "A figure that a standard prints or defines",
    "example": "A published worked example",
    "formula": "A published formula, worked out apart from this software",
    "closed form": "Arithmetic or geometry, which the source line states",
}


@dataclass(frozen=True)
class Case:
    """One calculation, made for each of `rows`. A row adds to `given`, and has the figures to `expect`.

    An expected figure is "number ± tolerance", in the unit used inside, or else a text. The figure `refusal` expects
    the input to be refused, with those words in the message.
    """

    section: str
    title: str
    basis: str
    source: str
    call: str
    rows: list[dict[str, Any]]
    given: Mapping[str, Any] = field(default_factory=dict)
    second_hand: bool = False
    misprint: str = ""


def cases_of(section: str) -> list[Case]:
    """The cases of one section, in the order of its file."""
    text = files(__package__).joinpath("cases").joinpath(f"{section}.toml").read_text("utf-8")
    return [Case(section, **entry) for entry in tomllib.loads(text)["case"]]
