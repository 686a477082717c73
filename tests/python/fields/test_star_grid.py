"""The grid for many stars and halos, against the lifted plane."""

import logging

import numpy as np
import pytest

import lefschetz as lf
from bench.soak.star_grid import masses_in, places

SOURCE = {"kappa": -1, "beta_x": 0.4, "beta_y": -0.7}
MINIMUM, SADDLE, MAXIMUM = lf.Shear(0.3, 0, 0.2), lf.Shear(0.5, 0.4, 0.5), lf.Shear(0, 0.2, 1.7)


def disc(count, convergence):
    u = np.random.default_rng(count).random((3, count))
    mass = 0.2 * 10 ** (u[2] ** 2)
    z = np.sqrt(u[0] * mass.sum() / convergence) * np.exp(2j * np.pi * u[1])
    return z.real, z.imag, mass


def with_far_cluster():
    """A hundred light stars that together make an image, where each alone would send nothing."""
    x, y, mass = disc(100, 1e4)
    return lf.PointMasses(x + 150, y, mass)


CASES = {
    "stars, most outside the window": lambda: lf.PointMasses(*disc(200, 5e-4)) + MINIMUM,
    "stars at a saddle": lambda: lf.PointMasses(*disc(100, 0.1)) + SADDLE,
    "a sheet": lambda: lf.gw.star_field(convergence=0.4, shear=0.2, stellar=0.1, count=100, seed=1),
    "halos at a maximum": lambda: lf.Halos(*disc(100, 0.01), 2, 9) + MAXIMUM,
    "a far cluster": with_far_cluster,
}


def solvers_in(caplog):
    return [message.split(":")[0] for message in caplog.messages]


@pytest.mark.parametrize("name", CASES)
def test_the_field_is_that_of_the_lifted_plane(name, caplog):
    lens, nu = CASES[name](), np.array([0.004, -0.011, 0.02, 0.035, 0.06])
    expected = lf.field_2d(lens, **SOURCE, nu=nu, tol=1e-5, method="surface")
    caplog.set_level(logging.DEBUG, "lefschetz")
    field, error = lf.field_2d(lens, **SOURCE, nu=nu, tol=1e-4, return_error=True)
    assert (abs(field - expected) < error).all()
    assert solvers_in(caplog)[0] == "grid"
    assert len(caplog.messages) == 1 or name == "a far cluster"


def test_what_the_grid_cannot_do_goes_to_the_lifted_plane(caplog):
    lens, nu = lf.PointMasses(*disc(100, 0.1)) + MINIMUM, np.array([0, 30])
    caplog.set_level(logging.DEBUG, "lefschetz")
    field = lf.field_2d(lens, **SOURCE, nu=nu, tol=1e-2)
    assert solvers_in(caplog) == ["grid", "surface"]
    assert field[0] == pytest.approx(1 / np.sqrt(0.8**2 - 0.3**2))


def test_several_sources_have_the_bits_of_each_alone_on_any_threads():
    lens, nu, y = lf.Halos(*disc(100, 0.01), 2, 9) + MINIMUM, [0.01, 0.1], np.array([[0.0], [3.0]])
    together = lf.field_2d(lens, kappa=-1, beta_x=y, nu=nu, tol=1e-3, threads=2)
    alone = [lf.field_2d(lens, kappa=-1, beta_x=b, nu=nu, tol=1e-3, threads=1) for b in y[:, 0]]
    np.testing.assert_array_equal(together, alone)


def test_tight_clusters_of_stars_stay_within_the_error():
    rng = np.random.default_rng([7, 70])
    nu = 10 ** rng.uniform(-2.5, -0.5) * np.geomspace(0.3, 1, 8)
    source = {"kappa": -1, "beta_x": rng.normal(), "beta_y": rng.normal(), "nu": nu}
    lens = masses_in(rng, "clusters", 120)
    expected = lf.field_2d(lens, **source, tol=1e-6, method="surface")
    field, error = lf.field_2d(lens, **source, tol=3e-5, return_error=True)
    assert (abs(field - expected) < error).all()


@pytest.mark.parametrize(("width", "nu", "tol"), [(15, 0.01, 3e-5), (30, 0.002, 1e-5)])
def test_halos_on_a_lattice_among_lighter_ones_keep_within_their_error(width, nu, tol, caplog):
    rng = np.random.default_rng(0)
    z = width * np.r_[places(rng, "lattice", 120), places(rng, "even", 120)]
    mass = np.repeat([0.3, 0.015], 120)
    lens = lf.Halos(z.real, z.imag, mass, 0.3 * mass**0.4, np.inf) + MAXIMUM
    expected = lf.field_2d(lens, **SOURCE, nu=nu, tol=1e-7, method="surface")
    caplog.set_level(logging.DEBUG, "lefschetz")
    field, error = lf.field_2d(lens, **SOURCE, nu=nu, tol=tol, return_error=True)
    assert solvers_in(caplog) == ["grid"]
    assert abs(field - expected) < error <= tol
