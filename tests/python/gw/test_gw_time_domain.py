"""I(tau), against formulas, ray optics and sums over the plane."""

import itertools

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import lefschetz as lf
from lefschetz._ray_optics.plane_images import plane_images

FIVE_IMAGES = lf.CIS(0.1) + lf.Shear(0.15, 0.05)
BINARY = 0.5 * lf.PointMass().shifted(0.5) + 0.5 * lf.PointMass().shifted(-0.5)


def images_of(lens, y, y2):
    found = plane_images(lens, -1.0, y, y2)
    steps = 2 * np.pi / np.sqrt(abs(found.determinant))
    return found.phase.min(), found.phase - found.phase.min(), steps, found.morse


def sis_response(tau, y):
    """Along a ray from the centre, phi = r^2 / 2 - r s + y^2 / 2 has roots in closed form."""
    level = 2 * tau - (1 + y) ** 2

    def ray(angle):
        s = 1 + y * np.cos(angle)
        root = np.sqrt(s * s + level)
        return (s + root + max(s - root, 0)) / root

    last = np.arccos(max((np.sqrt(max(-level, 0)) - 1) / y, -1))
    return 2 * quad(lambda u: 2 * u * ray(last - u * u), 0, np.sqrt(last), epsabs=1e-11)[0]


@pytest.mark.parametrize("lens", [lf.SIS(), lf.SIS() + 1e-14 * lf.Shear(1)], ids=["round", "cells"])
def test_the_sis_has_its_known_response(lens):
    tau = np.array([1e-3, 0.3, 0.59, 0.61, 0.84, 0.85, 5, 1e4])
    found, error = lf.gw.time_domain(lens, tau=tau, y=0.18, y2=0.24, tol=1e-8, return_error=True)
    assert (abs(found - [sis_response(t, 0.3) for t in tau]) <= error + 1e-9).all()
    assert (error <= 1e-8 * found).all()


@pytest.mark.parametrize(("gamma", "kappa"), [(0, 0), (0, 0.5), (0.4, 0.55)])
def test_a_shear_alone_gives_one_step(gamma, kappa):
    found = lf.gw.time_domain(lf.Shear(gamma, 0, kappa), tau=[-1, -1e-300, 0, 1e-9, 1, 1e9], y=0.7)
    step = 2 * np.pi / np.sqrt((1 - kappa) ** 2 - gamma**2)
    assert_allclose(found, [0, 0, step, step, step, step], rtol=1e-6)


@pytest.mark.parametrize("lens", [lf.CIS(0.1), FIVE_IMAGES, BINARY], ids=repr)
def test_each_image_makes_its_step_or_its_logarithmic_peak(lens):
    _, delays, steps, morse = images_of(lens, 0.07, 0.03)
    near = np.array([[-1e-8], [1e-8], [-1e-7], [1e-7]])
    before, after, *further = lf.gw.time_domain(lens, tau=delays + near, y=0.07, y2=0.03, tol=1e-8)
    assert_allclose(after - before, (1 - morse) * steps, atol=1e-3)
    rise = (before + after - sum(further)) / 2
    assert_allclose(rise, (morse == 1) * steps / np.pi * np.log(10), atol=1e-3)


@pytest.mark.parametrize(
    "lens",
    [
        FIVE_IMAGES,
        2 * lf.Gaussian().scaled(1, 0.5),
        lf.Shear(0.1) + 0.2 * lf.Gaussian().scaled(0.05).shifted(1.1, 0.9),  # easy to overlook
        3 * lf.Lorentzian().shifted(0.2, 0.1),
    ],
    ids=repr,
)
def test_the_laplace_transform_is_a_sum_over_the_plane(lens):
    least, delays, _, _ = images_of(lens, 0.07, 0.03)
    x = np.arange(-500, 501) * 0.012
    phi = ((x - 0.07) ** 2 + (x[:, None] - 0.03) ** 2) / 2 + lens.psi(x, x[:, None])
    # The tanh-sinh rule, between each two images.
    u = np.arange(-160, 161) / 64
    shares = (1 + np.tanh(np.pi / 2 * np.sinh(u))) / 2
    weights = np.pi * shares * (1 - shares) * np.cosh(u) / 64
    start, stop = np.transpose([*itertools.pairwise([*np.sort(delays), 12])])[:, :, None]
    tau = start + (stop - start) * shares
    response = lf.gw.time_domain(lens, tau=tau, y=0.07, y2=0.03)
    transform = np.sum(response * np.exp(-3 * tau) * weights * (stop - start))
    assert transform == pytest.approx(np.exp(-3 * (phi - least)).sum() * 0.012**2, rel=1e-6)


def ring(radius, width):
    squared = (2 * radius * width) ** 2
    return lf.Rational([squared], [radius**4 + squared, 0, -2 * radius**2, 0, 1])


