"""Dense calls that are summed thimble by thimble, and isolated images at a high nu."""

import logging
import tracemalloc

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls.options import checked_options
from lefschetz._fields.tiles.solver import TileSolver
from lefschetz._lenses.plane import plane_of
from lefschetz._solve.request import WHOLE_LINE, Request
from lefschetz._solve.solve import solve

ELLIPSE = lf.Lorentzian().scaled(1, 0.5)
GALAXY = lf.SIE(0.7) + lf.Shear(0.03, 0.02)


def by_tiles(lens, tol, threads=1, **at):
    """No other solver helps, so a source that is handed on warns, and fails the test."""
    options = checked_options({"tol": tol, "threads": threads, "return_error": True})
    return solve(
        Request(lens, options, limits=WHOLE_LINE if "beta" in at else None), at, [TileSolver]
    )


def other_surface(lens, kappa, beta_x, beta_y, nu, tol=1e-12):
    """It never takes the images as isolated."""
    value = np.empty(1, complex)
    columns = [np.array([each], float) for each in (kappa, beta_x, beta_y, nu)]
    error = lf._core.LiftedLens(plane_of(lens), variant=1).fill(columns, value, tol, 1, None)
    return value[0], error[0]


def assert_agrees_with_points(lens, at, values, errors, count=12):
    picks = [0, values.size - 1, *np.random.default_rng(1).integers(values.size, size=count)]
    for i in picks:
        point = {name: float(np.broadcast_to(a, values.shape).flat[i]) for name, a in at.items()}
        if "beta" in at:
            exact, error = lf.field_1d(lens, **point, tol=1e-12, return_error=True)
        else:
            exact, error = other_surface(lens, **point)
        assert abs(values.flat[i] - exact) <= errors.flat[i] + error, point


def clumps(count, across):
    x, y = np.random.default_rng(2).uniform(-1, 1, (2, count)) * [[80], [across]]
    return sum(3 * np.hypot(a, b) * lf.Gaussian().shifted(a, b) for a, b in zip(x, y, strict=True))


@pytest.mark.parametrize("tol", [1e-3, 1e-10])
@pytest.mark.parametrize("lens", [lf.Lorentzian(), lf.Gaussian()], ids=repr)
def test_a_fold_may_cross_a_dynamic_spectrum(lens, tol):
    f, fold = np.linspace(0.99, 1.01, 60)[:, None], max(lf.caustics(lens, kappa=10))
    at = {"kappa": 10 / f**2, "beta": fold + np.linspace(-0.5, 0.5, 200), "nu": 300 * f}
    values, errors = by_tiles(lens, tol, **at)
    assert errors.max() < tol + 2e-11
    assert_agrees_with_points(lens, at, values, errors, 60)


def test_a_short_track_beside_an_axis_is_straight_within_the_rounding_of_its_longer_coordinate():
    t, f = np.linspace(-1, 1, 110), np.linspace(0.999, 1.001, 30)[:, None]
    track = {"beta_x": 1e-5 + 2.5e-4 * t, "beta_y": 1.96 + 2.7e-3 * t}
    at = {"kappa": -1 / f**2, **track, "nu": 300 * f}
    assert_agrees_with_points(ELLIPSE, at, *by_tiles(ELLIPSE, 1e-8, **at), 3)


def test_a_map_holds_a_cusp_and_the_complex_images_outside_it():
    tip = max(np.abs(np.asarray(curve)).max() for curve in lf.caustics(GALAXY, kappa=-1, dim=2))
    axis = np.linspace(-0.03, 0.03, 40)
    at = {"kappa": -1, "beta_x": tip + axis, "beta_y": axis[:, None], "nu": 800}
    assert_agrees_with_points(GALAXY, at, *by_tiles(GALAXY, 1e-6, **at), 6)


@pytest.mark.parametrize(
    "part",
    [1e-4 * lf.SIS(), 1e-4 * lf.PointMass(), -2e-4 * lf.Lorentzian().scaled(0.002)],
    ids=["cusp", "star", "clump"],
)
def test_a_faint_wave_from_afar_is_kept(part):
    lens, f = ELLIPSE + part.shifted(2, 1), np.linspace(0.999, 1.001, 30)[:, None]
    at = {"kappa": -1 / f**2, "beta_x": np.linspace(0.2, 0.3, 50), "beta_y": 0.1, "nu": 200 * f}
    values, errors = by_tiles(lens, 1e-10, **at)
    assert errors.max() < 2e-10
    assert_agrees_with_points(lens, at, values, errors, 2)


def test_sources_may_come_in_any_order_and_along_a_slanted_track():
    rng = np.random.default_rng(3)
    f, t = rng.uniform(0.98, 1.02, 40), rng.uniform(-0.1, 0.1, (5, 8, 1))
    at = {"kappa": -2 / f**2, "beta_x": 0.3 + t, "beta_y": 0.2 - 2 * t, "nu": 50 * f}
    assert_agrees_with_points(ELLIPSE, at, *by_tiles(ELLIPSE, 1e-8, **at), 6)


def test_the_bits_do_not_depend_on_the_threads():
    f = np.linspace(1, 1.02, 5000)
    at = {"kappa": 17 / f**2, "beta": 7, "nu": 4e4 * f}
    one, two = (by_tiles(lf.Gaussian(), 1e-6, threads, **at) for threads in (1, 2))
    assert np.array_equal(one, two)
    assert_agrees_with_points(lf.Gaussian(), at, *one)


