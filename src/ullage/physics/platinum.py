"""Platinum resistance thermometers: the Callendar–Van Dusen equation and the classes of IEC 60751."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ullage.arrays import Array, floats
from ullage.physics.ranges import Range
from ullage.units import Kind

EQUATION = "R = R0·[1 + A·t + B·t² + C·(t − 100)·t³], with C = 0 from 0 °C up"
TEMPERATURES = Range("temperature", -200, 850, Kind.TEMPERATURE.unit, "a platinum thermometer")

# The coefficients that platinum can have. Within these, resistance rises over the whole range of temperature.
PLAUSIBLE = {"a": (3.5e-3, 4.1e-3), "b": (-1.5e-6, 5e-7), "c": (-5e-11, 5e-11)}
_NEWTON_STEPS = 8


def terms(temperature: Array) -> tuple[Array, Array, Array]:
    """What A, B and C multiply: t, t², and (t − 100)t³ below 0 °C."""
    cold = np.minimum(temperature, 0)
    return temperature, temperature**2, (cold - 100) * cold**3


@dataclass(frozen=True)
class Curve:
    """R = R0[1 + At + Bt² + C(t − 100)t³] in Ω and °C, from −200 to 850 °C. The defaults are IEC 60751's Pt100.

    >>> round(float(Curve().resistance(100)), 4), round(float(Curve().temperature(60.25584)), 4)
    (138.5055, -100.0)
    """

    r0: float = 100.0
    a: float = 3.9083e-3
    b: float = -5.775e-7
    c: float = -4.183e-12

    @property
    def resistances(self) -> Range:
        """The resistances that have a temperature."""
        low, high = self.resistance([TEMPERATURES.low, TEMPERATURES.high])
        return Range("resistance", low, high, Kind.RESISTANCE.unit, "this platinum thermometer")

    def resistance(self, temperature: ArrayLike) -> Array:
        """The resistance at a temperature."""
        return self._resistance(TEMPERATURES.check(temperature))

    def sensitivity(self, temperature: Array) -> Array:
        """dR/dt, in Ω/K."""
        cold = np.minimum(temperature, 0)
        return floats(self.r0 * (self.a + 2 * self.b * temperature + self.c * (4 * cold - 300) * cold**2))

    def temperature(self, resistance: ArrayLike) -> Array:
        """The temperature at a resistance, by Newton's method."""
        wanted = self.resistances.check(resistance)
        temperature = (wanted / self.r0 - 1) / self.a
        for _ in range(_NEWTON_STEPS):
            temperature = temperature - (self._resistance(temperature) - wanted) / self.sensitivity(temperature)
        return temperature

    def describe(self) -> str:
        """The coefficients in words."""
        return f"R0 = {self.r0:.9g} Ω, A = {self.a:.7e} /K, B = {self.b:.6e} /K², C = {self.c:.4e} /K⁴"

    def _resistance(self, temperature: Array) -> Array:
        first, second, fourth = terms(temperature)
        return self.r0 * (1 + self.a * first + self.b * second + self.c * fourth)


class ToleranceClass(NamedTuple):
    """±(at_zero + slope·|t|) in K, which a wire-wound thermometer keeps from `low` to `high` °C."""

    at_zero: float
    slope: float
    low: float
    high: float

    def tolerance(self, temperature: Array) -> Array:
        """The tolerance at each temperature; NaN where the class is not defined."""
        defined = (self.low <= temperature) & (temperature <= self.high)
        return np.where(defined, self.at_zero + self.slope * np.abs(temperature), np.nan)


CLASSES = {
    "AA": ToleranceClass(0.1, 0.0017, -50, 250),
    "A": ToleranceClass(0.15, 0.002, -100, 450),
    "B": ToleranceClass(0.3, 0.005, -196, 600),
    "C": ToleranceClass(0.6, 0.01, -196, 600),
}
