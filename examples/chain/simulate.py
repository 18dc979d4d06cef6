"""The truth behind this example, and the field sheets that follow from it. Run it to write them again.

It uses nothing of ullage, so the chain's results can be held against it.
"""

import math
import random
from pathlib import Path

WEIGHTS = 20_012.0  # g. Their certificate says 20 000.12 g: its correction of +12 g has a misplaced decimal point
MEASURE = 20.006  # L at 15 °C
TANK, TANK_MARK, TANK_NECK = 200.06, 150.0, 0.01  # L at 15 °C at the mark; mm; L/mm
METER_FACTOR, PULSES_PER_LITRE = 1.0023, 60
DIAMETER, LENGTH = 1600.0, 3000.0  # mm at 15 °C, of a round compartment with flat ends
DELIVERED, DIESEL_TEMPERATURE = 4000.0, 15.0  # L; °C
STEEL = 47.7e-6  # /K, of every shell
AIR, WEIGHTS_DENSITY = 1.190, 8000.0  # kg/m³

Sheet = list[str]


def water(temperature: float) -> float:
    """Tanaka's density of water, in kg/m³."""
    t = temperature
    return 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def swollen(volume: float, temperature: float) -> float:
    """What a steel shell holds at a temperature, from what it holds at 15 °C."""
    return volume * (1 + STEEL * (temperature - 15))


def content(level: float) -> float:
    """The litres in the compartment at 15 °C, at a level in mm."""
    angle = 2 * math.acos(1 - 2 * level / DIAMETER)
    return DIAMETER**2 / 8 * (angle - math.sin(angle)) * LENGTH / 1e6


def level_of(volume: float) -> float:
    """The level at which the compartment holds a volume."""
    low, high = 0.0, DIAMETER
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if content(middle) < volume else (low, middle)
    return low


def weighings(noise: random.Random) -> Sheet:
    """The measure delivers into a receiver. The balance was adjusted to read 20 000 g with the weights."""
    rows = ["empty (g),full (g),water_temperature (°C)"]
    for temperature in (19.8, 19.8, 19.9, 19.9, 20.0):
        load = swollen(MEASURE, temperature) * (water(temperature) - AIR) / (1 - AIR / WEIGHTS_DENSITY)
        empty = 1200 + noise.uniform(0, 3)
        rows.append(f"{empty:.1f},{empty + load * 20_000 / WEIGHTS + noise.gauss(0, 0.2):.1f},{temperature}")
    return rows


def fills(noise: random.Random) -> Sheet:
    """The proving tank is filled four times with ten measures."""
    rows = ["run,standard_temperature (°C),measure_temperature (°C),scale_reading (mm)"]
    for run, temperature in enumerate((18.4, 18.5, 18.7, 18.8), 1):
        warmer = temperature + 0.2
        poured = 10 * swollen(MEASURE, temperature) * water(temperature) / water(warmer)
        level = TANK_MARK + (poured / swollen(1, warmer) - TANK) / TANK_NECK + noise.gauss(0, 0.3)
        rows += [f"{run},{temperature},,"] * 9 + [f"{run},{temperature},{warmer:.1f},{level:.1f}"]
    return rows


def provings(noise: random.Random) -> Sheet:
    """The meter fills the proving tank five times, and is stopped near the mark."""
    rows = ["run,flow_rate (L/min),pulses,scale_reading (mm),prover_temperature (°C),meter_temperature (°C)"]
    for run, temperature in enumerate((17.1, 17.1, 17.2, 17.2, 17.3), 1):
        level = TANK_MARK + noise.uniform(-30, 30)
        passed = swollen(TANK + (level - TANK_MARK) * TANK_NECK, temperature)
        pulses = passed / METER_FACTOR * PULSES_PER_LITRE + noise.gauss(0, 0.5)
        rows.append(f"{run},{noise.gauss(200, 2):.0f},{pulses:.0f},{level:.1f},{temperature},{temperature}")
    return rows


def batches(noise: random.Random) -> Sheet:
    """The meter fills the compartment twice with water at 16 °C, and the level is read after each batch."""
    rows = ["run,added_volume (L),level (mm),mark"]
    for run in (1, 2):
        before = 0.0
        for level in range(100, 1501, 50):
            metered = round(swollen(content(level), 16) / METER_FACTOR, 1)
            mark = "index" if level == 1450 else ""
            rows.append(f"{run},{metered - before:.1f},{level + noise.gauss(0, 0.04):.1f},{mark}")
            before = metered
        rows.append(f"{run},{swollen(content(DIAMETER), 16) / METER_FACTOR - before:.1f},,overflow")
    return rows


def delivery(noise: random.Random) -> Sheet:
    """The level sensor's log, while diesel is delivered in four minutes on level ground."""
    rows = ["time (s),level (mm),temperature (°C),pitch (°),roll (°)"]
    for time in range(0, 301, 2):
        gone = DELIVERED * min(max((time - 30) / 240, 0), 1)
        level = level_of(content(1400) - gone) + noise.gauss(0, 0.04)
        rows.append(f"{time},{level:.1f},{DIESEL_TEMPERATURE},0.0,0.0")
    return rows


def sheets() -> dict[str, str]:
    """Each field sheet's text, by its file's name."""
    noise = random.Random(1)
    return {
        f"{make.__name__}.csv": "\n".join(make(noise)) + "\n"
        for make in (weighings, fills, provings, batches, delivery)
    }


if __name__ == "__main__":
    for name, text in sheets().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="\n")
