import pytest

from jobs import refusal
from shape_specs import COURSES, DISHED, DRAWN, FRUSTUM, LYING, SPHERE, STANDING, WIDE, bottom, ends, job_of, outline

DOME = {"diameter": 600, "height": 300}
WOOD = {"volume": 20, "bottom": 200, "top": 400}


@pytest.mark.parametrize(
    ("keys", "key", "cause"),
    [
        (LYING | {"diameter": 0}, "diameter", "zero"),
        (LYING | {"length": -5}, "length", "zero"),
        (LYING | {"length": 5e6}, "length", "Check its unit"),
        (LYING | {"length": None, "diameter": None}, "diameter", "Only one dimension"),
        (LYING | {"width": 100}, "width", "does not belong"),
        (LYING | {"end_depth": 100}, "end_depth", "has no use"),
        (LYING | {"pitch": 46}, "pitch", "at most 45°"),
        (LYING | {"roll": -46}, "roll", "at most 45°"),
        (LYING | {"probe_position": 5001}, "probe_position", "outside the shell"),
        (LYING | {"probe_offset": 1000}, "probe_offset", "outside the tank"),
        (LYING | {"level_offset": 2000}, "level_offset", "less than the height"),
        (LYING | ends("spherical", 1001), "end_depth", "deeper than the radius"),
        (LYING | DISHED | {"crown_radius": 999}, "crown_radius", "smaller radius than the shell"),
        (LYING | DISHED | {"knuckle_radius": 1001}, "knuckle_radius", "larger radius than the shell"),
        (LYING | DISHED | {"knuckle_radius": 2001}, "knuckle_radius", "larger radius than the crown"),
        (LYING | {"far_end": {"kind": "sloped", "depth": 9}}, "far_end.kind", "Only the bottom"),
        (WIDE | {"section": "oval"} | DISHED, "ends", "fits only a circle"),
        (WIDE | {"section": "box", "corner_radius": 801}, "corner_radius", "half of the shorter side"),
        (DRAWN | {"points": outline((0, 0), (9, 9))}, "points", "from 3 to"),
        (DRAWN | {"points": outline((0, 0), (9, 9), (9, 0), (0, 9))}, "points", "cross or touch"),
        (DRAWN | {"points": outline((0, 0), (5, 5), (9, 9))}, "points", "no area"),
        (LYING | {"domes": [DOME | {"diameter": 2001}]}, "domes.1.diameter", "wider than the shell"),
        (LYING | {"domes": [DOME | {"position": 299}]}, "domes.1.position", "overhangs"),
        (LYING | {"domes": [DOME, DOME]}, "domes.2.position", "overlaps"),
        (LYING | {"deadwood": [WOOD | {"top": 200}]}, "deadwood.1.top", "above the bottom"),
        (LYING | {"deadwood": [WOOD | {"top": 2001}]}, "deadwood.1.top", "above the top"),
        (LYING | {"deadwood": [WOOD | {"volume": 2000}]}, "deadwood.1.volume", "more room"),
        (STANDING | {"section": "box"}, "section", "Only a horizontal"),
        (STANDING | bottom("cone-up", 3000), "bottom_end.depth", "lower than the shell"),
        (STANDING | {"probe_position": 0, "probe_offset": 100}, "probe_offset", "outside the tank"),
        (COURSES | {"length": 3000}, "length", "given by courses"),
        (SPHERE | {"ends": "flat"}, "ends", "does not belong to a sphere"),
        (FRUSTUM | {"bottom_diameter": 0, "top_diameter": 0}, "top_diameter", "at least one diameter"),
        (FRUSTUM | {"bottom_diameter": 0} | bottom("conical"), "bottom_end.depth", "comes to a point"),
    ],
)
def test_it_is_refused_by_key_and_cause(keys, key, cause):
    message = refusal(job_of(keys), {})
    assert f"tank.shape.{key}" in message
    assert cause in message
