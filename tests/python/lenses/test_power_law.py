"""Elliptical power laws, against their convergence and the closed form of the isothermal one."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.plane import plane_of

X, Y = np.random.default_rng(0).normal(size=(2, 40)) * np.geomspace(1e-3, 1e3, 40)


@pytest.mark.parametrize("q", [1, 1 - 1e-12, 0.7, 0.2, 0.01])
@pytest.mark.parametrize("slope", [0.05, 0.6, 1, 1.3, 1.95])
def test_the_laplacian_is_twice_the_convergence(slope, q):
    psi, dx, dy, xx, _, yy = plane_of(lf.PowerLaw(slope, q)).local(X, Y)
    convergence = (1 - slope / 2) * (q * X * X + Y * Y / q) ** (-slope / 2)
    np.testing.assert_allclose(-(xx + yy) / 2, convergence, rtol=2e-10)
    # Euler's theorem then fixes the harmonic part.
    np.testing.assert_allclose(X * dx + Y * dy, (2 - slope) * psi, rtol=1e-13)


@pytest.mark.parametrize("q", [0.9, 0.5, 0.2])
def test_the_isothermal_ellipsoid_is_that_of_kormann(q):
    e, r = np.sqrt(1 - q * q), np.hypot(q * X, Y)
    potential = np.sqrt(q) / e * (X * np.arctan(e * X / r) + Y * np.arctanh(e * Y / r))
    np.testing.assert_allclose(lf.SIE(q).psi(X, Y), -potential, rtol=5e-15)
    assert lf.SIE(q).psi(0, 0) == pytest.approx(0, abs=1e-50)


@pytest.mark.parametrize("slope", [0.5, 1.9, 1.999])
def test_psi_is_zero_at_the_centre(slope):
    assert lf.PowerLaw(slope, 0.5).psi(0, 0) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 1), "slope"),
        ((2, 1), "slope"),
        ((1, 0), "q must"),
        ((1, 1.5), "rotate"),
        ((np.nan,), "slope"),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        lf.PowerLaw(*arguments)


@pytest.mark.parametrize(
    ("lens", "morse"),
    [
        (lf.SIE(0.2), [0, 0, 1, 1]),
        (lf.PowerLaw(0.6, 0.4), [0, 0, 1, 1, 2]),
        (lf.PowerLaw(1.5, 0.5), [0, 0, 1, 1]),
        (lf.PowerLaw(1.95, 0.3), [0, 1]),
    ],
    ids=repr,
)
def test_the_images_add_up_to_the_field_at_a_high_frequency(lens, morse):
    source = {"kappa": -1, "beta_x": 0.05, "beta_y": 0.03}
    images = lf.images_2d(lens, **source)
    assert images.morse.tolist() == morse
    assert np.array_equal(images.magnification < 0, images.morse == 1)
    waves = np.sqrt(abs(images.magnification)) * np.exp(1e7j * images.phase) * (-1j) ** images.morse
    assert waves.sum() == pytest.approx(lf.field_2d(lens, **source, nu=1e7), abs=2e-5)


def test_the_caustic_of_the_isothermal_ellipsoid_has_its_known_cusps():
    q, e = 0.6, 0.8
    (curve,) = lf.caustics(lf.SIE(q), kappa=-1, dim=2)
    cusps = 1 / np.sqrt(q) - np.sqrt(q) / e * np.arcsin(e), np.sqrt(q) * (np.arctanh(e) / e - 1)
    np.testing.assert_allclose(abs(curve).max(axis=0), cusps, rtol=1e-3)


def test_a_ring_is_not_a_list_of_images():
    with pytest.raises(ValueError, match="ring"):
        lf.images_2d(lf.SIS(), kappa=-1, beta_x=0)
