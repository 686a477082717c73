"""The derivatives of the amplification factor."""

import dask.array as da
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import lefschetz as lf


def point_mass_factor(w, y, y2):
    """The closed form, with the first image at time zero."""
    b = mpmath.hypot(y, y2)
    x = (b + mpmath.sqrt(b * b + 4)) / 2
    turn = mpmath.pi * w / 4 + 0.5j * w * (mpmath.log(w / 2) - (x - b) ** 2 + 2 * mpmath.log(x))
    kummer = mpmath.hyp1f1(0.5j * w, 1, 0.5j * w * b * b)
    return mpmath.exp(turn) * mpmath.gamma(1 - 0.5j * w) * kummer


@pytest.mark.parametrize("at", [(0.1, 1, 0), (10, 0.3, -0.2), (300, -0.5, 1)])
def test_a_point_mass_has_the_derivatives_of_its_closed_form(at):
    orders = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    expected = [complex(mpmath.diff(point_mass_factor, at, order)) for order in orders]
    found, errors = lf.gw.derivatives(lf.PointMass(), w=at[0], y=at[1], y2=at[2], return_error=True)
    assert (abs(np.subtract(found, expected)) <= errors).all()
    assert max(errors) < 1e-6


@pytest.mark.parametrize(
    ("lens", "zero"),
    [
        (lf.CIS(0.1).shifted(0.1, -0.2) + lf.Shear(0.2, 0.1), None),
        (-1 * lf.SIS(), None),  # the least delay is at the tip, which does not move
        (-0.01 * lf.PointMass(), None),  # there is no least
        (lf.SIS(), 0.7),
    ],
    ids=repr,
)
def test_they_are_the_slopes_of_the_amplification_factor(lens, zero):
    at, steps = {"w": 3.0, "y": 0.4, "y2": 0.2}, 1e-3 * np.array([-2, -1, 1, 2])
    found = lf.gw.derivatives(lens, **at, phase_zero=zero)
    for name, value in at.items():
        near = lf.gw.amplification(lens, **at | {name: value + steps}, phase_zero=zero)
        assert getattr(found, name) == pytest.approx(near @ [1, -8, 8, -1] / 12e-3, abs=1e-6)


def test_the_slope_that_diverges_at_zero_frequency_is_nan_with_a_warning():
    with pytest.warns(lf.AccuracyWarning):
        found = np.array(lf.gw.derivatives(lf.SIS(), w=0, y=0.3))
    np.testing.assert_array_equal([found.real, found.imag], [[1, np.nan, 0, 0], [0, np.nan, 0, 0]])


def test_they_broadcast_and_take_dask_arrays():
    w, y = np.linspace(1, 5, 4), np.array([[0.3], [2]])
    found, errors = lf.gw.derivatives(lf.SIS(), w=w, y=y, return_error=True)
    assert np.shape(found) == np.shape(errors) == (4, 2, 4)
    assert_allclose(found.field, lf.gw.amplification(lf.SIS(), w=w, y=y))
    lazy = lf.gw.derivatives(lf.SIS(), w=da.from_array(w), y=y)
    assert_allclose(lazy.y.compute(), found.y)
