"""Tilted tanks, against a sum over thin columns that shares nothing with the shapes' own method.

Each tank is its floor and its roof over the plan (x, y), in mm. Where the roof is not above the floor there is no tank.
"""

import numpy as np
import pytest

from shape_specs import COURSES, DISHED, DRAWN, FRUSTUM, LYING, SPHERE, STANDING, WIDE, bottom, built, ends, outline

CELLS = 500


def root(square):
    return np.sqrt(np.maximum(square, 0))


def beyond(x):
    return np.maximum(np.abs(x - 2500) - 2500, 0)


def lying(radius, roof=None):
    """A round tank whose radius follows the distance beyond its shell."""

    def walls(x, y):
        half = root(np.maximum(radius(beyond(x)), 0) ** 2 - y**2)
        return -half, half if roof is None else np.maximum(half, roof(x, y))

    return walls, (-500, 5500, 1000)


def dish(out):
    """A knuckle of 200 mm and a crown of 2000 mm, whose centres lie 1800 mm apart."""
    back = np.sqrt(1800**2 - 800**2)
    return np.where(out < back / 9, 800 + root(200**2 - out**2), root(2000**2 - (out + back) ** 2))


def wide(half, reach=0):
    return (lambda x, y: (-half(x, y), half(x, y))), (-reach, 5000 + reach, 1200)


def standing(floor, roof=lambda r: 3000):
    def walls(x, y):
        r = np.hypot(x, y)
        return floor(x, r), np.where(r <= 1000, roof(r), -1e9)

    return walls, (-1000, 1000, 1000)


def shell(out):
    return np.where(out > 0, 0, 1000)


TANKS = {
    "flat": (LYING, lying(shell)[0], (0, 5000, 1000)),
    "conical": (LYING | ends("conical"), *lying(lambda out: 1000 - 2.5 * out)),
    "spherical": (LYING | ends("spherical"), *lying(lambda out: root(1450**2 - (out + 1050) ** 2))),
    "ellipsoidal": (LYING | ends("ellipsoidal"), *lying(lambda out: 2.5 * root(400**2 - out**2))),
    "torispherical": (LYING | DISHED, *lying(dish)),
    "unlike ends": (
        LYING | {"far_end": {"kind": "conical", "depth": 400}},
        lying(lambda out: 1000 - 2.5 * out)[0],
        (0, 5400, 1000),
    ),
    "dome": (
        LYING | {"domes": [{"diameter": 900, "height": 300, "position": 1300}]},
        lying(shell, lambda x, y: np.where(np.hypot(x - 1300, y) < 450, 1300, 0))[0],
        (0, 5000, 1000),
    ),
    "ellipse": (
        WIDE | {"section": "ellipse"} | ends("ellipsoidal"),
        *wide(lambda x, y: 800 * root(1 - (y / 1200) ** 2 - (beyond(x) / 400) ** 2), 400),
    ),
    "oval": (WIDE | {"section": "oval"}, *wide(lambda x, y: root(800**2 - np.maximum(abs(y) - 400, 0) ** 2))),
    "box": (WIDE | {"section": "box"}, *wide(lambda x, y: 800 + 0 * y)),
    "round box": (
        WIDE | {"section": "box", "corner_radius": 300},
        *wide(lambda x, y: 500 + root(300**2 - np.maximum(abs(y) - 900, 0) ** 2)),
    ),
    "points": (
        DRAWN | {"points": outline((600, 0), (1200, 1600), (-1200, 1600), (-1200, 0))},
        lambda x, y: (np.maximum(y - 600, 0) * 8 / 3, 1600 + 0 * y),
        (0, 5000, 1200),
    ),
    "vertical": (STANDING, *standing(lambda x, r: 0 * r)),
    "courses": (COURSES, *standing(lambda x, r: 0 * r, lambda r: np.where(r < 900, 3000, 1000))),
    "sloped": (STANDING | bottom("sloped"), *standing(lambda x, r: 0.15 * (x - 1000))),
    "cone down": (STANDING | bottom("conical"), *standing(lambda x, r: 0.3 * (r - 1000))),
    "cone up": (STANDING | bottom("cone-up"), *standing(lambda x, r: 0.3 * (1000 - r))),
    "frustum": (FRUSTUM, *standing(lambda x, r: 6 * np.maximum(r - 500, 0))),
    "sphere": (SPHERE, *standing(lambda x, r: -root(1e6 - r**2), lambda r: root(1e6 - r**2))),
}


def vertical(pitch, roll):
    """The true vertical in the tank's axes: the last row of the rotation that rolls it, then lifts its far end."""
    (cos_p, cos_r), (sin_p, sin_r) = np.cos(np.radians([pitch, roll])), np.sin(np.radians([pitch, roll]))
    rolling = np.array([[1, 0, 0], [0, cos_r, -sin_r], [0, sin_r, cos_r]])
    pitching = np.array([[cos_p, 0, -sin_p], [0, 1, 0], [sin_p, 0, cos_p]])
    return (pitching @ rolling)[2]


@pytest.mark.parametrize(("pitch", "roll"), [(2.5, 6), (-20, -30)])
@pytest.mark.parametrize("name", TANKS)
def test_against_a_sum_of_columns(name, pitch, roll):
    keys, walls, (near, far, side) = TANKS[name]
    along, probe = 1200, (1200, 250)
    if keys["kind"] != "horizontal":  # x counts from the axis, and probe_position from the near wall
        along, probe = 200 + keys.get("bottom_diameter", 2000) / 2, (200, 250)
    shape = built(keys, pitch=pitch, roll=roll, probe_position=along, probe_offset=probe[1], level_offset=15)

    middles = (np.arange(CELLS) + 0.5) / CELLS
    x, y = np.meshgrid(near + (far - near) * middles, side * (2 * middles - 1))
    floor, roof = walls(x, y)
    up, cell = vertical(pitch, roll), (far - near) * 2 * side / CELLS**2 / 1e6
    surface = walls(*np.array(probe, float))[0] + 15 - (up[0] * (x - probe[0]) + up[1] * (y - probe[1])) / up[2]
    levels = shape.height * np.array([0, 0.07, 0.3, 0.6, 0.93, 1])
    expected = [np.maximum(np.minimum(surface + level, roof) - floor, 0).sum() * cell for level in levels]
    assert shape.volume(levels) == pytest.approx(expected, abs=2e-4 * shape.capacity)
