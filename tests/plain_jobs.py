"""Jobs that several test files start from."""

import datetime

TANK_LIQUID = {
    "procedure": "tank-liquid",
    "date": datetime.date(2026, 3, 12),
    "readings": "sheet.csv",
    "tank": {"id": "T", "material": "mild steel"},
    "liquid": {"kind": "water"},
    "meter": {"id": "M", "factor_start": 1.0, "factor_end": 1.0},
    "table": {"reference_temperature": "15 °C", "step": "10 mm"},
}
TANKER_CALIBRATION = {
    "procedure": "tanker-calibration",
    "date": "2026-03-12",
    "rules": "R 80:1989",
    "method": "volumetric",
    "tanker": {"id": "T", "kind": "road", "material": "aluminium", "reference_temperature": "20 °C"},
    "standard": {"id": "P", "material": "stainless steel"},
    "conditions": {"standard_temperature": "18 °C", "tank_temperature": "18 °C"},
}
