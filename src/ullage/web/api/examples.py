"""A request for each route. The figures are made up."""

from typing import Any

_OIL = {"product": "refined", "density": "845 kg/m3", "temperature": "29 °C"}
_ROWS = "".join(f"{100 * row},{1250 * row + 90 * (row == 5)}\n" for row in range(12))

_SHEET = "cumulative_volume (L),level (mm)\n5,0\n505,40\n1005,80\n1505,120\n2005,160\n"

GAUGE: dict[str, Any] = {
    "table": {"name": "tank-7.csv", "text": "level (mm),volume (L)\n0,0\n1000,12500\n2000,25000\n"},
    "level": "1488 mm",
    **_OIL,
}
CORRECT: dict[str, Any] = {**_OIL, "volume": "5000 L"}
INSPECT: dict[str, Any] = {"table": {"name": "tank-7.csv", "text": f"level (mm),volume (L)\n{_ROWS}"}}
RUN: dict[str, Any] = {
    "job": {
        "procedure": "tank-liquid",
        "date": "2026-03-12",
        "readings": "sheet.csv",
        "tank": {"id": "T-7", "material": "mild steel"},
        "liquid": {"kind": "water"},
        "meter": {"id": "M-1", "factor_start": 1.0002, "factor_end": 1.0002},
        "table": {"reference_temperature": "15 °C", "step": "50 mm"},
        "conditions": {"meter_temperature": "15 °C", "tank_temperature": "15 °C", "air_temperature": "15 °C"},
    },
    "files": [{"name": "sheet.csv", "text": _SHEET}],
}
