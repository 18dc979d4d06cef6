"""The small elements of which a digital calibration certificate is built. Figures are in the inside units."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from lxml import etree

from ullage.documents.content import printable
from ullage.documents.wording import WORDS
from ullage.files.dsi import DCC, INSIDE, SI
from ullage.units import Kind

Element: TypeAlias = etree._Element
COVERAGE = "0.9545"


def add(parent: Element, path: str, text: str | None = None, **attributes: str) -> Element:
    """New elements, each inside the last, of which the innermost gets the text and the attributes."""
    for name in path.split("/"):
        tag = f"{{{SI}}}{name[3:]}" if name.startswith("si:") else f"{{{DCC}}}{name}"
        parent = etree.SubElement(parent, tag)
    for key, value in attributes.items():
        if value:
            parent.set(key, value)
    if text is not None:
        parent.text = printable(text).strip() or WORDS.not_stated
    return parent


def words(parent: Element, path: str, *texts: str | None) -> Element:
    """An element that holds text. What is missing is marked as not stated."""
    element = add(parent, path)
    for text in texts:
        add(element, "content", text or "")
    return element


def named(parent: Element, path: str, name: str | None, *description: str, **attributes: str) -> Element:
    """An element that starts with its name, and its description if it has one."""
    element = add(parent, path, None, **attributes)
    words(element, "name", name)
    if lines := [line for line in description if line]:
        words(element, "description", *lines)
    return element


def real(quantity: Element, value: float, kind: Kind, u: float | None = None, k: float | None = None) -> None:
    """One figure: with U, k and the coverage if k is known, or else with its standard uncertainty."""
    element = add(quantity, "si:real")
    add(element, "si:value", _numeral(value))
    add(element, "si:unit", INSIDE[kind])
    if not u:
        return
    uncertainty = add(element, "si:measurementUncertaintyUnivariate")
    if k is None or not 1 <= k < 1e6:
        add(uncertainty, "si:standardMU/si:valueStandardMU", _numeral(u))
        return
    expanded = add(uncertainty, "si:expandedMU")
    add(expanded, "si:valueExpandedMU", _numeral(k * u))
    add(expanded, "si:coverageFactor", _numeral(k))
    add(expanded, "si:coverageProbability", COVERAGE)


def reals(quantity: Element, values: Sequence[float | None], kind: Kind, u: Sequence[float | None] = ()) -> None:
    """A column of figures, in which NaN is an empty cell, and their standard uncertainties."""
    element = add(quantity, "si:realListXMLList")
    add(element, "si:valueXMLList", " ".join(map(_numeral, values)))
    add(element, "si:unitXMLList", INSIDE[kind])
    if any(u):
        path = "si:measurementUncertaintyUnivariateXMLList/si:standardMUXMLList/si:valueStandardMUXMLList"
        add(element, path, " ".join(map(_numeral, u)))


def _numeral(value: float | None) -> str:
    return "NaN" if value is None or not math.isfinite(value) else repr(float(value)).removesuffix(".0")
