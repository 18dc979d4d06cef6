"""Level to volume in a horizontal tank with torispherical ends, against fluids, and volume back to level."""

import numpy as np
from fluids.geometry import TANK

from measure import best_time, report
from ullage.procedures.tank.shape import ShapeSpec

KEYS = {
    "kind": "horizontal",
    "diameter": "2.5 m",
    "length": "8 m",
    "ends": "torispherical",
    "crown_radius": "2.5 m",
    "knuckle_radius": "250 mm",
}
HEIGHT = 2500.0
SAMPLE = 5000  # fluids takes one level at a time, so its time for each does not depend on their number


def main() -> None:
    spec, rng = ShapeSpec.model_validate(KEYS), np.random.default_rng(1)
    dish = {"": "torispherical", "_f": 1.0, "_k": 0.1}
    tank = TANK(D=2.5, L=8.0, horizontal=True, **{f"side{end}{key}": dish[key] for end in "AB" for key in dish})
    levels = rng.uniform(0, HEIGHT, 1_000_000)
    metres = (levels[:SAMPLE] / 1000).tolist()
    each = best_time(lambda: [tank.V_from_h(level) for level in metres], 3) / SAMPLE
    for count, target in ((1_000_000, "100"), (100_000, "100"), (10_000, "none"), (1000, "none")):
        own = best_time(lambda count=count: spec.build().volume(levels[:count]))
        report(f"Times as fast as fluids, {count:,} levels, set-up included", each * count / own, target)

    near = np.geomspace(1e-3, 10, 200)
    levels = np.r_[0, near, HEIGHT - near, HEIGHT, levels[:SAMPLE]]
    shape, theirs = spec.build(), [1000 * tank.V_from_h(level / 1000) for level in levels.tolist()]
    report(
        "Greatest difference from fluids, over the capacity",
        np.abs(shape.volume(levels) - theirs).max() / shape.capacity,
        "1e-6",
    )
    for name, shape in (("upright", spec.build()), ("pitch 2°, roll 4°", spec.build(pitch=2, roll=4))):
        exact = np.concatenate([shape.volume(part) for part in np.array_split(levels, 10)])  # too short for a lookup
        report(f"Greatest error of volume to level in mm, {name}", np.abs(shape.level(exact) - levels).max(), "0.01")


if __name__ == "__main__":
    main()
