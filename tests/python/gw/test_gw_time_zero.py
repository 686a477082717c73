"""The default zero of the phase where the delay has no least value."""

import numpy as np
import pytest
from scipy import ndimage

import lefschetz as lf
from lefschetz.gw._arrivals import arrivals

SADDLE = lf.Shear(0.88 * np.cos(2.8), 0.88 * np.sin(2.8), 0.13)
BINARY = 0.7 * lf.PointMass().shifted(-0.3) + 0.3 * lf.PointMass().shifted(0.7, 0.2)


def zero(lens, y, y2=0.0):
    return arrivals(lens, np.asarray(y, float), np.asarray(y2, float)).zero


@pytest.mark.parametrize(
    "masses",
    [
        lf.PointMass(),
        BINARY,
        lf.SIE(0.6).rotated(1),
        lf.CIS(0.1) - 0.5 * lf.PointMass().shifted(1, 1) - 0.5 * lf.SIS().shifted(-1),
        lf.PointMasses(*np.random.default_rng(1).uniform(-3, 3, (2, 20)), 0.2),
    ],
    ids=["mass", "binary", "galaxy", "negative", "stars"],
)
def test_behind_a_saddle_time_zero_is_the_level_at_which_a_flood_joins_the_valleys(masses):
    lens, grid = masses + lf.Shear(0.8, 0.2, 0.7), np.linspace(-10, 10, 800)
    psi = lens.psi(grid, grid[:, None])
    for y, y2 in np.random.default_rng(2).uniform(-1.2, 1.2, (6, 2)):
        delay = ((grid - y) ** 2 + (grid[:, None] - y2) ** 2) / 2 + psi

        def is_joined(level, delay=delay):
            basins = ndimage.label(delay < level)[0]
            return basins[delay[:, 0].argmin(), 0] == basins[delay[:, -1].argmin(), -1] != 0

        level = zero(lens, y, y2)
        assert [is_joined(level - 3e-3), is_joined(level + 3e-3)] == [False, True]
        assert abs(lf.images_2d(lens, kappa=-1, beta_x=y, beta_y=y2).phase - level).min() < 1e-12


def largest_jump(lens, y2):
    """Of time zero along y, once the steepest interval is divided four times into 16."""
    y = np.linspace(-3, 3, 200)
    for _ in range(5):
        steps = np.abs(np.diff(zero(lens, y, y2)))
        y = np.linspace(*y[steps.argmax() :][:2], 17)
    return steps.max()


@pytest.mark.parametrize(
    "masses", [lf.PointMass(), BINARY, lf.SIS(), -1 * lf.PointMass()], ids=repr
)
@pytest.mark.parametrize(
    "galaxy", [SADDLE, lf.Shear(0.7, 0, 0.7), lf.Shear(0.2, 0.1, 1.8), lf.Shear(0.2)], ids=repr
)
def test_time_zero_is_continuous_in_the_source(masses, galaxy):
    assert all(largest_jump(masses + galaxy, y2) < 1e-4 for y2 in (0, 0.3))


def test_the_factor_does_not_jump_where_another_image_becomes_the_brightest():
    at = {"frequencies": 100, "lens": lf.PointMass() + SADDLE, "mass": 300, "tol": 1e-6}
    before, after = lf.gw.lensed(1, **at, y=[1.17408, 1.17409])
    assert abs(after - before) < 0.01


@pytest.mark.parametrize(("convergence", "shear"), [(0.7, 0.7), (2, 0.2)])
def test_far_from_a_mass_the_image_of_the_galaxy_arrives_at_time_zero(convergence, shear):
    galaxy = lf.Shear(shear, 0, convergence)
    smooth = -1j / np.emath.sqrt(shear**2 - (1 - convergence) ** 2)
    assert lf.gw.amplification(galaxy.shifted(1, 2), w=10, y=0.5) == pytest.approx(smooth)
    factor = lf.gw.amplification(lf.PointMass() + galaxy, w=10, y=[30, 0], y2=[0, 30], tol=1e-4)
    np.testing.assert_allclose(factor, smooth, rtol=0.01)


def test_behind_a_negative_mass_time_zero_is_the_outer_image():
    outer = (3 + np.sqrt(5)) / 2  # x + 1 / x = 3
    assert zero(-1 * lf.PointMass(), 3) == pytest.approx((outer - 3) ** 2 / 2 + np.log(outer))


@pytest.mark.parametrize("galaxy", [SADDLE, lf.Shear(0.1, 0, 2)], ids=repr)
def test_the_derivatives_follow_time_zero_also_where_there_is_no_image(galaxy):
    lens, y = lf.PointMass() + galaxy, np.array([0.5, 2.1, 4])
    near = y + np.array([[-1e-5], [1e-5]])
    ends = lf.gw.amplification(lens, w=0.5, y=near, y2=0.1, tol=1e-9)
    slope = lf.gw.derivatives(lens, w=0.5, y=y, y2=0.1, tol=1e-7).y
    np.testing.assert_allclose(slope, (ends[1] - ends[0]) / 2e-5, rtol=1e-4)


@pytest.mark.parametrize("lens", [lf.PointMass(), lf.SIS()], ids=str)
@pytest.mark.parametrize("shear", [1e-25, 1e-13, 1e-10])
def test_time_zero_is_that_of_the_ring_where_a_shear_all_but_vanishes(lens, shear):
    at = {"w": 30, "y": np.array([0, 1e-30, 1e-14, 1e-11]), "y2": 1e-17}
    found = lf.gw.amplification(lens + lf.Shear(shear), **at)
    assert found == pytest.approx(lf.gw.amplification(lens, **at), rel=1e-8)
