"""Fields of fitted lenses, against plain quadrature of the shapes that they stand for."""

import numpy as np
import pytest

import brute_force
import lefschetz as lf

X = np.linspace(-8, 8, 400)


def gaussian(x):
    return np.exp(-x * x / 2)


def noisy_gaussian(seed):
    return lf.from_samples(X, gaussian(X) + 1e-6 * np.random.default_rng(seed).normal(size=400))


def exact(f, kappa, betas, nu):
    return np.array([brute_force.field_1d(f, kappa, beta, nu) for beta in betas])


@pytest.mark.parametrize(
    "f",
    [lambda x: 1 / np.cosh(x), lambda x: (1 + x * x) ** -0.75, lambda x: x * gaussian(x), np.tanh],
    ids=["sech", "slow tails", "odd", "step"],
)
def test_a_fitted_function_gives_the_field_of_the_function(f):
    lens, betas = lf.from_function(f), [-4.0, 0.0, 0.7, 6.0]
    for kappa, nu in [(5, 10), (-10, 5), (50, 1)]:
        field = lf.field_1d(lens, kappa=kappa, beta=betas, nu=nu)
        assert field == pytest.approx(exact(f, kappa, betas, nu), abs=1e-9, rel=0)


@pytest.mark.parametrize(("kappa", "nu"), [(5, 3), (-1.5, 10), (-15, 1)])
def test_noisy_samples_give_the_field_of_their_shape_also_beyond_their_range(kappa, nu):
    betas = [-8.5, -2.0, 0.0, 1.3, 12.0]
    expected = exact(gaussian, kappa, betas, nu)
    for seed in range(6):
        field, error = lf.field_1d(
            noisy_gaussian(seed), kappa=kappa, beta=betas, nu=nu, tol=1e-3, return_error=True
        )
        assert np.all(np.abs(field - expected) <= np.minimum(error, 1e-4))


def test_a_tolerance_that_the_samples_cannot_support_is_warned_of():
    with pytest.warns(lf.AccuracyWarning, match="fit"):
        lf.field_1d(noisy_gaussian(0), kappa=5, beta=1, nu=3)
