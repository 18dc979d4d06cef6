import itertools

import numpy as np
import pytest
from pytest import approx

from ullage.errors import RangeError
from ullage.physics.platinum import CLASSES, PLAUSIBLE, Curve


def test_the_published_pt100():
    t, r = [-200, -100, 0, 100, 850], [18.52008, 60.25584, 100, 138.5055, 390.481125]
    assert Curve().resistance(t) == approx(r, abs=1e-9)
    assert Curve().temperature(r) == approx(t, abs=1e-9)


@pytest.mark.parametrize("coefficients", list(itertools.product(*PLAUSIBLE.values())))
def test_every_plausible_curve_leads_back(coefficients):
    curve, t = Curve(1000, *coefficients), np.linspace(-200, 850, 211)
    assert curve.temperature(curve.resistance(t)) == approx(t, abs=1e-8)


def test_nothing_is_extrapolated():
    for call in (lambda: Curve().resistance(851), lambda: Curve().temperature(18.4)):
        with pytest.raises(RangeError):
            call()


def test_classes():
    assert [each.tolerance(np.array(-50.0)) for each in CLASSES.values()] == approx([0.185, 0.25, 0.55, 1.1])
    assert np.isnan(CLASSES["AA"].tolerance(np.array(251.0)))
