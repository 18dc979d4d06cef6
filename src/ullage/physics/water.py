"""The density of water."""

from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ullage.arrays import Array, floats
from ullage.physics.ranges import Range
from ullage.units import Kind

PATTERSON_MORRIS_RANGE = Range("temperature", 1, 40, Kind.TEMPERATURE.unit, "Patterson and Morris's water formula")
_PATTERSON_MORRIS = (0.0, 7.0134e-8, 7.926504e-6, -7.575677e-8, 7.314894e-10, -3.596458e-12)


def patterson_morris(temperature: ArrayLike) -> Array:
    """ρ = 999.97358·[1 − Σ aᵢ(t − 3.9818)ⁱ], air-free water.

    kg/m³, from 1 to 40 °C.

    >>> round(float(patterson_morris(20)), 4)
    998.2057

    ISO 4269 A.2, with the ρ0 that reproduces its Table A.1.
    """
    above_densest = PATTERSON_MORRIS_RANGE.check(temperature) - 3.9818
    return floats(999.97358 * (1 - polyval(above_densest, _PATTERSON_MORRIS)))


def dissolved_air(temperature: ArrayLike) -> Array:
    """Δρ = −(4.612 − 0.106·t)·10⁻³, what saturation with air adds to the density of water.

    kg/m³, from 0 to 40 °C: derived up to 25 °C, and applied up to 40 °C by ISO 4269 A.3.
    """
    t = Range("temperature", 0, 40, Kind.TEMPERATURE.unit, "the correction for dissolved air").check(temperature)
    return -(4.612 - 0.106 * t) * 1e-3
