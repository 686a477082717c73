"""What a field owes to the part of a fit that lies beyond its samples."""

import numpy as np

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
