"""The thimbles of one ray of the polar integral."""

import pickle

import numpy as np
import pytest
from scipy import special

import brute_force
import lefschetz as lf

FIGURE_3 = {"kappa": -10, "beta_x": 0, "beta_y": 5, "theta": np.pi / 6}


def test_the_ray_of_figure_3_has_17_stationary_points_and_starts_at_the_origin():
    ray = lf.radial_thimbles(lf.SimG(4), **FIGURE_3)
    assert (len(ray.images), ray.poles.size, ray.contour[0][0]) == (17, 8, 0)
    for image in ray.images:
        r = image.z
        assert image.phase == pytest.approx((r * r - 5 * r + 25) / 2 + 10 * lf.SimG(4).psi(r))
        assert all(a >= 0 for a in image.crossings)
    assert pickle.loads(pickle.dumps(ray)).images == ray.images


@pytest.mark.parametrize("method", ["contour", "image-flow", "domain-flow"])
def test_a_ray_past_an_ellipse_gives_the_integral_of_r_times_the_wave(method):
    lens = lf.Lorentzian().scaled(2, 0.5).shifted(1, 1)
    cos, sin, nu = np.cos(0.7), np.sin(0.7), 2

    def integrand(r):
        psi = 1 / (1 + ((r * cos - 1) / 2) ** 2 + ((r * sin - 1) / 0.5) ** 2)
        return r * np.exp(1j * nu * (((r * cos - 2) ** 2 + (r * sin + 1) ** 2) / 2 - 3 * psi))

    edges = np.append(np.linspace(0, 8, 100), 8 + brute_force.tail_edges(nu))
    ray = lf.radial_thimbles(lens, kappa=3, beta_x=2, beta_y=-1, theta=0.7, method=method)
    assert ray.field(nu) == pytest.approx(brute_force.gauss(integrand, edges), abs=1e-10)


@pytest.mark.parametrize("lens", [lf.SimG(4), lf.Gaussian(), lf.SIS()], ids=repr)
@pytest.mark.parametrize("beta", [0, 1.5])
def test_the_mean_over_all_rays_is_the_field_in_the_plane(lens, beta):
    angles = np.linspace(0, 2 * np.pi, 32 if beta else 1, endpoint=False)
    rays = [lf.radial_thimbles(lens, kappa=-2, beta_x=beta, theta=a).field(1) for a in angles]
    psi = np.negative if lens == lf.SIS() else lens.psi
    assert np.mean(rays) / 1j == pytest.approx(brute_force.field_round(psi, -2, beta, 1), abs=1e-9)


def test_a_faint_far_pole_of_a_fitted_mass_leaves_the_images_and_the_field_right():
    ring = lf.from_convergence(lambda r: np.exp(-8 * (r - 1) ** 2))
    ray = lf.radial_thimbles(ring, kappa=-0.1, beta_x=0.7, theta=0)
    (r,) = (image.z.real for image in ray.images if image.is_real and image.effective)
    slope = (ring.psi(r + 1e-5, 0) - ring.psi(r - 1e-5, 0)) / 2e-5
    assert r + 0.1 * slope == pytest.approx(0.7, abs=1e-7)

    def integrand(r):
        return r * np.exp(100j * ((r - 0.7) ** 2 / 2 + 0.1 * ring.psi(r, 0)))

    edges = np.linspace(0, 5, 1000)
    fading = brute_force.gauss(lambda r: integrand(r) * special.erfc(5 * (r - 3.5)) / 2, edges)
    assert ray.field(100) == pytest.approx(fading, abs=1e-10)


@pytest.mark.parametrize("slope", [2, 4])
def test_a_mass_whose_potential_grows_has_thimbles_within_a_range(slope):
    mass = lf.from_convergence(lambda r: (1 + r * r) ** (-slope / 2))

    def integrand(r):
        return r * np.exp(5j * ((r - 0.3) ** 2 / 2 + mass.psi(r, 0))) * special.erfc(r - 12) / 2

    found = lf.radial_thimbles(mass, kappa=-1, beta_x=0.3, theta=0).field(5, tol=1e-5)
    assert found == pytest.approx(brute_force.gauss(integrand, np.linspace(0, 19, 500)), abs=1e-6)
    with pytest.raises(ValueError, match="beyond the range"):
        lf.radial_thimbles(mass, kappa=-1, beta_x=1e5, theta=0)


def test_a_ray_with_branch_points_is_refused():
    with pytest.raises(ValueError, match="not rational"):
        lf.radial_thimbles(lf.PointMass(), **FIGURE_3)


def test_a_ray_has_no_integral_at_zero_frequency():
    with pytest.raises(ValueError, match="nu must not be 0"):
        lf.radial_thimbles(lf.SimG(4), **FIGURE_3).field([1, 0])
