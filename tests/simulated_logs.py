"""Simulated station logs, from a flat-ended tank whose volume is summed here slice by slice."""

import numpy as np

SHAPE = {"kind": "horizontal", "section": "circle", "diameter": "2.5 m", "length": "6 m", "ends": "flat"}
SHAPE |= {"probe_position": "1.5 m"}


def true_volume(levels, pitch=1.5, roll=4.0, diameter=2500, length=6000, probe=1500):
    radius, along = diameter / 2, (np.arange(400) + 0.5) / 400 * length
    above = (np.asarray(levels, float)[:, None] - radius) * np.cos(np.radians(roll))
    sine = np.clip((above - (along - probe) * np.tan(np.radians(pitch))) / radius, -1, 1)
    return (np.arcsin(sine) + sine * np.sqrt(1 - sine**2) + np.pi / 2).mean(axis=1) * radius**2 * length / 1e6


def station_log(seed, rows=200, span=(300, 2200), level_error=0.3, meter_error=0.002, cycle=90, **truth):
    """Columns by heading. The tank is drawn down over about `cycle` rows, then filled."""
    random = np.random.default_rng(seed)
    fallen = np.cumsum(random.uniform(0.3, 1.7, rows)) / cycle % 1
    levels = span[1] - fallen * (span[1] - span[0])
    volumes = true_volume(levels, **truth)
    moved = np.diff(volumes, prepend=volumes[0]) * random.normal(1, meter_error, rows)
    return {
        "level (mm)": np.round(levels + random.normal(0, level_error, rows), 2).tolist(),
        "dispensed (L)": [round(-change, 2) if change < 0 else None for change in moved.tolist()],
        "received (L)": [round(change, 2) if change > 0 else None for change in moved.tolist()],
    }
