"""Maps by Fourier transform, against solvers that take each source alone."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls.options import Options
from lefschetz._fourier.tile import Tile
from lefschetz._fourier.windowed import WindowedSolver
from lefschetz._solve.request import Request
from lefschetz._solve.solve import solve

ELLIPSE = lf.Lorentzian().scaled(1, 0.5).rotated(0.3)
BINARY = 0.5 * lf.PointMass().shifted(-0.5) + 0.5 * lf.PointMass().shifted(0.5, 0.1)
AXIS = np.linspace(-1.5, 1.5, 67)
X, Y = np.random.default_rng(12).uniform(-1.5, 1.5, (2, 2000))
LAYOUTS = {
    "even": (AXIS, AXIS[::-2, None]),
    "transposed": (AXIS[:, None], AXIS),
    "flattened": tuple(np.ravel(c) for c in np.meshgrid(AXIS, AXIS)),
    "zoomed": (0.3 + 1e-6 * AXIS, 1e-3 * AXIS[:, None]),
    "uneven": (X[:40], Y[:30, None]),
    "repeated": (np.round(X[:40]), Y[:30, None]),
    "a track": (AXIS, 0.2),
    "a slanting track": (AXIS, 0.5 * AXIS + 0.1),
    "scattered": (X, Y),
}


def transformed(lens, kappa, x, y, nu, tol=1e-10):
    options = Options(tol=tol, return_error=True)
    arguments = {"kappa": kappa, "x": x, "y": y, "nu": nu}
    return solve(Request(lens, options), arguments, [WindowedSolver])


def assert_agrees(lens, *arguments, tol=1e-10, method="surface", count=3):
    values, errors = transformed(lens, *arguments, tol)
    assert np.all(errors <= tol * np.maximum(1, abs(values)))
    columns = dict(
        zip(("kappa", "beta_x", "beta_y", "nu"), np.broadcast_arrays(*arguments), strict=True)
    )
    for i in [0, -1, *np.random.default_rng(0).integers(values.size, size=count)]:
        point = {name: column.flat[i] for name, column in columns.items()}
        alone, error = lf.field_2d(lens, **point, method=method, tol=1e-11, return_error=True)
        assert abs(values.flat[i] - alone) <= errors.flat[i] + error


@pytest.mark.parametrize("layout", LAYOUTS)
def test_sources_may_lie_anywhere(layout):
    assert_agrees(ELLIPSE + 0.2 * lf.SIS(), -1, *LAYOUTS[layout], 4)


@pytest.mark.parametrize("tol", [1e-4, 1e-10])
@pytest.mark.parametrize(
    "lens",
    [
        BINARY,
        lf.PointMass() + 0.3 * lf.PointMass().shifted(1e-4),
        lf.NFW(0.3).scaled(1, 0.7) + lf.Shear(0.1, 0.2, 0.1),
        lf.CIS(1e-3).scaled(1, 0.8),
        lf.Lorentzian() + 30 * lf.Gaussian().scaled(1e-3).shifted(0.31, 0.17),
    ],
    ids=repr,
)
def test_singular_points_and_narrow_cores_are_integrated_apart(lens, tol):
    assert_agrees(lens, -1, *LAYOUTS["even"], 3, tol=tol, count=1)


def test_a_narrow_clump_within_a_wider_one_is_not_dropped():
    clump = 0.01 * lf.Gaussian().scaled(0.1) + lf.Gaussian().scaled(3e-4)
    lens, axis = lf.Gaussian().scaled(1, 0.7) + clump.shifted(1.5, 0.4), np.linspace(-1.5, 1.5, 48)
    values, _ = transformed(lens, -1, axis, axis[:, None], 3)
    assert values[-1, -1] == pytest.approx(0.8943665847 + 0.0821531026j, abs=2e-10)


def test_a_fitted_clump_is_not_dropped():
    fitted = lf.from_function(lambda x: np.exp(-((x / 1e-3) ** 2) / 2))
    (values, errors), (expected, own) = (
        transformed(lf.SIS() + clump.shifted(1.5, 0.4), -1, *LAYOUTS["even"], 3, 1e-8)
        for clump in (fitted, lf.Gaussian().scaled(1e-3))
    )
    assert np.all(abs(values - expected) <= errors + own)


def test_a_dynamic_spectrum_may_hold_any_frequency():
    nu = np.array([-3, 0, 0.01, 2, 2, 30])[:, None]
    assert_agrees(ELLIPSE + lf.Shear(0.1), np.linspace(-2, 2, 6)[:, None], AXIS, 0.3, nu, count=12)


def test_a_wide_map_is_cut_into_tiles():
    assert_agrees(lf.Gaussian().scaled(1, 0.6), 1, 20 * AXIS, AXIS[:, None], 30, tol=1e-6)


@pytest.mark.parametrize(
    ("shear", "morse"), [(lf.Shear(0.8, 1.1, 0.2), -1j), (lf.Shear(0.1, 0.2, 2), -1)]
)
def test_a_saddle_or_a_maximum_has_its_morse_factor(shear, morse):
    gamma = [[shear.gamma1, shear.gamma2], [shear.gamma2, -shear.gamma1]]
    hessian = (1 - shear.convergence) * np.eye(2) - gamma
    beta = np.array([X[:50], Y[:50]])
    phase = (beta * (beta - np.linalg.solve(hessian, beta))).sum(axis=0) / 2
    expected = morse * np.exp(7j * phase) / np.sqrt(abs(np.linalg.det(hessian)))
    np.testing.assert_allclose(transformed(shear, -1, *beta, 7)[0], expected, atol=1e-10)


def test_a_point_mass_behind_a_saddle_has_its_known_value():
    value, _ = transformed(lf.PointMass() + lf.Shear(5 / 9, 0, 5 / 9), -1, 0.5, 0, 10)
    assert value == pytest.approx(1.5076873063 - 0.8504959735j, abs=2e-10)


def test_a_grid_that_is_too_coarse_is_noticed(monkeypatch):
    planned = Tile._rates.func
    monkeypatch.setattr(Tile, "_rates", property(lambda tile: [0.7 * r for r in planned(tile)]))
    assert_agrees(ELLIPSE, -2, *LAYOUTS["even"], 10)
    monkeypatch.setattr(Tile, "_rates", property(lambda tile: [0.2 * r for r in planned(tile)]))
    with pytest.warns(lf.AccuracyWarning):
        transformed(ELLIPSE, -2, *LAYOUTS["even"], 10)


@pytest.mark.parametrize(("lens", "kappa"), [(ELLIPSE, 0), (ELLIPSE, -2), (BINARY, -1)], ids=repr)
def test_the_derivatives_of_a_map_are_those_of_its_pixels(lens, kappa):
    at = {"kappa": kappa, "nu": 3, "tol": 1e-8, "return_error": True}
    contours = lf._core.work()["contours"]
    found, errors = lf.derivatives_2d(lens, beta_x=AXIS, beta_y=AXIS[:, None], **at)
    assert lf._core.work()["contours"] == contours
    for j, i in [(0, 66), (30, 41)]:
        alone, own = lf.derivatives_2d(lens, beta_x=AXIS[i], beta_y=AXIS[j], **at, method="polar")
        assert np.all(abs(np.array(found)[:, j, i] - alone) <= np.array(errors)[:, j, i] + own)


@pytest.mark.parametrize(
    "lens",
    [
        lf.SIE(0.3).rotated(1) + lf.Shear(0.7, 0.1, 0.6),
        lf.PowerLaw(1.6, 0.7),
        lf.PointMasses(2 * X[:30], 2 * Y[:30], 0.05).scaled(1, 0.9).shifted(0.1) + lf.Shear(0.2),
    ],
    ids=["saddle", "steep", "stars"],
)
def test_galaxies_and_stars_agree_with_the_lifted_plane(lens):
    assert_agrees(lens, -1, *LAYOUTS["even"], 3, tol=1e-7, count=1)


def test_another_solver_mends_what_a_transform_misses(monkeypatch):
    monkeypatch.setattr(Tile, "_rates", property(lambda tile: [10.0, 10.0]))
    at = {"kappa": -2, "beta_x": AXIS, "beta_y": 0.2, "nu": 10}
    expected = lf.field_2d(ELLIPSE, **at, method="polar")
    np.testing.assert_allclose(lf.field_2d(ELLIPSE, **at), expected, atol=1e-9)


def test_the_window_holds_images_that_a_saddle_draws_out_along_a_slant():
    axis = np.linspace(-0.1, 0.1, 8)
    lens = 3 * lf.SIS() + lf.Shear(-0.7, -0.4, 1)
    assert_agrees(lens, -1, axis, axis[:, None], 300, tol=1e-4)
