"""Sensors that use up most of what their accuracy class allows (OIML R 80-1:2009 Tables 6 and 7, and 5.1.5.1)."""

from dataclasses import dataclass
from random import Random

from ullage.tanks.classes import AccuracyClass


@dataclass(frozen=True)
class Instrument:
    """A sensor's errors. `gain` is the error of its scale, as a part of the reading."""

    random: Random
    bias: float = 0.0
    gain: float = 0.0
    noise: float = 0.0
    resolution: float = 1e-6

    def read(self, true: float) -> float:
        """What it shows."""
        seen = true * (1 + self.gain) + self.bias + self.random.gauss(0.0, self.noise)
        return round(round(seen / self.resolution) * self.resolution, 6)


def level_sensor(accuracy: AccuracyClass, height: float, random: Random) -> Instrument:
    """Its bias and the error of its scale over the height may each be half of the class's expanded uncertainty."""
    half = accuracy.level_uncertainty / 2
    bias, gain = random.uniform(-half, half), random.uniform(-half, half) / height
    return Instrument(random, bias, gain, accuracy.level_uncertainty / 7, accuracy.level_resolution)


def thermometer(accuracy: AccuracyClass, random: Random) -> Instrument:
    """Bias, noise and rounding together stay within the class's error."""
    most = accuracy.temperature_error
    return Instrument(random, random.uniform(-0.75, 0.75) * most, noise=most / 40, resolution=0.1)


def inclinometer(random: Random) -> Instrument:
    """The standard sets it no limit of its own."""
    return Instrument(random, random.uniform(-0.03, 0.03), noise=0.005, resolution=0.01)
