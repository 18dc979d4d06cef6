"""Measures, meters and capacity tables as standards: what several procedures make of their certificates."""

from dataclasses import replace
from typing import Any

import numpy as np

from ullage.arrays import floats
from ullage.certified import Certified, Figure, Term
from ullage.physics.materials import MATERIALS
from ullage.procedures.chain.agreement import number_of
from ullage.procedures.chain.inheritance import combined
from ullage.procedures.chain.takes import Asking, Offer, Take
from ullage.tanks.table import Table
from ullage.uncertainty.model import HALF_WIDTH_PER_U
from ullage.units import Kind, unit

SHELL = ("reference_temperature", "material", "cubic_expansion")


def keys_of(asking: Asking, *names: str) -> dict[str, Any]:
    """Those of the keys that the certificate has. A figure goes before a fact."""
    entries = {**asking.certified.facts, **asking.certified.figures}
    return {name: entries[name] for name in names if name in entries}


def shell_of(asking: Asking) -> dict[str, Any]:
    """A measure's shell, always with its expansion, so that no job can put another in place of the material's."""
    keys = keys_of(asking, *SHELL)
    if "cubic_expansion" not in keys:
        listed = MATERIALS[" ".join(keys["material"].lower().split())]
        keys["cubic_expansion"] = Figure(listed.cubic_expansion, Kind.EXPANSION)
    return keys


def use_of(asking: Asking, delivers: bool) -> tuple[str, ...]:
    """What must be said of a measure that was calibrated dry. It cannot deliver its volume: a film stays behind."""
    if asking.certified.facts.get("use") != "contain":
        return ()
    if delivers:
        raise asking.refusal('was calibrated to "contain", and here it delivers. Use one calibrated to "deliver".')
    return (
        f"{asking.certified.id} was calibrated to contain: its volume holds only if it is dry before each filling.",
    )


def measure_offer(asking: Asking, delivers: bool, scales: dict[str, str]) -> Offer:
    """A standard measure. `scales` has, for each key of its scale, the column that needs it."""
    name, mark = str(asking.table["id"]).strip(), asking.certified.facts.get("nominal_mark")
    idle = tuple(key for key, column in scales.items() if not asking.columns.cells(column, name).size)
    statements = use_of(asking, delivers)
    if mark and number_of(mark, Kind.LENGTH) and "scale_factor" not in idle:
        statements += (f"Levels in {asking.certified.id} count from its nominal mark, at {mark} on its neck.",)
    return Offer(keys_of(asking, "volume", *scales) | shell_of(asking), idle, statements=statements)


def measure_factor(asking: Asking) -> Figure:
    """True over indicated, for a measure whose scale shows volumes."""
    nominal = number_of(asking.certified.facts.get("nominal_volume"), Kind.VOLUME)
    if not nominal:
        raise asking.refusal("has no nominal_volume, so the volumes that it shows cannot be corrected.")
    return replace(combined([(1 / nominal, asking.certified.figures["volume"])]), kind=Kind.NUMBER, symbol="")


def refuse_unless_plain_meter(asking: Asking, mass_too: bool = False) -> None:
    """A standard meter must show volume as it flows."""
    if asking.certified.facts.get("compensated"):
        raise asking.refusal("shows volume at a base temperature. A standard meter must have no compensator.")
    if asking.certified.facts.get("by_mass") and not mass_too:
        raise asking.refusal("was proved by mass, and here it measures volume.")


def meter_factor(asking: Asking) -> Figure:
    """A meter's one factor. If it has a curve, the rate of flow may be anywhere on that."""
    factor, curve = asking.certified.figures["meter_factor"], asking.certified.table
    reach = float(np.abs(floats(curve.values) - factor.value).max()) if curve else 0.0
    if not reach:
        return factor
    label = f"Change of the factor of {asking.certified.id} with flow"
    term = Term("curve", label, reach / HALF_WIDTH_PER_U["rectangular"], "B", "rectangular", f"± {reach:.2g}")
    return replace(factor, terms=(*factor.terms, term)).issued_as(asking.number)


def capacity_table(certified: Certified) -> Table | None:
    """The table that a certificate gives, if it gives one."""
    facts, rows = certified.facts, certified.table
    if rows is None or certified.kind != "table":
        return None
    return Table(
        floats(rows.entries),
        floats(rows.values),
        floats(rows.expanded) if rows.expanded else None,
        "level" if rows.entry == "level" else "ullage",
        unit(facts["level_unit"], Kind.LENGTH),
        unit(facts["volume_unit"], Kind.VOLUME),
        reference_height=number_of(facts.get("reference_height"), Kind.LENGTH),
        reference_temperature=number_of(facts.get("reference_temperature"), Kind.TEMPERATURE),
        caveats=tuple(facts.get("caveats", ())),
    )


def _table(asking: Asking) -> Offer:
    table = capacity_table(asking.certified)
    if table is None:
        raise asking.refusal("has a capacity but no table: it was not dipped at several levels.")
    if asking.table.get("file"):
        _hold_file_against(asking, table)
    elif idle := [name for name in asking.table if name not in ("id", "file")]:
        raise asking.refusal("comes from the register, so this key has no file to act on. Remove it.", idle[0])
    return Offer(settled={"file": str(asking.table["id"]).strip()}, table=table, statements=table.caveats)


def _hold_file_against(asking: Asking, table: Table) -> None:
    """A file beside the id must be the table as it was issued, row for row."""
    issued = (asking.certified.before or asking.certified).table
    own = asking.columns.table(asking.table)
    same = issued is not None and own.entry == table.entry and len(own.levels) == len(issued.entries)
    if not (issued and same and np.allclose([own.levels, own.volumes], [issued.entries, issued.values], 1e-6, 1e-2)):
        cause = f"has another table than {asking.table['file']}. Remove the file to use the certificate's."
        raise asking.refusal(cause, "file")


COMPARTMENT_TABLES = Take("compartment.*.table", ("table",), _table, ("file",))
