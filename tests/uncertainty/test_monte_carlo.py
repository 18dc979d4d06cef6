import math

import numpy as np
import pytest
from pytest import approx

from ullage.uncertainty.model import Source
from ullage.uncertainty.monte_carlo import simulate


def summed(sources, rows=1):
    def model(x):
        return {"y": x["x"].sum(axis=-1, keepdims=True)}

    return simulate(model, {"x": np.zeros((1, rows))}, sources, {"y": []}, 400_000, 1, coverage=0.95)["y"]


@pytest.mark.parametrize(("fourth", "u", "end", "within"), [(1, 2.0, 3.88, 0.02), (10, 10.15, 17.0, 0.06)])
def test_the_rectangular_sums_of_jcgm_101_9_2(fourth, u, end, within):
    outcome = summed([Source("", "", {"x": size}, distribution="rectangular") for size in (1, 1, 1, fourth)])
    assert (outcome.mean, outcome.u, outcome.low, outcome.high) == approx((0, u, -end, end), abs=within)


@pytest.mark.parametrize(
    ("distribution", "end"),
    [
        ("normal", 1.96),
        ("rectangular", 0.95 * 3**0.5),
        ("triangular", (1 - 0.05**0.5) * 6**0.5),
        ("u-shaped", math.sin(0.95 * math.pi / 2) * 2**0.5),
    ],
)
def test_each_distribution_has_its_own_interval(distribution, end):
    outcome = summed([Source("", "", {"x": 1}, distribution=distribution)])
    assert (outcome.u, outcome.low, outcome.high) == approx((1, -end, end), abs=0.012)


def test_errors_of_each_row_add_in_squares():
    assert [summed([Source("", "", {"x": 1}, own)], rows=9).u for own in (True, False)] == approx([3, 9], rel=0.005)