def test_a_ring_and_an_edge_are_not_missed():
    truncated = lf.from_convergence(lambda r: np.where(r < 2, 0.5 / r, 0))
    for lens, tau, expected, digits in [
        (lf.PointMass() + 0.01 * ring(2, 0.002), 1.7350133779264214, 7.906783, 1e-6),
        (truncated, 0.246, 14.15328415, 2e-8),
    ]:
        for round_or_not in (lens, lens + lf.Shear(1e-15)):
            found = lf.gw.time_domain(round_or_not, tau=tau, y=0.3, tol=1e-8)
            assert found == pytest.approx(expected, abs=digits)


def test_a_fitted_clump_is_not_missed():
    clump = lf.from_function(lambda x: np.exp(-((x / 0.003) ** 2) / 2))
    found = lf.gw.time_domain(lf.SIS() + 0.05 * clump.shifted(-0.7, 0.8), tau=0.556544, y=0.3)
    assert found == pytest.approx(19.314969, abs=2e-6)


@pytest.mark.parametrize("shape", [lf.Lorentzian(), lf.Gaussian()], ids=repr)
def test_the_error_of_a_fit_is_part_of_the_error(shape):
    x = np.linspace(-8, 8, 161)
    fit = lf.from_samples(x, shape.psi(x) + 1e-6 * np.random.default_rng(0).normal(size=x.size))
    at = {"tau": np.r_[0, np.geomspace(1e-4, 3, 100)], "y": 0.3, "y2": 0.2, "tol": 1e-8}
    for strength in (-2, 2):
        with pytest.warns(lf.AccuracyWarning, match="fit"):
            found, error = lf.gw.time_domain(strength * fit.scaled(1, 0.7), **at, return_error=True)
        off = abs(found - lf.gw.time_domain(strength * shape.scaled(1, 0.7), **at))
        assert (off <= error).all()
        assert np.median(error) < 1e3 * off.max()


def test_dense_times_keep_the_mark_of_a_faint_core():
    lens = -1e-7 * lf.Lorentzian().scaled(1e-4)
    at = {"tau": 0.125 + np.r_[np.arange(20) * 1.5e-5, np.linspace(0.01, 0.1, 50)], "y": 0.5}
    found, error = lf.gw.time_domain(lens, **at, tol=1e-7, return_error=True)
    by_cells = lf.gw.time_domain(lens + lf.Shear(1e-15), **at, tol=1e-10)
    assert (abs(found - by_cells) <= error + 1e-9).all()


@pytest.mark.parametrize("mass", [1e-12, 1e10])
def test_the_unit_of_mass_does_not_matter(mass):
    tau = np.array([0, 0.1, 3])
    found = lf.gw.time_domain(mass * lf.PointMass(), tau=mass * tau, y=0.3 * np.sqrt(mass))
    assert_allclose(found, lf.gw.time_domain(lf.PointMass(), tau=tau, y=0.3), rtol=1e-6)


def test_an_einstein_ring_is_an_inverse_square_root():
    tau = np.array([1e-6, 0.1, 0.49])
    assert_allclose(lf.gw.time_domain(lf.SIS(), tau=tau, y=0), 4 * np.pi / np.sqrt(2 * tau), 1e-6)
    with pytest.warns(lf.AccuracyWarning):
        lf.gw.time_domain(lf.SIS(), tau=0, y=0)


def test_the_arguments_broadcast_in_any_order_and_on_any_threads():
    tau, y = np.array([[2, 0.1, -1, 2]]), np.array([[0.3], [1], [0.3]])
    single = [[lf.gw.time_domain(BINARY, tau=t, y=source) for t in tau[0]] for source in y[:, 0]]
    assert isinstance(single[0][0], float)
    found = lf.gw.time_domain(BINARY, tau=tau, y=y, threads=1)
    assert_allclose(found, single, rtol=1e-6)
    assert (found == lf.gw.time_domain(BINARY, tau=tau, y=y, threads=3)).all()
    assert_allclose(lf.gw.time_domain(BINARY, tau=da.from_array(tau), y=y), found, rtol=1e-6)
    assert lf.gw.time_domain(BINARY, tau=[], y=y).shape == (3, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lens": lf.PointMass() + lf.Shear(0.6, 0.8)}, "has no minimum: far from the lens"),
        ({"lens": lf.Shear(0, 0, 1.2)}, "has no minimum"),
        ({"lens": lf.SIS() - lf.PointMass()}, "has no minimum: .* negative point mass"),
        ({"tau": [1, np.nan]}, r"tau\[1\] is nan"),
        ({"tau": 1e200}, "must not exceed"),
        ({"tol": 0}, "tol must be positive"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        lf.gw.time_domain(**{"lens": lf.SIS(), "tau": 1, "y": 0.3} | change)


def test_delays_beyond_the_last_sample_of_a_fit_are_refused():
    x = np.linspace(-3, 3, 121)
    lens = lf.from_samples(x, (1 + x * x) ** -0.75)
    true = lf.from_function(lambda r: (1 + r * r) ** -0.75)
    near, expected = (lf.gw.time_domain(-each, tau=0.5, y=0.3, tol=1e-3) for each in (lens, true))
    assert near == pytest.approx(expected, rel=1e-3)
    with pytest.raises(ValueError, match="pass the last samples"):
        lf.gw.time_domain(-lens, tau=200, y=0.3)
