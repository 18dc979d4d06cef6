"""The instrument in a DCC that ullage wrote, from the results that documents/dcc.py marks as certified."""

from collections.abc import Mapping, Sequence
from typing import Any

from ullage.errors import InputError
from ullage.files.dcc_figures import SCALES, step_of, uncertain, written
from ullage.files.dcc_xml import Amount, Block, Element, amounts, fault, tags, text
from ullage.procedures.outside import Instrument
from ullage.units import Kind

LONGEST_REMARK = 400
_BESIDE = {  # figures that an outside certificate holds without an uncertainty
    "scale_factor": Kind.VOLUME_PER_LENGTH,
    "cubic_expansion": Kind.EXPANSION,
    "area_expansion": Kind.EXPANSION,
    "rod_expansion": Kind.EXPANSION,
    "inside_diameter": Kind.LENGTH,
    "wall_thickness": Kind.LENGTH,
    "elastic_modulus": Kind.PRESSURE,
}


def own_instrument(item: Element, found: Sequence[Block]) -> tuple[dict[str, Any], str]:
    """Its keys, and a remark on what they leave out."""
    results, points, texts = (
        {text(block.result, "name/content"): block for block in found if tag in tags(block.result)}
        for tag in ("figure", "points", "fact")
    )
    facts = {name: text(block.result, "data/text/content") for name, block in texts.items()}
    facts = {name: fact for name, fact in facts.items() if fact != "false"}
    kind = " ".join(sorted(tags(item))).replace("_", " ")
    kind = f"{facts.get('kind')} prover" if kind == "prover" else kind
    if kind not in SCALES or kind == "weights" or "by_mass" in facts or "mass_flow_rate" in points:
        raise InputError("An outside certificate has no form for this kind of instrument. Give its figures in the job.")
    keys: dict[str, Any] = {name: fact for name, fact in facts.items() if name in Instrument.model_fields}
    keys |= {"kind": kind} | _chief(SCALES[kind], results, points)
    remarks = [text(block.result, "description/content") for block in list(results.values())[:1]]
    for name in (name for name in _BESIDE if name in results):
        figure = _columns(results[name], _BESIDE[name])[0][0]
        keys[name] = written(figure.value, _BESIDE[name])
        if figure.expanded:
            remarks.append(f"The uncertainty of {name} is not carried over.")
    remarks += [f"{name}: {fact}." for name, fact in facts.items() if name not in keys and fact[:1] not in "{["]
    return keys, " ".join(filter(None, remarks))[:LONGEST_REMARK]


def _chief(scale: Kind, results: Mapping[str, Block], points: Mapping[str, Block]) -> dict[str, Any]:
    step = step_of(scale)
    if "reading" in points:
        rows = zip(*_columns(points["reading"], scale, step), strict=True)
        return {"point": [{"reading": written(at.value, scale), **uncertain(c, step, "correction")} for at, c in rows]}
    kinds = {"volume": scale, "base_volume": scale, "meter_factor": scale, "correction": step, "factor": Kind.NUMBER}
    name = next((name for name in kinds if name in results), None)
    if name is None:
        raise InputError("An outside certificate has no form for these figures. Give them in the job.")
    keys: dict[str, Any] = {name: uncertain(_columns(results[name], kinds[name])[0][0], kinds[name])}
    if "flow_rate" in points:
        rows = zip(*_columns(points["flow_rate"], Kind.FLOW, Kind.NUMBER), strict=True)
        keys["curve"] = [{"flow_rate": written(flow.value, Kind.FLOW), "factor": factor.value} for flow, factor in rows]
    return keys


def _columns(block: Block, *kinds: Kind) -> list[list[Amount]]:
    columns = [amounts(quantity, kind) for quantity, kind in zip(block.quantities, kinds, strict=False)]
    if len(block.quantities) != len(kinds) or len({len(column) for column in columns}) != 1:
        raise fault(block.result, "This result is not as ullage writes it.")
    return columns
