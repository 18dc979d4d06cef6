"""The petroleum tables of 1980 (ISO 91-1; Tables 54A, B and D), with compressibility after API 11.2.1M."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ullage.arrays import Array, floats
from ullage.physics.ranges import Range
from ullage.units import Kind

Product: TypeAlias = Literal["crude", "refined", "lubricant"]

DENSITIES = {
    "crude": Range("density", 610.5, 1075, Kind.DENSITY.unit, "Table 54A"),
    "refined": Range("density", 600, 1200, Kind.DENSITY.unit, "Table 54B"),
    "lubricant": Range("density", 750, 1164, Kind.DENSITY.unit, "Table 54D"),
}
COMPRESSIBLE_DENSITIES = Range("density", 638, 1074, Kind.DENSITY.unit, "the 1980 compressibility formula")
COMPRESSIBLE_TEMPERATURES = Range("temperature", -30, 90, Kind.TEMPERATURE.unit, "the 1980 compressibility formula")
PRESSURES = Range("pressure", 0, 10_300, Kind.PRESSURE.unit, "the 1980 compressibility formula")


def temperatures(density: float) -> Range:
    """The temperatures that the tables cover for a density at 15 °C."""
    highest = 95 if density < 778.5 else 125 if density < 824.5 else 150
    return Range("temperature", -40, highest, Kind.TEMPERATURE.unit, "the 1980 tables at this density")


def expansion(density: ArrayLike, product: Product) -> Array:
    """α15 = K0/ρ² + K1/ρ, per K, for a density at 15 °C in kg/m³. The bands are those of OIML R 80-1 Annex C."""
    rho = DENSITIES[product].check(density)
    if product == "crude":
        return 613.9723 / rho**2
    if product == "lubricant":
        return 0.6278 / rho
    return np.select(
        [rho < 770.5, rho <= 787.5, rho <= 838.5],
        [346.4228 / rho**2 + 0.4388 / rho, 2680.3206 / rho**2 - 0.00336312, 594.5418 / rho**2],
        186.9696 / rho**2 + 0.4862 / rho,
    )


def ctl(density: ArrayLike, temperature: ArrayLike, product: Product) -> Array:
    """CTL = exp(−a(1 + 0.8a)), a = α15·(t − 15): from t to 15 °C, unrounded.

    >>> round(float(ctl(850, 30, "refined")), 4)
    0.9875
    """
    alpha = expansion(density, product)
    a = alpha * (temperatures(float(np.min(floats(density)))).check(temperature) - 15)
    return np.exp(-a * (1 + 0.8 * a))


def cpl(density: ArrayLike, temperature: ArrayLike, pressure: ArrayLike) -> Array:
    """CPL = 1/(1 − F·P), F = exp(−1.6208 + 0.00021592·t + (0.87096 + 0.0042092·t)/ρ²)·10⁻⁶ per kPa, ρ in g/cm³.

    Density at 15 °C from 638 to 1074 kg/m³; −30 to 90 °C; gauge pressure in kPa.
    """
    rho = COMPRESSIBLE_DENSITIES.check(density) / 1000
    t = COMPRESSIBLE_TEMPERATURES.check(temperature)
    compressibility = 1e-6 * np.exp(-1.6208 + 0.00021592 * t + (0.87096 + 0.0042092 * t) / rho**2)
    return floats(1 / (1 - compressibility * PRESSURES.check(pressure)))
