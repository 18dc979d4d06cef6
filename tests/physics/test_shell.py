import numpy as np
from pytest import approx

from ullage.physics.shell import head_swelling


def test_a_uniform_shell_swells_by_the_closed_form():
    """ΔV = πR³ρgh²/(E·wall), here in SI units."""
    depths = np.array([0.0, 4000.0, 10_000.0])
    expected = 1000 * np.pi * 15**3 * 850 * 9.80665 * (depths / 1000) ** 2 / (2e11 * 0.01)
    assert head_swelling(depths, 850, 30_000, 2e8, [(2000, 10)] * 5) == approx(expected)
