"""Following a compartment's content from its opening gauging to its closing one."""

import math
from collections import deque
from statistics import median

from ullage.delivery.conversion import Partials
from ullage.delivery.events import Sample
from ullage.delivery.gauging import Gauge
from ullage.delivery.plausibility import LevelFilter, TemperatureFilter
from ullage.delivery.surface import TICK
from ullage.delivery.transaction import Gauging

SMOOTHING = 2.0  # s
FLOW_BEATS = 10  # over which the flow is held against the greatest


def beat_time(gauge: Gauge) -> float:
    """The length of a partial volume: a second, or half the time that 5.6.1.6 allows if that is less."""
    return min(1.0, gauge.compartment.minimum_quantity / 10 / (gauge.system.greatest_flow / 60))


class Flow:
    """Gathers samples into beats, each of which gives one partial volume."""

    def __init__(self, gauge: Gauge, opening: Gauging, flickers: bool) -> None:
        self.gauge, self.curve, self.period = gauge, gauge.curve(opening), beat_time(gauge) - TICK
        self.partials = Partials(opening.content)
        self.filter, self.thermometer = LevelFilter(gauge, flickers), TemperatureFilter()
        self.start = self.content = self.smooth = self.least = self.most = self._mark = opening.content
        self.time = self.moved = self.warm = self._beat = (
            opening.time
        )  # when last gauged, moving and with a temperature
        self.level, self.rate = opening.level, 0.0
        self.first_moved = math.inf
        self.too_fast = False
        self.overrun: tuple[str, float] | None = None  # the check whose top the level stayed above, and from when
        self._above = math.inf
        self._levels: list[float] = []
        self._temperatures: list[float] = []
        self._past: deque[tuple[float, float]] = deque(maxlen=FLOW_BEATS)

    def add(self, sample: Sample) -> bool:
        """Take a sample. True if it ended a beat."""
        time, _, level, temperature, _, _, dry = sample
        if dry:
            self.filter.forget()
        else:
            if -1e9 < level < 1e9 and self.filter.accepts(time, level):
                self._levels.append(level)
            if temperature == temperature:
                self._temperatures.append(temperature)
        if time - self._beat < self.period:
            return False
        self._end_beat(time)
        return True

    def resume(self, time: float) -> None:
        """Go on after a stretch that was not followed."""
        self.filter.forget()
        self._levels, self._temperatures = [], []
        self._past.clear()
        self._above = math.inf
        self.time = self.moved = self.warm = self._beat = time
        self.rate = 0.0

    def _end_beat(self, time: float) -> None:
        levels, temperatures = self._levels, self._temperatures
        self._levels, self._temperatures, self._beat = [], [], time
        if temperatures:
            temperature = median(temperatures)
            established = abs(self.smooth - self.start) > self.gauge.compartment.minimum_quantity / 5
            if self.thermometer.accepts(time, temperature, established and time - self.moved <= SMOOTHING):
                self.partials.note(temperature)
                self.warm = time
        if levels:
            self.level = sum(levels) / len(levels)
            self._watch_top(time)
            if not self.gauge.at_bottom(self.level):
                self._follow(time, self.curve.nearest(self.level))
                self.partials.reach(self.content)

    def _watch_top(self, time: float) -> None:
        """A wave may pass the top of the range, but does not stay there for the calm time."""
        gauge = self.gauge
        above = (self.level - gauge.top) * gauge.upwards > gauge.uncertainty
        self._above = min(self._above, time) if above else math.inf
        if time - self._above >= gauge.system.calm_time and (check := gauge.end_passed(self.level)):
            self.overrun = self.overrun or (check, self._above)

    def _follow(self, time: float, content: float) -> None:
        elapsed, self.time, self.content = time - self.time, time, content
        before = self.smooth
        self.smooth += (content - before) * elapsed / (elapsed + SMOOTHING)
        self.rate += (self.smooth - before - self.rate * elapsed) / (elapsed + SMOOTHING)
        self.least, self.most = min(self.least, self.smooth), max(self.most, self.smooth)
        if abs(self.smooth - self._mark) > self.gauge.deviation / 2:
            self._mark, self.moved, self.first_moved = self.smooth, time, min(self.first_moved, time)
        if self._past:
            then, earlier = self._past[0]
            allowed = 1.1 * self.filter.flow * (time - then) + self.gauge.compartment.minimum_quantity / 10
            self.too_fast |= abs(self.smooth - earlier) > allowed
        self._past.append((time, self.smooth))

    @property
    def stalled(self) -> float:
        """For how long the level has been seen not to move, unless the tank is as good as empty."""
        return (
            0.0
            if self.content - self.curve.nearest(self.gauge.bottom) < self.gauge.deviation
            else self.time - self.moved
        )

    @property
    def present(self) -> float:
        """The content now: the smoothed one, less its lag."""
        return self.smooth + self.rate * (SMOOTHING + self.period / 2)
