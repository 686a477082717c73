"""`from_samples`: the lens follows the shape under the samples, and not their noise."""

import numpy as np
import pytest

import lefschetz as lf

X = np.linspace(-8, 8, 400)
FINE = np.linspace(-8, 8, 5001)


def gaussian(x):
    return np.exp(-x * x / 2)


def noisy(psi, sigma, seed=0):
    return psi + sigma * np.random.default_rng(seed).normal(size=len(psi))


def distance(lens, f, x=FINE):
    return np.abs(lens.psi(x) - f(x)).max()


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("sigma", [1e-9, 1e-6, 1e-3, 1e-1])
def test_noise_is_averaged_away_and_the_error_covers_the_rest(sigma, stated):
    for seed in range(3):
        lens = lf.from_samples(X, noisy(gaussian(X), sigma, seed), sigma if stated else None)
        assert np.std(lens.psi(X) - gaussian(X)) < 0.75 * sigma  # through the noise: 1
        assert distance(lens, gaussian) <= lens.fit_error < 8 * sigma


@pytest.mark.parametrize(
    "f",
    [gaussian, np.tanh, lambda x: x * gaussian(x - 1), lambda x: (1 + x * x) ** -0.75],
    ids=["gaussian", "step", "asymmetric", "slow tails"],
)
def test_exact_samples_give_the_shape_to_rounding(f):
    lens = lf.from_samples(X, f(X))
    assert distance(lens, f) < 1e-13
    assert distance(lens, f) <= lens.fit_error < 1e-11


def test_order_and_repeated_rows_change_nothing():
    psi = noisy(gaussian(X), 1e-4)
    shuffle = np.random.default_rng(1).permutation(np.append(np.arange(400), np.arange(50)))
    assert lf.from_samples(X[shuffle], psi[shuffle]) == lf.from_samples(X, psi)


@pytest.mark.parametrize(
    "x",
    [
        np.random.default_rng(2).uniform(-8, 8, 300),
        np.repeat(np.linspace(-8, 8, 80), 5),
        X[(X < 0.5) | (X > 1.5)],
        np.linspace(-300, 300, 30_000),
    ],
    ids=["random", "repeated measurements", "gap", "long"],
)
def test_uneven_samples(x):
    lens = lf.from_samples(x, noisy(gaussian(x), 1e-5))
    error = distance(lens, gaussian, FINE[np.abs(FINE) < 7.5])
    assert error < 3e-4
    assert error <= lens.fit_error < 2e-3


def test_each_sample_may_have_its_own_noise():
    sigma = np.where(np.arange(400) % 2, 1e-2, 1e-6)
    lens = lf.from_samples(X, noisy(gaussian(X), sigma), sigma)
    assert distance(lens, gaussian) <= lens.fit_error < 2e-5


def test_noise_that_grows_with_psi_is_not_taken_for_shape():
    lens = lf.from_samples(X, noisy(gaussian(X), 1e-3 * gaussian(X)))
    assert distance(lens, gaussian) <= lens.fit_error < 1e-2
    assert len(lens.poles) < 10


def test_too_small_a_stated_noise_does_not_force_the_fit_through_the_samples():
    lens = lf.from_samples(X, noisy(gaussian(X), 1e-4), noise=1e-12)
    assert distance(lens, gaussian) <= lens.fit_error < 1e-3


@pytest.mark.parametrize(("x_digits", "psi_digits"), [(17, 3), (4, 17), (5, 6)])
def test_rounding_counts_as_noise(x_digits, psi_digits):
    lens = lf.from_samples(X.round(x_digits), gaussian(X).round(psi_digits))
    assert distance(lens, gaussian) <= lens.fit_error < 3 * 10.0 ** -min(x_digits, psi_digits)


@pytest.mark.parametrize("f", [lambda x: np.exp(-np.abs(x)), lambda x: np.maximum(1 - x * x, 0)])
def test_a_kink_between_samples_shows_in_the_error(f):
    lens = lf.from_samples(X, f(X))
    assert 1e-3 < distance(lens, f) <= lens.fit_error < 0.3


def test_few_samples_give_a_rough_lens_that_says_so():
    x = np.linspace(-4, 4, 9)
    lens = lf.from_samples(x, gaussian(x))
    assert distance(lens, gaussian) <= lens.fit_error < 1


def test_beyond_samples_that_have_levelled_off_the_lens_stays_level():
    beyond = np.geomspace(8, 1e12, 2000)
    for seed in range(5):
        lens = lf.from_samples(X, 2 + noisy(gaussian(X), 1e-6, seed))
        assert np.abs(lens.psi(np.append(beyond, -beyond)) - 2).max() < 6e-6


def test_ends_at_different_levels_keep_them_nearby():
    lens = lf.from_samples(X, noisy(np.tanh(X), 1e-6))
    assert lens.psi([-16, -9, 9, 16]) == pytest.approx([-1, -1, 1, 1], abs=0.02)
    assert np.abs(lens.psi(np.geomspace(8, 1e12, 2000))).max() < 3


@pytest.mark.parametrize(
    ("f", "bound"), [(gaussian, 1e-12), (lambda x: np.exp(-np.abs(x)), 1e-6)], ids=["core", "cusp"]
)
def test_a_radial_profile_is_mirrored(f, bound):
    r = np.linspace(0, 8, 200)
    lens = lf.from_samples(r, f(r), radial=True)
    assert distance(lens, f) <= lens.fit_error < bound
    assert lens.psi(0.6, -0.8) == pytest.approx(f(1.0), abs=bound)
    assert "mirrored" in repr(lens)


def test_a_clump_that_merely_lies_at_positive_x_is_not_mirrored():
    lens = lf.from_samples(X + 8, gaussian(X), radial=False)
    assert lens.psi([8, -8]) == pytest.approx([1, 0], abs=1e-6)


def test_equal_values_give_a_constant():
    assert lf.from_samples(range(10), [3] * 10).psi(-50.0) == 3


def test_noise_that_drowns_the_samples_gives_a_constant_with_that_error():
    lens = lf.from_samples(X, gaussian(X), noise=1e300)
    assert not lens.poles
    assert lens.fit_error > 1e298


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ((X, X[1:]), ValueError, "x has 400 values but psi has 399"),
        ((X, np.where(np.arange(400) == 7, np.nan, X)), ValueError, r"psi\[7\] is nan"),
        ((X, X + 1j), TypeError, "psi must be real"),
        ((X.reshape(20, 20), X), ValueError, r"x must be a list.*\(20, 20\)"),
        (([1, 2, 3] * 3, range(9)), ValueError, "6 or more different x, not 3"),
        (([], []), ValueError, "6 or more different x, not 0"),
        ((X, X, -1), ValueError, "noise is -1"),
        ((X, X, [1, 2]), ValueError, "one for each of the 400"),
        ((X * 1e300, X), ValueError, "x must be rescaled"),
        ((np.zeros(1_000_001), X), ValueError, "the limit is 1,000,000"),
    ],
)
def test_bad_samples_are_refused_with_the_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        lf.from_samples(*arguments)
