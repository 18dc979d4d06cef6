"""Tank shapes as a job gives them, in mm and degrees, for tests."""

import datetime

from ullage.procedures.tank.shape import ShapeSpec

_UNITS = {"pitch": "°", "roll": "°", "volume": " L"}


def with_units(value, name=""):
    if isinstance(value, dict):
        return {key: with_units(each, key) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [with_units(each) for each in value]
    return value if isinstance(value, str) else f"{value}{_UNITS.get(name, ' mm')}"


def built(keys, **changes):
    return ShapeSpec.model_validate(with_units(keys | changes)).build()


def job_of(keys):
    return {
        "procedure": "tank-geometry",
        "date": datetime.date(2026, 3, 12),
        "tank": {"id": "1", "shape": with_units(keys)},
        "table": {"step": "100 mm"},
    }


def outline(*corners):
    return [{"across": across, "up": up} for across, up in corners]


LYING = {"kind": "horizontal", "diameter": 2000, "length": 5000}
WIDE = {"kind": "horizontal", "width": 2400, "height": 1600, "length": 5000}
DRAWN = {"kind": "horizontal", "section": "points", "length": 5000}
STANDING = {"kind": "vertical", "diameter": 2000, "length": 3000}
FRUSTUM = {"kind": "frustum", "bottom_diameter": 1000, "top_diameter": 2000, "length": 3000}
SPHERE = {"kind": "sphere", "diameter": 2000}
COURSES = {"kind": "vertical", "courses": [{"height": 1000, "diameter": 2000}, {"height": 2000, "diameter": 1800}]}
DISHED = {"ends": "torispherical", "crown_radius": 2000, "knuckle_radius": 200}
TRAPEZIUM = outline((-600, 0), (600, 0), (1200, 1600), (-1200, 1600))


def ends(kind, depth=400):
    return {"ends": kind, "end_depth": depth}


def bottom(kind, depth=300):
    return {"bottom_end": {"kind": kind, "depth": depth}}
