"""The umbilics, against Airy functions and a brute-force double integral."""

import dask.array as da
import numpy as np
import pytest
from scipy.special import airy

import lefschetz as lf

KINDS = ["elliptic", "hyperbolic"]


def double_integral(kind, x, y, z):
    """The trapezoid rule on the plane, lifted along the gradient of the cubic terms."""
    axis = np.linspace(-9, 9, 901)
    p, q, lift = axis[:, None], axis, 0.04j
    if kind == "elliptic":
        s, t = p + lift * (p * p - q * q), q - 2 * lift * p * q
        phase, jacobian = (
            s**3 - 3 * s * t * t + z * (s * s + t * t),
            1 - 4 * lift**2 * (p * p + q * q),
        )
    else:
        s, t = p + lift * p * p, q + lift * q * q
        phase, jacobian = s**3 + t**3 + z * s * t, (1 + 2 * lift * p) * (1 + 2 * lift * q)
    return np.sum(np.exp(1j * (phase + x * s + y * t)) * jacobian) * 0.02**2


def test_the_values_at_the_origin():
    assert lf.umbilic("elliptic", 0, 0, 0) == pytest.approx(3.288679410904124, abs=1e-10)
    assert lf.umbilic("hyperbolic", 0, 0, 0) == pytest.approx(2.392237224247365, abs=1e-10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("point", [(-3, 2, 1.5), (1, -4, -2), (-2, 1e-7, 1), (-2, -2 + 1e-9, 2)])
def test_an_umbilic_is_its_double_integral(kind, point):
    exact = double_integral(kind, *point)
    for method in ("auto", "contour"):
        value, error = lf.umbilic(kind, *point, method=method, return_error=True)
        assert abs(value - exact) <= 2 * error + 1e-12
        assert error <= 1e-10 * max(1, abs(exact))


def test_maps_at_the_focus_are_products_of_airy_functions():
    x = np.linspace(-30, 10, 41)
    y, scale = x[:, None], 3 ** (-1 / 3)
    exact = (2 * np.pi * scale) ** 2 * airy(scale * x)[0] * airy(scale * y)[0]
    assert np.abs(lf.umbilic("hyperbolic", x, y, 0) - exact).max() < 1e-10
    x = np.linspace(-4, 4, 41)
    w = 12 ** (-1 / 3) * (x + 1j * x[:, None])
    exact = 2 * np.pi**2 * (2 / 3) ** (2 / 3) * (airy(w)[0] * airy(w)[2].conj()).real
    assert np.abs(lf.umbilic("elliptic", x, x[:, None], 0) - exact).max() < 1e-10


def test_the_elliptic_umbilic_has_three_fold_symmetry_far_from_the_focus():
    corners = (25 + 7j) * np.exp(2j * np.pi / 3 * np.arange(3))
    values = lf.umbilic("elliptic", corners.real, corners.imag, [[-12], [9]])
    assert np.abs(values - values[:, :1]).max() < 2e-10


def test_the_arguments_are_checked_and_may_be_lazy():
    lazy = lf.umbilic("hyperbolic", da.arange(3), 1, z=0.5)
    assert lazy.compute() == pytest.approx(lf.umbilic("hyperbolic", [0, 1, 2], 1, 0.5))
    assert lf.umbilic("elliptic", [], 0, 0).shape == (0,)
    with pytest.raises(ValueError, match="'elliptic' or 'hyperbolic'"):
        lf.umbilic("parabolic", 0, 0, 0)
    with pytest.warns(lf.AccuracyWarning):
        found = lf.umbilic("elliptic", 0, 1e200, 0, return_error=True)
    np.testing.assert_array_equal(found, (np.nan, np.inf))
