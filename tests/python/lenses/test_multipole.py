"""A multipole is one term, and all that takes a lens takes it."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.plane import plane_of

X, Y = np.random.default_rng(1).uniform(-3, 3, (2, 20))
KINDS = [(0, 1), (1, 0.6), (2, 1), (3, 1.4), (4, 1), (12, 1.2)]


def formula(order, slope, x, y):
    return -(np.hypot(x, y) ** (2 - slope)) * np.cos(order * np.arctan2(y, x))


@pytest.mark.parametrize(("order", "slope"), KINDS)
def test_psi_and_its_convergence_are_the_documented_formulas(order, slope):
    psi, _, _, xx, _, yy = plane_of(lf.Multipole(order, slope)).local(X, Y)
    np.testing.assert_allclose(psi, formula(order, slope, X, Y), atol=1e-13)
    laplacian = ((2 - slope) ** 2 - order**2) * psi / (X * X + Y * Y)
    np.testing.assert_allclose(xx + yy, laplacian, atol=1e-11)
    assert lf.Multipole(order, slope).psi(0, 0) == 0


@pytest.mark.parametrize(("order", "slope"), KINDS)
@pytest.mark.parametrize("method", ["surface", "polar"])
def test_the_field_agrees_with_plain_quadrature_along_tilted_rays(order, slope, method):
    """From the centre, each ray may be turned into the complex plane as a whole."""
    weight, nu, beta = 0.3 / (1 + order**2), 3.0, (0.3, 0.2)
    theta = np.arange(512)[:, None] * np.pi / 256
    nodes, weights = np.polynomial.legendre.leggauss(300)
    tilt = np.exp(0.15j)
    r, dr = tilt * 14 * ((nodes + 1) / 2) ** 3, tilt * 21 * ((nodes + 1) / 2) ** 2 * weights
    towards = beta[0] * np.cos(theta) + beta[1] * np.sin(theta)
    psi = -r - weight * r ** (2 - slope) * np.cos(order * (theta - 0.4))
    phase = (r * r + np.dot(beta, beta)) / 2 - r * towards + psi
    expected = nu / 1j * (np.exp(1j * nu * phase) @ (r * dr)).mean()
    lens = lf.SIS() + weight * lf.Multipole(order, slope).rotated(0.4)
    found = lf.field_2d(lens, kappa=-1, beta_x=beta[0], beta_y=beta[1], nu=nu, method=method)
    assert found == pytest.approx(expected, abs=3e-10)


@pytest.mark.parametrize(("order", "slope"), KINDS[1:])
def test_each_point_is_found_as_an_image_of_its_source(order, slope):
    lens = lf.SIE(0.8) + 0.3 / order**2 * lf.Multipole(order, slope).rotated(0.4)
    _, along, across, *_ = plane_of(lens).local(X[:6] / 2, Y[:6] / 2)
    for x, y, dx, dy in zip(X[:6] / 2, Y[:6] / 2, along, across, strict=True):
        images = lf.images_2d(lens, kappa=-1, beta_x=x + dx, beta_y=y + dy)
        assert np.hypot(images.x - x, images.y - y).min() < 1e-10


def test_at_a_high_frequency_the_field_is_that_of_the_images():
    lens = lf.SIE(0.7) + 0.004 * lf.Multipole(4).rotated(0.3).shifted(0.02, 0.01)
    point = {"kappa": -1, "beta_x": 0.05, "beta_y": 0.03, "nu": 1e8}
    field = lf.field_2d(lens, **point, tol=1e-5)
    assert field == pytest.approx(lf.eikonal_2d(lens, **point), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((2.5,), "whole number"), ((-1,), "from 0 to 32"), ((4, 2), "between 0 and 2")],
)
def test_a_bad_parameter_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        lf.Multipole(*arguments)


def test_critical_curves_that_run_into_the_centre_end_there():
    """The tangential eigenvalue is 1 - (1 - 1.5 cos(4 theta)) / r: it vanishes on four petals."""
    curves = lf.caustics(lf.SIS() + 0.1 * lf.Multipole(4), kappa=-1, dim=2)
    assert len(curves) == 4
    for curve in curves:  # the tip of a petal is at r = 2.5, where the deflection is 0.9
        assert np.hypot(*curve.T).max() == pytest.approx(1.6, abs=1e-3)
