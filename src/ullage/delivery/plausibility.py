"""Readings that no liquid could give (5.7.3.1)."""

import math

from ullage.delivery.gauging import Gauge

QUIET = 6  # U: a change between two readings that is never questioned
ROUGH = 6  # times the mean roughness of the last readings, which waves raise
RETURN_TIME = 3.0  # s within which the reading must come back from a spike
FROZEN_TIME, FROZEN_READINGS = 2.0, 12
TEMPERATURE_SPIKE, TEMPERATURE_JUMP = 3.0, 10.0  # K, and one more for each second between the readings
TEMPERATURES = (-273.15, 1000.0)


class LevelFilter:
    """Drops spikes, and notices a reading that jumps and stays, or whose digits have frozen."""

    def __init__(self, gauge: Gauge, flickers: bool) -> None:
        self.gauge, self.flickers = gauge, flickers
        self.quiet, self.flow = QUIET * gauge.uncertainty, gauge.system.greatest_flow / 60
        self.spikes = self.repeats = self.dropped = 0
        self.jumped = False
        self.time = self.changed = self.step = self.rough = self.speed = self.jump = 0.0
        self.level = math.nan

    def forget(self) -> None:
        """Take the next reading as it comes."""
        self.level, self.dropped, self.repeats, self.speed = math.nan, 0, 0, 0.0

    def expect_waves(self) -> None:
        """A valve has moved, which stirs the surface."""
        self.rough = max(self.rough, self.gauge.uncertainty)

    @property
    def frozen(self) -> bool:
        """Whether a sensor that used to flicker has stood still for too long."""
        long = self.repeats >= FROZEN_READINGS and self.time - self.changed >= FROZEN_TIME
        return long and self.flickers and not self.gauge.at_bottom(self.level)

    def accepts(self, time: float, level: float) -> bool:
        """Whether a reading, which is a number, may be used."""
        step, elapsed = level - self.level, time - self.time
        if step != step:
            self.time, self.changed, self.level = time, time, level
            return True
        if self.dropped:
            if not self._is_back(step, elapsed):
                return False
        elif abs(step) > self.quiet + ROUGH * self.rough and self._too_fast(time, level):
            self.jump, self.dropped = step - self.speed * elapsed, 1
            return False
        self.rough += 0.1 * (abs(step - self.step) - self.rough)
        self.speed += (step - self.speed * elapsed) / (elapsed + RETURN_TIME)
        self.time, self.level, self.step = time, level, step
        if step:
            self.changed, self.repeats = time, 0
        else:
            self.repeats += 1
        return True

    def _too_fast(self, time: float, level: float) -> bool:
        volume, step = self.gauge.upright.nearest, abs(level - self.level)
        slope = max(abs(volume(level) - volume(self.level)) / step, self.gauge.mean_slope / 20)
        elapsed = max(time - self.time, min(time - self.changed, FROZEN_TIME))
        return (step - self.quiet - ROUGH * self.rough) * slope > self.flow * elapsed

    def _is_back(self, step: float, elapsed: float) -> bool:
        off = step - self.speed * elapsed
        near = abs(off) <= min(abs(self.jump) / 2, self.quiet + ROUGH * self.rough + abs(self.speed) * elapsed)
        if near:
            self.spikes += 1
        elif elapsed > RETURN_TIME and self.dropped >= 2:
            self.jumped = True
        else:
            self.dropped += 1
            return False
        self.dropped = 0
        return True


class TemperatureFilter:
    """Drops a lone wild temperature, and notices one that jumps and stays."""

    def __init__(self) -> None:
        self.time = 0.0
        self.value = self.candidate = math.nan
        self.jumped = False

    def accepts(self, time: float, value: float, established: bool) -> bool:
        """Until the flow is `established`, the line may be warmer or colder than the liquid, so a jump is natural."""
        if not TEMPERATURES[0] < value < TEMPERATURES[1]:
            return False
        change = abs(value - self.value) - (time - self.time)
        if change > TEMPERATURE_SPIKE:
            confirmed, self.candidate = abs(value - self.candidate) < change / 2, value
            if not confirmed:
                return False
            self.jumped |= established and change > TEMPERATURE_JUMP
        self.time, self.value, self.candidate = time, value, math.nan
        return True