@pytest.mark.parametrize("across", [0, 15], ids=["line", "plane"])
def test_an_arc_takes_one_contour(across, caplog):
    lens, f = clumps(25 if across == 0 else 4, across), np.linspace(1, 1.002, 400)[:, None]
    beta = np.linspace(-0.07, 0.07, 300)
    track = {"beta_x": beta, "beta_y": 0} if across else {"beta": beta}
    at, before = {"kappa": 1 / f**2, **track, "nu": 30 * f}, lf._core.work()["contours"]
    with caplog.at_level(logging.DEBUG, "lefschetz"):
        found = (lf.field_2d if across else lf.field_1d)(
            lens, **at, tol=1e-4, threads=1, return_error=True
        )
    assert caplog.messages == ["thimble by thimble: 120000 sources, 1 amplitudes"]
    assert lf._core.work()["contours"] == before + 1
    assert_agrees_with_points(lens, at, *found, 1)


def test_a_kappa_that_is_no_power_of_nu_goes_to_another_solver(caplog):
    f = np.linspace(1, 1.001, 3000)
    kappa = 17 / f**2
    kappa[1234] += 1e-6
    with caplog.at_level(logging.DEBUG, "lefschetz"):
        values = lf.field_1d(lf.Gaussian(), kappa=kappa, beta=7, nu=4e4 * f, tol=1e-6)
    assert "thimble" not in caplog.text
    alone = lf.field_1d(lf.Gaussian(), kappa=kappa[1234], beta=7, nu=4e4 * f[1234])
    assert abs(values[1234] - alone) < 1e-6


def test_a_screen_keeps_little_for_each_of_many_channels():
    screen, f = lf.plasma.turbulence((8192,), spacing=0.01, seed=1), np.linspace(1, 1.01, 100)
    lf.field_1d(screen, kappa=1e-4, beta=0.3, nu=1, tol=1e-3)
    tracemalloc.start()
    lf.field_1d(screen, kappa=1e-4 / f**2, beta=0.3, nu=f, tol=1e-3, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < f.size * 8192 * 8 * 0.6


def contours_and_field(lens, **at):
    before = lf._core.work()["contours"]
    found = lf.field_2d(lens, **at, threads=1, return_error=True)
    return lf._core.work()["contours"] - before, *found


@pytest.mark.parametrize(
    ("lens", "kappa", "nu", "tol"),
    [
        (ELLIPSE, -0.5, np.geomspace(1e6, 1e7, 5), 1e-10),
        (ELLIPSE + lf.Shear(0.9, 0, 0.5), -1, np.geomspace(1e5, 1e7, 5), 1e-10),
        (GALAXY, -1, np.linspace(1e8, 5e9, 5), 1e-4),
    ],
    ids=["ellipse", "saddle", "galaxy"],
)
def test_isolated_images_need_no_surface(lens, kappa, nu, tol):
    at = {"kappa": kappa, "beta_x": 0.05, "beta_y": 0.03}
    contours, values, errors = contours_and_field(lens, **at, nu=nu, tol=tol)
    assert contours == 0
    for value, error, one in zip(values, errors, nu, strict=True):
        exact, its_error = other_surface(lens, **at, nu=one, tol=1e-10)
        assert abs(value - exact) <= error + its_error


@pytest.mark.parametrize("distance", [-1e-3, -3e-4, -1e-4, 0, 1e-4, 3e-4, 1e-3])
def test_images_beside_a_fold_are_not_taken_as_isolated(distance):
    curve = np.asarray(lf.caustics(ELLIPSE, kappa=-2, dim=2)[0])
    x, y = curve[len(curve) // 7] * (1 + distance)
    _, value, error = contours_and_field(ELLIPSE, kappa=-2, beta_x=x, beta_y=y, nu=1e6)
    exact, its_error = other_surface(ELLIPSE, -2, x, y, 1e6)
    assert abs(value - exact) <= error + its_error


def test_a_narrow_clump_without_an_image_is_not_left_out_at_a_high_nu():
    lens = ELLIPSE + 1e-5 * lf.Lorentzian().scaled(2e-5).shifted(2, 1)
    at = {"kappa": -2, "beta_x": 0.3, "beta_y": 0.2, "nu": 1e5}
    _, value, error = contours_and_field(lens, **at)
    exact, its_error = other_surface(lens, **at)
    assert abs(value - exact) <= error + its_error < 1e-8


def nodes_for_tile(lens, centre, corner, nus, tol):
    """How many the surface of one tile tries, and its error. The corners are alike but for sign."""
    kappa, x, y = corner
    corners = [[k * kappa, s * x, s * y] for k in (1, -1) for s in (1, -1)]
    before, lifted = lf._core.work()["nodes"], lf._core.LiftedLens(plane_of(lens))
    error = lf._core.tile_rule(lifted, centre, corners, nus, tol, 1, None)[1]
    return lf._core.work()["nodes"] - before, error


def test_the_corners_of_a_tile_keep_their_digits_at_a_far_image():
    shear = lf.Shear(-0.9147945, 0, 1.8627819).rotated(2.5769212)
    lens = lf.Lorentzian().scaled(1.654, 1.278).rotated(1.816) + 2.5402552 * shear
    tile = [-0.3946978, 9.0824, 3.0978], [4.29e-5, 0.00744, -0.00553], [633.59, 633.66]
    nodes, error = nodes_for_tile(lens, *tile, 4.5e-11)
    assert nodes < 1e6
    assert error < 1e-9


def test_a_tile_that_is_too_wide_for_a_nearly_critical_shear_is_given_up_soon():
    shear = lf.Shear(-0.79967455, 0, 1.83707244).rotated(1.9113288)
    lens = lf.PointMass() + 0.8588 * lf.NFW(0.1).scaled(1, 0.5).shifted(0, 0.085) + shear
    tile = [-0.97766869, 1.3308, -13.2218], [0.001293, 0, 0], [0.69032, 0.69123]
    assert nodes_for_tile(lens, *tile, 4.5e-10)[0] < 5e6
