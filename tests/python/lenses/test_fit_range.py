"""What a field owes to the part of a fit that lies beyond its samples."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.fit_range import beyond_range, has_limited_range
from lefschetz._lenses.record import lens_from_json, lens_to_json


def slow(x):
    return (1 + x * x) ** -0.75


def sampled(f, reach, noise=0.0):
    x = np.linspace(-reach, reach, 161)
    return lf.from_samples(x, f(x) + noise * np.random.default_rng(0).normal(size=161))


def has_image(lens, beta_x, beta_y=None):
    return beyond_range(lens, np.array(-1.0), np.array(beta_x), beta_y, np.array(10.0))[1].tolist()


def test_an_image_beyond_the_samples_is_found_wherever_the_fit_is_put():
    lens = sampled(slow, 3)
    assert has_image(lens, [-5, -2.5, 0, 2.5, 5, 1e5]) == [True, False, False, False, True, True]
    assert has_image(lens.scaled(2).shifted(10), [0, 5, 15, 17]) == [True, False, False, True]
    ellipse = lens.scaled(2, 1).rotated(np.pi / 2)
    assert has_image(ellipse, [0, 4, 0], np.array([5, 0, 7])) == [False, True, True]
    # Another part casts the image, far from the source.
    assert has_image(lens + 30 * lf.Gaussian().scaled(0.5).shifted(8), [0]) == [True]


def test_a_shape_that_has_levelled_off_has_no_limit():
    assert not has_limited_range(sampled(lambda x: np.exp(-x * x / 2), 8, 1e-6))
    assert has_image(sampled(lambda x: np.exp(-x * x / 2), 8), [12]) == [False]


def test_the_range_is_saved():
    lens = sampled(slow, 3)
    assert lens_from_json(lens_to_json(lens)) == lens
    assert lens.extent == (-3, 3)


FAR = {"kappa": 10, "nu": 10}
BEYOND_THE_SAMPLES = {
    "an image between limits": lambda fit: lf.field_1d(fit, **FAR, beta=5, limits=(0, np.inf)),
    "a limit": lambda fit: lf.field_1d(fit, **FAR, beta=0, limits=(-2, 6)),
    "eikonal_1d": lambda fit: lf.eikonal_1d(fit, **FAR, beta=[0, 9]),
    "eikonal_2d": lambda fit: lf.eikonal_2d(fit, **FAR, beta_x=9),
    "images_2d": lambda fit: lf.images_2d(fit, kappa=10, beta_x=0, beta_y=9),
    "thimbles": lambda fit: lf.thimbles(fit, kappa=10, beta=5),
    "radial_thimbles": lambda fit: lf.radial_thimbles(fit, kappa=10, beta_x=9, theta=0.1),
    "a phase": lambda fit: lf.integrate(fit, limits=(0, 9), nu=5),
    "an amplitude": lambda fit: lf.integrate([0, -10, 1], amplitude=fit, nu=[5, 50]),
}


@pytest.mark.parametrize("call", BEYOND_THE_SAMPLES.values(), ids=BEYOND_THE_SAMPLES)
def test_every_call_refuses_what_lies_beyond_the_samples(call):
    with pytest.raises(ValueError, match="beyond the range of <lens from samples on"):
        call(sampled(slow, 3))


def test_limits_within_the_samples_leave_out_an_image_beyond_them():
    x, weights = np.polynomial.legendre.leggauss(400)
    wave = np.exp(10j * ((3 * x - 5) ** 2 / 2 - 10 * slow(3 * x)))
    found = lf.field_1d(sampled(slow, 3), **FAR, beta=5, limits=(-3, 3), tol=1e-7)
    assert found == pytest.approx(np.sqrt(5 / (1j * np.pi)) * 3 * weights @ wave, abs=1e-7)


def test_the_error_along_thimbles_holds_the_doubt_beyond_the_samples():
    source = {"kappa": 0.5, "beta": 2}
    with pytest.warns(lf.AccuracyWarning):
        found, error = lf.thimbles(sampled(slow, 3), **source).field(0.3, return_error=True)
    assert 1e-7 < abs(found - lf.field_1d(lf.from_function(slow), **source, nu=0.3)) < error


@pytest.mark.parametrize("centre", [0, 2.5])
def test_the_error_of_an_integral_holds_the_doubt_beyond_a_fitted_amplitude(centre):
    t = np.linspace(-8, 8, 4001)  # on a line through the centre that passes no branch point
    turn = np.exp(0.1j)
    exact = turn * (t[1] - t[0]) * np.sum(slow(centre + turn * t) * np.exp(5j * (turn * t) ** 2))
    phase, fit = [centre**2, -2 * centre, 1], sampled(slow, 3)
    found, error = lf.integrate(phase, amplitude=fit, nu=5, tol=1e-3, return_error=True)
    assert abs(found - exact) < error < 1e-3


def test_the_error_holds_the_doubt_where_a_narrow_clump_lies_far_beyond_the_samples():
    clump, at = 0.002 * lf.Gaussian().scaled(1e-3).shifted(126), {"kappa": -1, "beta": 0.4, "nu": 8}
    with pytest.warns(lf.AccuracyWarning):
        found, error = lf.field_1d(sampled(slow, 6) + clump, **at, return_error=True)
    assert 1e-6 < abs(found - lf.field_1d(lf.from_function(slow) + clump, **at)) < error < 0.1
