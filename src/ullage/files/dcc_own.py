"""The instrument in a DCC that ullage wrote, from the results that documents/dcc.py marks as certified."""

from collections.abc import Sequence
from typing import Any

from ullage.errors import InputError
from ullage.files.dcc_figures import SCALES, step_of, uncertain, written
from ullage.files.dcc_xml import Amount, Block, Element, amounts, fault, tags, text
from ullage.procedures.outside import Instrument
from ullage.units import Kind

LONGEST_REMARK = 400


def own_instrument(item: Element, found: Sequence[Block]) -> tuple[dict[str, Any], str]:
    """Its keys, and a remark on what its uncertainty leaves out."""
    results, points, facts = (
        {text(block.result, "name/content"): block for block in found if tag in tags(block.result)}
        for tag in ("figure", "points", "fact")
    )
    keys: dict[str, Any] = {name: text(block.result, "data/text/content") for name, block in facts.items()}
    kind = " ".join(sorted(tags(item))).replace("_", " ")
    kind = f"{keys.get('kind')} prover" if kind == "prover" else kind
    if kind not in SCALES or kind == "weights":
        raise InputError("This certificate is not of an instrument that can be entered. Use its table.csv or its PDF.")
    keys = {name: fact for name, fact in keys.items() if name in Instrument.model_fields} | {"kind": kind}
    scale = SCALES[kind]
    if "reading" in points:
        readings, added = _columns(points["reading"], scale, step_of(scale))
        keys["point"] = [
            {"reading": written(reading.value, scale), **uncertain(correction, step_of(scale), "correction")}
            for reading, correction in zip(readings, added, strict=True)
        ]
        name = "correction"
    else:
        chief = {"volume": scale, "base_volume": scale, "meter_factor": scale, "correction": step_of(scale)}
        chief["factor"] = Kind.NUMBER
        name = next((name for name in chief if name in results), "")
        if not name or "mass_flow_rate" in points:
            raise InputError(f"The figures of this {kind} have no form in which they can be entered.")
        keys[name] = uncertain(_columns(results[name], chief[name])[0][0], chief[name])
    if "flow_rate" in points:
        rows = zip(*_columns(points["flow_rate"], Kind.FLOW, Kind.NUMBER), strict=True)
        keys["curve"] = [{"flow_rate": written(flow.value, Kind.FLOW), "factor": factor.value} for flow, factor in rows]
    if "scale_factor" in results:
        neck = _columns(results["scale_factor"], Kind.VOLUME_PER_LENGTH)[0][0]
        keys["scale_factor"] = written(neck.value, Kind.VOLUME_PER_LENGTH)
    return keys, text(results[name].result, "description/content")[:LONGEST_REMARK] if name in results else ""


def _columns(block: Block, *kinds: Kind) -> list[list[Amount]]:
    columns = [amounts(quantity, kind) for quantity, kind in zip(block.quantities, kinds, strict=False)]
    if len(block.quantities) != len(kinds) or len({len(column) for column in columns}) != 1:
        raise fault(block.result, "This result is not as ullage writes it.")
    return columns
