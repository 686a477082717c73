"""Caustics and the eikonal limit on a line."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

import lefschetz as lf

LORENTZIAN = lf.Lorentzian()


def lorentzian_sum(kappa, beta, nu):
    """From the real roots of the lens equation, which is a quintic."""
    x = Polynomial([0, 1])
    roots = ((x - beta) * (1 + x * x) ** 2 + 2 * kappa * x).roots()
    z = roots[roots.imag == 0].real
    curvature = 1 + 2 * kappa * (1 - 3 * z * z) / (1 + z * z) ** 3
    waves = np.exp(1j * nu * ((z - beta) ** 2 / 2 - kappa / (1 + z * z)))
    return np.sum(waves / np.sqrt(curvature + 0j))


def test_the_caustics_of_figure_2():
    expected = [-7.0903905, -3.4492503, 3.4492503, 7.0903905]
    assert lf.caustics(LORENTZIAN, kappa=10) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("kappa", "number"), [(0, 0), (-0.499999, 0), (-0.5, 1), (-0.500001, 2), (1.999, 0), (2.001, 4)]
)
def test_caustics_are_born_in_cusps(kappa, number):
    assert lf.caustics(LORENTZIAN, kappa=kappa).size == number


@pytest.mark.parametrize("kappa", [-3, 8, 1e6])
def test_the_caustics_of_the_gaussian_are_the_extremes_of_its_lens_map(kappa):
    x = np.linspace(-12, 12, 400001)
    beta = x + kappa * x * np.exp(-x * x / 2)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(beta)))) + 1
    assert lf.caustics(lf.Gaussian(), kappa=kappa) == pytest.approx(np.sort(beta[turns]), rel=1e-7)


def test_a_narrow_lens_far_from_another_keeps_its_caustics():
    narrow = 1e-7 * LORENTZIAN.scaled(1e-4).shifted(300)
    assert lf.caustics(LORENTZIAN + narrow, kappa=10).size == 8


def test_the_eikonal_sum_holds_every_real_image_with_its_morse_phase():
    rng = np.random.default_rng(3)
    kappa, beta, nu = rng.uniform(-30, 30, 200), rng.uniform(-15, 15, 200), rng.uniform(0, 9, 200)
    expected = list(map(lorentzian_sum, kappa, beta, nu))
    assert lf.eikonal_1d(LORENTZIAN, kappa=kappa, beta=beta, nu=nu) == pytest.approx(expected)


@pytest.mark.parametrize("lens", [LORENTZIAN, lf.SimG(4), lf.Gaussian()], ids=repr)
@pytest.mark.parametrize(("kappa", "beta"), [(10, 5), (-10, 0), (0, 3)])
def test_the_field_approaches_the_eikonal_limit_as_one_over_nu(lens, kappa, beta):
    point = {"kappa": kappa, "beta": beta, "nu": np.array([1e2, 1e3, -1e4])}
    miss = abs(lf.field_1d(lens, **point, tol=1e-8) - lf.eikonal_1d(lens, **point))
    assert (miss < 1 / abs(point["nu"])).all()


@pytest.mark.parametrize("lens", [LORENTZIAN, lf.Gaussian()], ids=repr)
@pytest.mark.parametrize("side", [-1, 1])
def test_complex_images_mend_the_sum_just_outside_a_caustic(lens, side):
    point = {"kappa": 10, "beta": side * (lf.caustics(lens, kappa=10)[-1] + 0.3), "nu": 40}
    field = lf.field_1d(lens, **point)
    without = abs(field - lf.eikonal_1d(lens, **point))
    assert abs(field - lf.eikonal_1d(lens, **point, complex_images=True)) < 0.2 * without


def test_the_eikonal_sum_broadcasts():
    assert lf.eikonal_1d(LORENTZIAN, kappa=[[1], [2]], beta=[1, 2, 3], nu=1).shape == (2, 3)
    assert lf.eikonal_1d(LORENTZIAN, kappa=1, beta=[], nu=1).shape == (0,)
    assert isinstance(lf.eikonal_1d(LORENTZIAN, kappa=1, beta=1, nu=1), complex)


def test_only_a_line_or_a_plane_has_caustics():
    with pytest.raises(ValueError, match="dim must be 1 or 2"):
        lf.caustics(LORENTZIAN, kappa=1, dim=3)
