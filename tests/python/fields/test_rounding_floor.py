"""The floor that rounding sets follows the phase at the images."""

import mpmath
import numpy as np
import pytest

import lefschetz as lf


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lens", [lf.SIS(), lf.NFW(0.05), 10 * lf.SIS().shifted(0.1)], ids=str)
def test_a_gravitational_lens_does_not_warn_at_high_frequency(lens):
    random = np.random.default_rng(0)
    at = {"kappa": -1, "beta_x": 0.1 + 10 ** random.uniform(-2, 1, 100), "nu": 3e8}
    field, error = lf.field_2d(lens, **at, return_error=True)
    assert np.all(error < 1e-2)
    assert np.median(abs(field - lf.eikonal_2d(lens, **at))) < 1e-3
    lf.field_2d(lens, kappa=-1, beta_x=0.003, nu=np.geomspace(1e5, 1e7, 50))


@pytest.mark.parametrize("method", ["auto", "surface"])
@pytest.mark.parametrize("seed", range(6))
def test_the_error_holds_the_rounding_of_a_heavy_mass_round_its_einstein_ring(seed, method):
    mass, scale, kappa = np.random.default_rng(seed).uniform([3, 0.1, 2], [10, 0.5, 30])
    shear, nu = 2.0**-30, 5e6 / (mass * kappa)
    with mpmath.workdps(40):  # the angle gives a Bessel function, and the radius DLMF 10.22.49
        power = -0.5j * mpmath.mpf(nu) * kappa * mass
        expected = complex(
            (2j / (nu * mpmath.mpf(scale) ** 2)) ** power
            * mpmath.gamma(1 + power)
            * mpmath.hyp2f1((1 + power) / 2, 1 + power / 2, 1, (shear * mpmath.mpf(kappa)) ** 2)
        )
    lens = mass * lf.PointMass().scaled(scale) + lf.Shear(shear)
    at = {"kappa": -kappa, "beta_x": 0, "nu": nu}
    field, error = lf.field_2d(lens, **at, method=method, return_error=True)
    assert abs(field - expected) < error < 2e-8 * abs(field)


@pytest.mark.parametrize("seed", range(6))
def test_the_error_holds_the_rounding_that_equal_rays_share(seed):
    kappa, scale, nu = np.random.default_rng(seed).uniform([2, 0.5, 1e3], [30, 1, 1e4])
    with mpmath.workdps(40):
        z = kappa * mpmath.sqrt(-0.5j * nu) / scale
        expected = complex(1 + mpmath.sqrt(mpmath.pi) * z * mpmath.exp(z * z) * mpmath.erfc(-z))
    at = {"kappa": -kappa, "beta_x": 0, "nu": nu}
    field, error = lf.field_2d(lf.SIS().scaled(scale), **at, method="contour", return_error=True)
    assert abs(field - expected) < error < 2e-8 * abs(field)


def test_an_error_that_the_images_do_not_explain_still_warns():
    rough = lf.from_samples(
        np.linspace(-6, 6, 25), np.exp(-(np.linspace(-6, 6, 25) ** 2) / 2), 1e-5
    )
    with pytest.warns(lf.AccuracyWarning):
        lf.field_1d(rough, kappa=1, beta=0.5, nu=10)
    with pytest.warns(lf.AccuracyWarning):
        lf.field_2d(lf.SIS(), kappa=-1, beta_x=0.5, nu=1e15)


@pytest.mark.parametrize("nu", [300, 1000])
def test_the_floor_of_a_derivative_grows_with_it(nu):
    """A shear that nearly flattens the phase puts the image a hundred times as far out."""
    found = lf.derivatives_2d(lf.Shear(0.99), kappa=-1, beta_x=2, beta_y=1, nu=nu)
    hessian, beta = np.array([1 - 0.99, 1 + 0.99]), np.array([2, 1])
    slope = beta * (1 - 1 / hessian)
    field = np.exp(0.5j * nu * slope @ beta) / np.sqrt(hessian.prod())
    assert found.beta_x == pytest.approx(1j * nu * slope[0] * field, rel=1e-8)


def test_the_floor_of_a_derivative_on_a_line_grows_with_it():
    """A prism puts the image at beta + 300."""
    nu = np.geomspace(100, 1e4, 3)
    found = lf.derivatives_1d(lf.Rational([0, 300], [1]), kappa=1, beta=2, nu=nu)
    field = np.exp(-1j * nu * (300**2 / 2 + 2 * 300))
    assert found.beta == pytest.approx(-300j * nu * field, rel=1e-6)


@mpmath.workdps(40)
def test_the_delay_of_a_far_source_behind_a_shear_keeps_its_digits():
    """The phase is 1e12 radians. The clump lies too far from the image to matter."""
    lens, beta, nu = lf.Shear(0.75) + 0.1 * lf.Gaussian().scaled(1, 0.7), (700.1, 300.3), 1e6
    found = lf.field_2d(lens, kappa=-1, beta_x=beta[0], beta_y=beta[1], nu=nu, method="surface")
    hessian = mpmath.mpf(0.25), mpmath.mpf(1.75)
    delay = sum(mpmath.mpf(b) ** 2 * (1 - 1 / h) for b, h in zip(beta, hessian, strict=True)) / 2
    assert found == pytest.approx(complex(mpmath.expj(nu * delay)) / 0.4375**0.5, abs=1e-8)
