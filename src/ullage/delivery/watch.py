"""A compartment whose valve is shut must hold what it held."""

import math

from ullage.delivery.events import Sample
from ullage.delivery.gauging import Gauge
from ullage.delivery.surface import Surface, average

SAME_TILT = 0.05  # degrees


class Watch:
    """Compares each calm time's average with the best of the first ones."""

    def __init__(self, gauge: Gauge) -> None:
        self.gauge = gauge
        self.blind = False  # whether a whole window could not be gauged
        self._window: list[Sample] = []
        self._first: Surface | None = None
        self._content = 0.0

    def interrupt(self) -> None:
        """Drop a window that was cut short."""
        self._window = []

    def add(self, sample: Sample, tolerance: float) -> float:
        """The litres gained, once they are more than the tolerance and than waves explain. Until then, 0."""
        window, gauge = self._window, self.gauge
        window.append(sample)
        if sample.time - window[0].time < gauge.system.calm_time or len(window) < 3:
            return 0.0
        self._window = []
        surface, first = average(window, gauge.uncertainty), self._first
        self.blind = math.isnan(surface.level) and not surface.dry
        if first and abs(surface.level - first.level) <= gauge.uncertainty >= first.waves and surface.dry == first.dry:
            return 0.0
        content = gauge.estimate(surface)
        if content is None:
            return 0.0
        if first and (gauge.compartment.tilt or _same_tilt(first, surface)):
            gain, waves = content - self._content, first.waves + surface.waves
            if abs(gain) > tolerance + 2 * waves * gauge.mean_slope:
                self._first, self._content = surface, content
                return gain
            if first.waves <= max(gauge.uncertainty, 2 * surface.waves):
                return 0.0
        self._first, self._content = surface, content
        return 0.0


def _same_tilt(one: Surface, other: Surface) -> bool:
    return all(abs((a or 0) - (b or 0)) <= SAME_TILT for a, b in ((one.pitch, other.pitch), (one.roll, other.roll)))
