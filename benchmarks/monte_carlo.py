"""A million trials of the example flask, against metrolopy on the same model; and memory at ten million."""

import csv
from pathlib import Path

import metrolopy
import numpy as np

import ullage
from measure import ULLAGE, best_time, command_cost, report

EXAMPLE = Path(__file__).parents[1] / "examples" / "gravimetric"
JOB = EXAMPLE / "job.toml"
TRIALS = 1_000_000


def within(half_width: float) -> metrolopy.gummy:
    """A rectangular error."""
    return metrolopy.gummy(metrolopy.UniformDist(center=0, half_width=half_width))


def water_density(t: metrolopy.gummy) -> metrolopy.gummy:
    """The rational form of OIML R 49."""
    above = -2.8103006e-10
    for coefficient in (1.0584601e-7, -4.6241757e-5, -7.9905127e-3, 16.952577, 999.83952):
        above = above * t + coefficient
    return above / (1 + 1.6887236e-2 * t)


def their_flask(expansion: float, scatter: float) -> metrolopy.gummy:
    """The job's model and uncertainties, in mL: the mean of its weighings."""
    empty_error, full_error = metrolopy.gummy(0, 2e-4), metrolopy.gummy(0, 2e-4)
    water_error, air_error, pressure_error, humidity_error = within(0.1), within(3), within(20), within(15)
    span, weights = metrolopy.gummy(153.5, 1.85e-4) / 153.5004, metrolopy.gummy(7950, 70)
    formula, gamma = metrolopy.gummy(1, 2e-4), expansion + within(5e-6)
    with (EXAMPLE / "weighings.csv").open(encoding="utf-8") as sheet:
        rows = [list(map(float, row)) for row in list(csv.reader(sheet))[1:]]
    total = 0
    for empty, full, *conditions in rows:
        errors = (water_error, air_error, pressure_error, humidity_error)
        t, t_air, pressure, humidity = (reading + error for reading, error in zip(conditions, errors, strict=True))
        air = formula * (0.34848 * pressure - 0.009024 * humidity * metrolopy.exp(0.0612 * t_air)) / (273.15 + t_air)
        mass = (full - empty + full_error - empty_error) * span * (1 - air / weights)
        total = total + 1000 * mass / (water_density(t) - air) * (1 - gamma * (t - 20))
    meniscus = within(0.2) * (np.pi / 4 * 12**2 / 1000)
    return total / len(rows) - meniscus + metrolopy.gummy(0, scatter, dof=len(rows) - 1)


def main() -> None:
    """Print the ratios. Our time includes reading the job, its budget and the coverage interval."""
    million, ten_million = (
        command_cost([ULLAGE, "run", str(JOB), "--trials", str(trials)], repeats=1) for trials in (TRIALS, 10 * TRIALS)
    )
    report("memory of the command at a million trials, MB", million.megabytes, "under 500")
    report("memory at ten million / at a million", ten_million.megabytes / million.megabytes, "about 1")

    ours = ullage.run(JOB, trials=TRIALS).values["volume"]
    scatter = next(term.component for term in ours.budget if term.origin == "scatter")
    theirs = their_flask(1e-5, 1000 * scatter)

    def their_trials() -> tuple[float, float, list[float]]:
        metrolopy.gummy.simulate([theirs], n=TRIALS)
        return theirs.xsim, theirs.usim, theirs.cisim

    theirs.p, theirs.cimethod = 0.9545, "symmetric"
    their_time = best_time(their_trials, repeats=3)
    our_time = best_time(lambda: ullage.run(JOB, trials=TRIALS), repeats=3)
    report("a million trials, s", our_time, "none")
    report("a million trials / metrolopy", our_time / their_time, "at most 1")
    report("u / metrolopy's", 1000 * (ours.u or 0) / theirs.usim, "1 ± 0.005")
    report("value less metrolopy's, over u", (1000 * ours.value - theirs.xsim) / theirs.usim, "0 ± 0.01")


if __name__ == "__main__":
    main()
