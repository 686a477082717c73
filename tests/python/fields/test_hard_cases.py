"""Lenses and numbers at which a contour, an error estimate or a double is apt to fail."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.polynomial import polynomial as poly

import brute_force
import lefschetz as lf
from lefschetz import Gaussian, Lorentzian, Rational, SimG

METHODS = ("auto", "contour", "image-flow", "domain-flow")


def assert_agree(first, second):
    (a, a_error), (b, b_error) = first, second
    assert np.all(abs(a - b) <= 2 * (a_error + b_error) + 1e-14)


def quietly(function, *positional, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lf.AccuracyWarning)
        return function(*positional, **keywords, return_error=True)


def test_a_pair_of_images_between_the_samples_of_a_short_flow_is_not_lost():
    lens = (
        0.0738 * Gaussian().shifted(0.0813)
        + 0.0347 * Lorentzian().scaled(3.3).shifted(-2.45)
        + 0.254 * Lorentzian().scaled(0.228).shifted(0.758)
    )
    point = {"kappa": 734.3369483618684, "beta": -29.651148285591923, "nu": 74554.55825818008}
    assert_agree(
        quietly(lf.field_1d, lens, **point, tol=1e-9),
        quietly(lf.field_1d, lens, **point, method="contour"),
    )


def test_images_beyond_a_point_where_the_deflections_cancel_are_not_lost():
    ratio = Rational([0.0304, 1.49, -0.435, 1.73], [3.658447265625, -2.53125, 4.15625, -2, 1])
    lens = (
        -0.101 * Gaussian().scaled(0.135).shifted(0.00185)
        - 0.106 * ratio.scaled(1.2).shifted(-0.503)
        - 0.306 * Lorentzian().scaled(1.06).shifted(0.117)
    )
    point = {"kappa": -25441.651981664654, "beta": -3.0691871033370597, "nu": 1530.674638116752}
    assert_agree(
        lf.field_1d(lens, **point, return_error=True),
        quietly(lf.field_1d, lens, **point, method="contour"),
    )


def test_the_error_beside_a_threefold_pole_is_no_underestimate():
    lens = 0.172 * Rational([-3.8, 0.546, -1.51], poly.polypow([1.5625, 0, 1], 3)).shifted(2.82)
    point = {"kappa": -5.356593668163062, "beta": 4.338321739721908, "nu": 241.65922595724365}
    assert_agree(
        lf.field_1d(lens, **point, tol=1e-7, return_error=True),
        lf.field_1d(lens, **point, tol=1e-12, return_error=True),
    )


def test_the_domain_flows_off_the_axis_between_an_image_and_a_limit_beside_it():
    point = {"kappa": -102072.8, "beta": 470.3, "nu": 4290.8, "limits": (-np.inf, 0.059)}
    assert_agree(
        lf.field_1d(Lorentzian(), **point, method="domain-flow", return_error=True),
        lf.field_1d(Lorentzian(), **point, return_error=True),
    )


@pytest.mark.parametrize("tol", [1e-3, 1e-4])
def test_what_a_loose_tolerance_leaves_out_is_counted_in_the_error(tol):
    rng = np.random.default_rng(0)
    points = {"kappa": rng.normal(size=3000), "beta": rng.normal(size=3000) / 5}
    points["nu"] = np.geomspace(0.1, 200, 3000)
    assert_agree(
        lf.field_1d(SimG(2), **points, tol=tol, return_error=True),
        lf.field_1d(SimG(2), **points, tol=1e-13, return_error=True),
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_repeated_pole_off_centre_costs_no_digits(method):
    cube = poly.polypow([0.140625, 0, 1], 3)
    moved = Rational([cube[0]], poly.polypow([2.390625, -3, 1], 3))
    points = {"kappa": [-1.7, 0.14, -20], "beta": [0.05, 0.04, -1.9], "nu": [3e4, 0.2, 4e4]}
    assert_agree(
        lf.field_1d(moved, **points, method=method, tol=1e-11, return_error=True),
        lf.field_1d(Rational([cube[0]], cube).shifted(1.5), **points, return_error=True),
    )


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_named_methods_reach_a_strong_gaussian_as_far_as_its_fit_does(method):
    point = {"kappa": -21353.5, "beta": 0.3655, "nu": 270164.7, "tol": 1e-12}
    value, error = quietly(lf.field_1d, Gaussian(), **point, method=method)
    assert abs(value - lf.field_1d(Gaussian(), **point)) <= error < 1e-2


@pytest.mark.parametrize("order", [2, 4, 8])
def test_a_pole_of_high_order_agrees_with_plain_quadrature(order):
    lens = Rational([1], poly.polypow([1, 0, 1], order))
    for kappa, beta, nu in [(-5, 0, 3), (1e-6, 2, 1), (20, 4, 0.01), (3, -1.5, 40)]:
        expected = brute_force.field_1d(lambda x: (1 + x * x) ** -order, kappa, beta, nu)
        for method in METHODS:
            field = lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu, method=method)
            assert field == pytest.approx(expected, rel=2e-10, abs=2e-10)


@pytest.mark.parametrize("lens", [Lorentzian(), Gaussian()], ids=repr)
def test_any_finite_numbers_give_a_number_or_fail_openly(lens):
    sizes = [5e-324, 1e-40, 3.0, 1e40, 1e300]
    kappa, beta, nu = np.transpose(list(itertools.product(sizes, repeat=3)))
    value, error = quietly(lf.field_1d, lens, kappa=-kappa, beta=beta, nu=nu)
    assert (np.isfinite(value) == np.isfinite(error)).all()
    assert (error >= 0).all()
    # A lens that shifts no phase by as much as 1e-15 is no lens.
    faint = np.log10(kappa) + np.log10(nu) < -15
    assert not (abs(value - 1) > 2 * error + 1e-14)[faint].any()


@pytest.mark.parametrize("method", METHODS)
def test_images_narrower_than_a_double_resolves_are_not_taken_for_nothing(method):
    nu = 10.0 ** np.arange(14, 300, 4)
    _, error = quietly(lf.field_1d, Lorentzian(), kappa=10, beta=5, nu=nu, method=method)
    assert (error > 0.1).all()


def test_a_phase_beyond_double_precision_warns_at_the_callers_line():
    with pytest.warns(lf.AccuracyWarning, match="1 of 2 results") as caught:
        lf.field_1d(Lorentzian(), kappa=10, beta=5, nu=[1, 1e20])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Rational([1], np.ones(203)), "degree 202; the limit is 200"),
        (lambda: Rational([1], np.ones(200_001)), "the limit is 200"),
        (lambda: Rational(np.ones(66), [1]), "degree 65; the limit is 64"),
        (lambda: SimG(31), "from 1 to 30"),
        (lambda: Lorentzian().scaled(5e-324), "overflow"),
    ],
)
def test_a_lens_past_a_limit_is_refused_with_that_limit(build, message):
    with pytest.raises(ValueError, match=message):
        lf.field_1d(build(), kappa=1, beta=0, nu=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_lens_at_the_limit_of_poles_agrees_with_plain_quadrature(method):
    centres = np.linspace(-5, 5, 100)
    lens = sum(0.1 * Lorentzian().scaled(0.2).shifted(x) for x in centres)

    def psi(x):
        return sum(0.1 / (1 + 25 * (x - centre) ** 2) for centre in centres)

    field = lf.field_1d(lens, kappa=3, beta=1.2, nu=4, method=method)
    assert field == pytest.approx(brute_force.field_1d(psi, 3, 1.2, 4), abs=2e-10)


def test_the_flow_from_a_fold_beside_a_third_image_finds_its_valleys():
    lens = (
        -0.0221 * Lorentzian().scaled(0.302).shifted(-0.483)
        - 0.119 * Lorentzian().shifted(-2.76)
        - 0.0272 * Lorentzian().scaled(0.296).shifted(-2.23)
    )
    point = {"kappa": 2.1351300372884534, "beta": -0.5150544282760928, "nu": 748883.8884895421}
    assert_agree(
        lf.field_1d(lens, **point, method="image-flow", return_error=True),
        lf.field_1d(lens, **point, return_error=True),
    )


@pytest.mark.parametrize("lens", [Lorentzian(), Lorentzian() + 1e-300 * Gaussian().scaled(100)])
def test_a_fold_between_two_stations_of_a_survey_is_not_lost(lens):
    point = {"kappa": 2.999177988948589, "beta": 2.593489824616027, "nu": 609402.5694581228}
    assert_agree(
        lf.field_1d(lens, **point, return_error=True),
        lf.field_1d(Lorentzian(), **point, method="image-flow", return_error=True),
    )


def test_the_error_far_below_the_tolerance_is_no_underestimate():
    point = {"kappa": 38.218923602245596, "beta": -5.010023673253488, "nu": 2.2438566184839175}
    flowed = Lorentzian() + 1e-300 * Gaussian().scaled(100)
    value, error = lf.field_1d(flowed, **point, tol=1e-11, return_error=True)
    assert abs(value - quietly(lf.field_1d, Lorentzian(), **point, tol=1e-13)[0]) <= 2 * error


def test_a_contour_over_a_hill_is_not_kept_for_a_loose_tolerance():
    below = [58.02154541015625, -14.2822265625, 45.947265625, -7.578125, 11.890625, -1, 1]
    lens = Rational([11, -14.4, 6.71, -7.78, -17.8], below)
    point = {"kappa": 13.665626647074205, "beta": -85.71975057214722, "nu": 0.04337758404350704}
    assert abs(lf.field_1d(lens, **point, tol=1e-3) - lf.field_1d(lens, **point)) < 1e-3


def test_the_error_of_a_long_segment_below_a_threefold_pole_is_no_underestimate():
    below = poly.polymul(poly.polypow([1, 0, 1], 3), [1.953125, 2.5, 1])
    lens = Rational([-0.391, -0.00604, -0.92, 0.344, -0.392, -0.0996, -0.868], below)
    point = {"kappa": 3255.989838006211, "beta": -0.6211752662774563, "nu": 0.012662343068111991}
    assert_agree(
        lf.field_1d(lens, **point, return_error=True),
        lf.field_1d(lens, **point, tol=1e-12, method="image-flow", return_error=True),
    )


def test_a_fresnel_scale_that_underflows_ends_in_a_warning():
    lens = lf.Rational([1.5, 2.6, 1e-8, -1e-300, 0.7], [1, 0, 7.33e-299])
    with pytest.warns(lf.AccuracyWarning, match="could not be computed"):
        lf.field_1d(lens, kappa=4.46e289, beta=2.81e96, nu=1.68)


@pytest.mark.parametrize("method", METHODS)
def test_an_image_beside_a_zero_of_psi_is_rounded_as_the_numerator_is(method):
    """At the image x = -0.637, psi is a 200th of its summands."""
    lens = Rational([-0.00447, 0.371, 1.03, 0.497, -0.319], poly.polypow([1.53125, 1.75, 1], 3))
    at = {"kappa": -141654.8, "beta": -35.35, "nu": 888044.9}
    rays = lf.eikonal_1d(lens, **at)
    assert lf.field_1d(lens, **at, method=method) == pytest.approx(rays, abs=1e-6)
    not_rational = lens + 1e-300 * Gaussian()
    assert lf.field_1d(not_rational, **at) == pytest.approx(rays, abs=1e-6)


@pytest.mark.parametrize(("strength", "nu"), [(4.24e20, 31.4), (4.24e20, 100), (1e22, 31.4)])
@pytest.mark.parametrize("method", ["auto", "contour", "image-flow"])
def test_the_images_of_a_strong_part_are_not_lost_among_those_of_faint_ones(strength, nu, method):
    """The two images lie so far out that the lens is c / x², and each has half the field."""
    kappa, beta, width = 0.824, -1.26, 0.138
    faint = 0.285 * Lorentzian().scaled(0.669).shifted(-2.11)
    faint += -0.0174 * Lorentzian().scaled(1.73).shifted(3.4)
    lens = faint + 0.1 * lf.SimG(4).shifted(3) + -strength * Lorentzian().scaled(width)
    value, _ = quietly(lf.field_1d, lens, kappa=kappa, beta=beta, nu=nu, method=method)
    image2 = width * np.sqrt(2 * kappa * strength)
    mean_phase = image2 - width**2 / 2 + 3 * beta**2 / 8
    rays = np.exp(1j * nu * mean_phase) * np.cos(nu * beta * np.sqrt(image2))
    assert value == pytest.approx(rays, abs=1e-3)


@pytest.mark.parametrize(
    ("lens", "kappa", "beta", "nu", "tol"),
    [
        # A pair of bright images, far from the main one and just within a fold.
        (
            lf.Lorentzian().scaled(1, 0.78016).rotated(1.97395),
            5.17388,
            1.705 - 3.49416j,
            122.3,
            1e-4,
        ),
        # The same beyond the fold, where the images are complex.
        (lf.Lorentzian().scaled(1, 0.706).rotated(1.645), 3.107, -0.634 - 2.9417j, 131.84, 1e-5),
        # Images whose Fourier coefficients in the angle lie far from all others.
        (
            lf.SimG(4).scaled(1, 0.54417).rotated(0.0009)
            + 0.03875 * lf.Gaussian().scaled(0.78789).shifted(-0.37155, -2.83298),
            35.37242,
            2.08249 - 1.56285j,
            276.06,
            1e-4,
        ),
    ],
)
def test_the_polar_assembly_finds_images_that_few_rays_meet(lens, kappa, beta, nu, tol):
    at = {"kappa": kappa, "beta_x": beta.real, "beta_y": beta.imag, "nu": nu}
    field, error = lf.field_2d(lens, **at, method="polar", tol=tol, return_error=True)
    assert abs(field - lf.field_2d(lens, **at, method="surface")) < error < tol
