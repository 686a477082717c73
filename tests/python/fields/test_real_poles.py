"""A pole on the real axis is no obstacle if it lies outside the limits."""

import numpy as np
import pytest
from scipy.special import exp1

import lefschetz as lf

METHODS = ["auto", "contour", "image-flow", "domain-flow"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start", [1e-9, 1.0, 50.0])
def test_the_exponential_integral(start, method):
    nu, options = (
        np.array([0.01, 1, 300]),
        {"amplitude": lf.Rational([1], [0, 1]), "method": method},
    )
    exact = exp1(-1j * nu * start)
    assert lf.integrate([0, 1], nu=nu, limits=(start, np.inf), **options) == pytest.approx(
        exact, rel=1e-10, abs=1e-10
    )
    assert lf.integrate([0, -1], nu=nu, limits=(-start, -np.inf), **options) == pytest.approx(
        exact, rel=1e-10, abs=1e-10
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_phase_with_a_double_pole(method):
    value = lf.integrate(lf.Rational([1, 0, 0, 0, 1], [0, 0, 1]), limits=(1, 2), method=method)
    assert value == pytest.approx(-0.741008146920 + 0.259356362737j, abs=1e-10)


def gauss_legendre(function, lower, upper):
    nodes, weights = np.polynomial.legendre.leggauss(30)
    half = (upper - lower) / 4000
    x = np.linspace(lower + half, upper - half, 2000)[:, None] + half * nodes
    return half * np.sum(weights * function(x))


@pytest.mark.parametrize("seed", range(12))
def test_poles_on_both_sides_of_random_limits(seed):
    random = np.random.default_rng(seed)
    lower, upper = np.sort(random.uniform(-2, 2, 2))
    poles = [lower - random.uniform(0.1, 1), upper + random.uniform(0.1, 1)]
    below = np.polynomial.Polynomial.fromroots(poles + poles[: seed % 3])
    phase, amplitude = (lf.Rational(random.normal(size=n), below) for n in (5 + seed % 3, 2))
    exact = gauss_legendre(lambda x: amplitude.psi(x) * np.exp(3j * phase.psi(x)), lower, upper)
    for method in METHODS[:2]:
        value = lf.integrate(phase, nu=3, amplitude=amplitude, limits=(lower, upper), method=method)
        assert value == pytest.approx(exact, rel=1e-10, abs=1e-10)


def test_a_lens_may_have_poles_outside_an_aperture():
    lens = lf.Rational([1], [-4, 0, 1])
    exact = gauss_legendre(lambda x: np.exp(5j * ((x - 1) ** 2 / 2 - 2 * lens.psi(x))), -1, 1.9)
    value = lf.field_1d(lens, kappa=2, beta=1, nu=5, limits=(-1, 1.9))
    assert value == pytest.approx(np.sqrt(5 / (2j * np.pi)) * exact, abs=1e-10)


@pytest.mark.parametrize(
    "use",
    [
        lambda lens: lf.integrate([0, 1], amplitude=lens, limits=(0, 3)),
        lambda lens: lf.integrate(lens, limits=(2, 3)),
        lambda lens: lf.field_1d(lens, kappa=1, beta=0, nu=1),
        lambda lens: lf.field_2d(lens, kappa=1, beta_x=0, nu=1),
        lambda lens: lf.thimbles(lens, kappa=1, beta=0),
        lambda lens: lf.eikonal_1d(lens, kappa=1, beta=0, nu=1),
    ],
)
def test_a_pole_within_the_limits_or_on_one_is_refused(use):
    with pytest.raises(ValueError, match="pole on the real axis at x = 2;"):
        use(lf.Rational([1], [-4, 0, 1]))
