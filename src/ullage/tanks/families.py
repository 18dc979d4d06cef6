"""The families of tank that interpolation knows.

A family gives *parts*: volumes of unit size that never fall as the level rises. A tank is a sum of parts with sizes
that are not negative, so its volume never falls either. Heights are scaled so that the readings run from 0 to 1.
Each function takes k sets of parameters, shape (k, p), and n heights, and returns shape (k, n, parts).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ullage.arrays import Array, floats
from ullage.tanks.shapes.sections import circle_segment

_TINY = 1e-12


@dataclass(frozen=True)
class Family:
    """A kind of tank: its parts, the bounds of its parameters, and where to start a search given the heights read."""

    name: str
    parts: Callable[[Array, Array], Array]
    lowest: tuple[float, ...]
    highest: tuple[float, ...]
    starts: Callable[[Array], Array]
    upright: bool = False


def _across(parameters: Array, heights: Array) -> Array:
    """Height above the axis, in radii, of a round section whose bottom and top are the first two parameters."""
    bottom, top = parameters[:, 0:1], parameters[:, 1:2]
    return (2 * heights - bottom - top) / (top - bottom)


def _ends(z: Array) -> tuple[Array, Array, Array]:
    """The volumes below z of an ellipsoid, a cone and a paraboloid on their sides, each to a factor."""
    z, half_chord, segment = circle_segment(z)
    sphere = (1 + z) ** 2 * (2 - z)
    cone = segment + z * half_chord - z * z * z * np.log((1 + half_chord) / np.maximum(np.abs(z), _TINY))
    paraboloid = segment + 2 / 3 * z * half_chord**3
    return sphere, cone, paraboloid


def _level_parts(parameters: Array, heights: Array) -> Array:
    """A level shell of round or elliptical section, and its ends. Dished ends are close to a sum of these."""
    z = _across(parameters, heights)
    return np.stack([circle_segment(z)[2], *_ends(z)], axis=-1)


def _tilted_parts(parameters: Array, heights: Array) -> Array:
    """The same with each end above or below the middle by the third parameter, in radii."""
    z, rise = _across(parameters, heights), parameters[:, 2:3]
    at_ends = np.stack([z + rise, z - rise])
    _, half_chord, segment = circle_segment(at_ends)
    segment_integral = at_ends * segment + 2 / 3 * half_chord**3
    shell = (segment_integral[0] - segment_integral[1]) / (2 * rise)
    return np.stack([shell, *(end[0] + end[1] for end in _ends(at_ends))], axis=-1)


def _up_to_rim(parameters: Array, heights: Array) -> tuple[Array, Array, Array]:
    """The depth of a bottom whose lowest point and rim are the first two parameters, the share wet, and the rest."""
    bottom, rim = parameters[:, 0:1], parameters[:, 1:2]
    depth = rim - bottom
    return depth, np.minimum(np.maximum((heights - bottom) / depth, 0.0), 1.0), np.maximum(heights - rim, 0.0)


def _cone_parts(parameters: Array, heights: Array) -> Array:
    depth, wet, shell = _up_to_rim(parameters, heights)
    return (depth * wet * wet * wet / 3 + shell)[..., None]


def _ellipsoid_parts(parameters: Array, heights: Array) -> Array:
    depth, wet, shell = _up_to_rim(parameters, heights)
    return (depth * wet * wet * (1 - wet / 3) + shell)[..., None]


def _shallow_parts(parameters: Array, heights: Array) -> Array:
    """A shallow dish with no knuckle, which is close to a paraboloid."""
    depth, wet, shell = _up_to_rim(parameters, heights)
    return (depth * wet * wet / 2 + shell)[..., None]


def _dish_parts(parameters: Array, heights: Array) -> Array:
    """A crown whose area grows evenly, and a knuckle that rounds it off over the third parameter's share of the depth.

    The ellipsoid, as a second part, supplies what a deep crown has beyond that.
    """
    depth, wet, shell = _up_to_rim(parameters, heights)
    knuckle = parameters[:, 2:3]
    in_knuckle = np.maximum(wet - 1 + knuckle, 0.0)
    dish = (wet * wet - in_knuckle**3 / (3 * knuckle)) / (2 - knuckle)
    return np.concatenate([(depth * dish + shell)[..., None], _ellipsoid_parts(parameters, heights)], axis=-1)


def _vessel_parts(parameters: Array, heights: Array) -> Array:
    """A dished bottom, and the same dish upside down above a shoulder, which is the fourth parameter."""
    rim, shoulder = parameters[:, 1:2], parameters[:, 3:4]
    whole_dish = _dish_parts(parameters, rim)
    dry_dish = _dish_parts(parameters, rim - np.maximum(heights - shoulder, 0.0))
    return _dish_parts(parameters, np.minimum(heights, shoulder)) + whole_dish - dry_dish


def _level_starts(heights: Array) -> Array:
    return floats(list(product((-0.001, -0.02, -0.1, -0.4, -1.5), (0.7, 0.85, 0.95, 1.005, 1.04, 1.15, 1.5, 2.2, 4))))


def _tilted_starts(heights: Array) -> Array:
    return floats(list(product((0.01, -0.005, -0.03, -0.2), (0.9, 0.99, 1.02, 1.15, 1.6, 2.5), (0.02, 0.07))))


def _rim_starts(heights: Array) -> Array:
    middles = (heights[:-1] + heights[1:]) / 2
    rims = np.concatenate([middles[:8], heights[1:8], middles[8::2]])
    return floats([(-below * rim, rim) for rim in rims for below in (0.0, 0.15, 0.6)])


def _dish_starts(heights: Array) -> Array:
    rims = _rim_starts(heights)
    return np.column_stack([rims, np.full(len(rims), 0.4)])


def _vessel_starts(heights: Array) -> Array:
    rims = (0.04, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35)
    return floats([(0, rim, 0.4, 1 - wet * rim) for rim in rims for wet in (0.4, 0.7, 0.95)])


CONE = Family("vertical tank with a cone bottom", _cone_parts, (-3, 1e-4), (0, 1), _rim_starts, upright=True)
# Readings cannot tell a slight tilt from a different end with any certainty, so both go by one name.
FAMILIES = (
    Family("horizontal cylinder", _level_parts, (-10, 0.5), (0.3, 20), _level_starts),
    Family("horizontal cylinder", _tilted_parts, (-10, 0.5, 0.002), (0.3, 20, 0.5), _tilted_starts),
    CONE,
    Family("vertical tank with a dished bottom", _ellipsoid_parts, (-3, 1e-4), (0, 1), _rim_starts, upright=True),
    Family("vertical tank with a dished bottom", _shallow_parts, (-3, 1e-4), (0, 1), _rim_starts, upright=True),
    Family("vertical tank with a dished bottom", _dish_parts, (-3, 1e-4, 0.01), (0, 1, 1), _dish_starts, upright=True),
    Family(
        "vertical tank with dished ends",
        _vessel_parts,
        (-3, 1e-4, 0.01, 0.5),
        (0, 0.5, 1, 1),
        _vessel_starts,
        upright=True,
    ),
)
