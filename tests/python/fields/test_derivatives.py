"""The exact derivatives, against differences of brute force and the paraxial wave equation."""

import pickle

import dask.array as da
import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls import broadcast

LORENTZIAN, LORENTZIAN_CUSP = lf.Lorentzian(), {"kappa": -0.5, "beta": 0.0}
FOLD = {"kappa": 10.0, "beta": float(lf.caustics(LORENTZIAN, kappa=10)[-1])}
SKEWED = lf.Rational([1, 2, 0, 0.3], [1, 0, 1]) + 0.5 * lf.Gaussian().shifted(1)


def sizes(kappa, beta, nu):
    phase = 1 + beta**2 + abs(kappa) + 1 / abs(nu)
    slope = abs(nu) * np.sqrt(phase)
    return {"field": 1, "kappa": slope, "nu": phase} | dict.fromkeys(
        ("beta", "beta_x", "beta_y"), slope
    )


def difference(function, at, name, step):
    """The central difference of the eighth order."""
    weights = {1: 4 / 5, 2: -1 / 5, 3: 4 / 105, 4: -1 / 280}

    def moved(k):
        return function(**at | {name: at[name] + k * step})

    return sum(w * (moved(k) - moved(-k)) for k, w in weights.items()) / step


def windowed_sum(lens, kappa, beta, nu):
    """The trapezoid rule along the real axis, under a window that is far wider than the images."""
    u = np.linspace(-60, 60, 80001)
    window = np.exp(-((u / 45) ** 16))
    waves = np.exp(1j * nu * (u * u / 2 - kappa * lens.psi(beta + u)))
    return np.sqrt(nu / (2j * np.pi)) * np.sum(waves * window) * (120 / 80000)


@pytest.mark.parametrize(
    ("lens", "at"),
    [
        (LORENTZIAN, FOLD),
        (LORENTZIAN, LORENTZIAN_CUSP),
        (LORENTZIAN, {"kappa": 0.0, "beta": 0.4}),
        (lf.Gaussian(), {"kappa": 0.0, "beta": 0.4}),
        (SKEWED, {"kappa": -3.0, "beta": 1.5}),
    ],
    ids=["fold", "cusp", "no strength", "no Gaussian strength", "skewed"],
)
def test_the_derivatives_on_a_line_are_those_of_brute_force(lens, at):
    at = at | {"nu": 3.0}
    size = sizes(**at)
    exact = {
        name: difference(lambda **p: windowed_sum(lens, **p), at, name, 0.02 / size[name])
        for name in at
    }
    for method in ("auto", "contour", "image-flow", "domain-flow")[
        : 4 if lens is LORENTZIAN else 1
    ]:
        found, errors = lf.derivatives_1d(lens, **at, method=method, return_error=True)
        assert abs(found.field - windowed_sum(lens, **at)) < 2e-10
        for name in at:
            assert abs(getattr(found, name) - exact[name]) < 2e-10 * size[name], (method, name)
            assert getattr(errors, name) < 2e-10 * size[name]


@pytest.mark.parametrize(
    ("lens", "nu", "method"),
    [
        (lf.PointMass(), 0.3, "auto"),
        (lf.PointMass(), 20.0, "auto"),
        (lf.PointMass(), 200.0, "auto"),
        (lf.PointMass().scaled(2), 2000.0, "auto"),
        (lf.SIS(), 40.0, "auto"),
        (lf.NFW(0.5).shifted(0.2, -0.1), 5.0, "auto"),
        (lf.Gaussian(), 300.0, "auto"),
        (lf.Lorentzian().scaled(1, 0.6).shifted(0.3, 0.1), 3.0, "polar"),
        (lf.PointMass() + lf.Shear(0.1, 0.05), -2.0, "polar"),
    ],
    ids=str,
)
@pytest.mark.parametrize("x", [0.7, 4.0])
def test_the_derivatives_in_the_plane_are_those_of_the_field(lens, nu, method, x):
    at = {"kappa": -1.2, "beta_x": x, "beta_y": -0.4, "nu": nu}
    found, size = lf.derivatives_2d(lens, **at, method=method), sizes(-1.2, x, nu)
    assert abs(found.field - lf.field_2d(lens, **at)) < 1e-9
    for name in at:
        step = 0.03 / size[name]
        exact = difference(lambda **p: lf.field_2d(lens, **p, tol=1e-13), at, name, step)
        assert abs(getattr(found, name) - exact) < (2e-10 + 1e-12 * abs(nu)) * size[name], name


def test_the_derivatives_obey_the_paraxial_wave_equation():
    """nu dE/d nu - kappa dE/d kappa = -i / (2 nu) times the Laplacian in beta."""
    at = {"kappa": -4.0, "beta": 0.8, "nu": 7.0}
    found = lf.derivatives_1d(SKEWED, **at)
    curvature = difference(lambda **p: lf.derivatives_1d(SKEWED, **p).beta, at, "beta", 0.003)
    assert 7 * found.nu + 4 * found.kappa == pytest.approx(-1j / 14 * curvature, abs=1e-7)

    at = {"kappa": -1.0, "beta_x": 0.8, "beta_y": 0.3, "nu": 7.0}
    found = lf.derivatives_2d(lf.SIS(), **at)
    laplacian = sum(
        difference(lambda n=n, **p: getattr(lf.derivatives_2d(lf.SIS(), **p), n), at, n, 0.003)
        for n in ("beta_x", "beta_y")
    )
    assert 7 * found.nu + found.kappa == pytest.approx(-1j / 14 * laplacian, abs=1e-7)


@pytest.mark.parametrize(
    "swept",
    [
        {"beta": np.linspace(-9, 9, 1500)},
        {"kappa": np.linspace(-5, 5, 1501)},
        {"nu": np.linspace(-60, 60, 1500)},
    ],
    ids=lambda swept: next(iter(swept)),
)
@pytest.mark.parametrize("lens", [LORENTZIAN, SKEWED, lf.SIS(), lf.PointMass()], ids=str)
def test_a_sweep_gives_what_single_points_do(lens, swept):
    def call(beta, **at):
        if lens in (LORENTZIAN, SKEWED):
            return lf.derivatives_1d(lens, beta=beta, **at, return_error=True)
        return lf.derivatives_2d(lens, beta_x=beta, **at, return_error=True)

    at = {"kappa": -3.0, "beta": 1.5, "nu": 12.0} | swept
    together, errors = call(**at)
    for i in range(0, 1500, 53):
        point = {name: float(np.broadcast_to(v, together.field.shape)[i]) for name, v in at.items()}
        alone, own = call(**point)
        for name, row, error, value, own_error in zip(
            alone._fields, together, errors, alone, own, strict=True
        ):
            assert abs(row[i] - value) <= 2 * (error[i] + own_error), (name, point)
            assert error[i] <= 1e-10 * max(
                sizes(**point)[name] * max(1, abs(alone.field)), abs(value)
            )


def test_at_zero_frequency_only_the_asymptote_is_left():
    parabola = lf.Rational([0.3, 0.5, 0.1], [1])
    at = {"kappa": 2.0, "beta": 1.0}
    limit, near = (lf.derivatives_1d(parabola, **at, nu=nu, tol=1e-14) for nu in (0, 1e-6))
    assert limit == pytest.approx(near, abs=1e-4)
    assert lf.derivatives_2d(lf.Gaussian().scaled(1, 2), kappa=2, beta_x=1, nu=0) == pytest.approx(
        (1, 0, 0, 0, 0)
    )
    with pytest.warns(lf.AccuracyWarning):
        found, errors = lf.derivatives_2d(lf.SIS(), kappa=-1, beta_x=1, nu=0, return_error=True)
    np.testing.assert_array_equal(found, (1, 0, 0, 0, np.nan))
    assert errors.nu == np.inf


@pytest.mark.parametrize("convergence", [0.2, 0.9, 1.7], ids=["minimum", "saddle", "maximum"])
def test_behind_a_shear_the_limits_at_zero_frequency_are_those_of_its_one_image(convergence):
    lens, beta = lf.Shear(0.2, -0.1, convergence).shifted(0.5, -1), np.array([0.3, 0.4])

    def field(kappa, nu):
        curvature = np.array([[-convergence - 0.2, 0.1], [0.1, 0.2 - convergence]])
        hessian = np.eye(2) - kappa * curvature
        image = np.linalg.solve(hessian, beta - kappa * curvature @ [0.5, -1])
        phase = np.sum((image - beta) ** 2) / 2 - kappa * lens.psi(*image)
        return np.exp(1j * nu * phase) / np.sqrt(np.linalg.eigvalsh(hessian) + 0j).prod()

    at = {"kappa": -1.0, "nu": 0.0}
    found = lf.derivatives_2d(lens, kappa=-1, beta_x=beta[0], beta_y=beta[1], nu=[0, 1])
    assert found.field == pytest.approx([field(-1, 0), field(-1, 1)], rel=1e-9)
    for name in at:
        exact = difference(field, at, name, 1e-3)
        assert getattr(found, name)[0] == pytest.approx(exact, rel=1e-9), name


def test_a_clump_that_levels_off_adds_its_level_to_the_limit_at_zero_frequency():
    lens = lf.Shear(0.2) + 0.7 * lf.Rational([0, 0, 1], [1, 0, 1]).scaled(1, 2).shifted(1)
    at = {"kappa": -1, "beta_x": 0.3, "beta_y": 0.4}
    slope = (lf.field_2d(lens, **at, nu=1e-6, tol=1e-13) - lf.field_2d(lens, **at, nu=0)) / 1e-6
    assert lf.derivatives_2d(lens, **at, nu=0).nu == pytest.approx(slope, abs=1e-4)


def test_two_masses_whose_leading_terms_cancel_have_no_limit_at_zero_frequency():
    with pytest.warns(lf.AccuracyWarning, match="no limit at frequency 0"):
        lf.derivatives_2d((lf.CIS(0.2) - lf.SIS()).scaled(1, 2), kappa=-1, beta_x=0.3, nu=0)


def test_the_arguments_broadcast_in_blocks_and_lazily(monkeypatch):
    at = {"kappa": np.array([[1.0], [-2.0], [3.0]]), "beta": np.linspace(-2, 2, 5), "nu": 4}
    whole = lf.derivatives_1d(LORENTZIAN, **at)
    assert whole.nu.shape == (3, 5)
    assert np.array_equal(pickle.loads(pickle.dumps(whole)), whole)
    lazy, errors = lf.derivatives_1d(
        LORENTZIAN, **at | {"beta": da.from_array(at["beta"], 2)}, return_error=True
    )
    assert np.allclose(lazy.beta.compute(), whole.beta, rtol=0, atol=1e-8)
    assert errors.kappa.compute().max() < 1e-8
    monkeypatch.setattr(broadcast, "_BLOCK_POINTS", 4)
    assert np.allclose(lf.derivatives_1d(LORENTZIAN, **at), whole, rtol=0, atol=1e-8)
    assert lf.derivatives_2d(lf.SIS(), kappa=-1, beta_x=np.empty((0, 2)), nu=1).nu.shape == (0, 2)


@pytest.mark.parametrize("lens", [lf.PointMass(), lf.SIE(0.7), lf.Screen([[0, 0.1]])], ids=repr)
@pytest.mark.parametrize("nu", [0, [0, 1]])
def test_the_warning_at_zero_frequency_names_its_cause(lens, nu):
    with pytest.warns(lf.AccuracyWarning, match="no limit at frequency 0") as warned:
        lf.derivatives_2d(lens, kappa=-1, beta_x=0.3, nu=nu)
    assert [warning.filename for warning in warned] == [__file__]


def test_one_failure_is_not_said_of_all_that_fall_short():
    rough = lf.from_samples(np.arange(-9.0, 10), 1 / (1 + np.arange(-9.0, 10) ** 2), noise=0.01)
    with pytest.warns(lf.AccuracyWarning, match="2 of 2 results miss tol .* at least one could"):
        lf.derivatives_1d(rough + lf.Screen([0, 0.1]), kappa=1, beta=0.3, nu=[0, 1])


def test_distant_clumps_in_a_screen_cost_the_derivatives_no_digits():
    lens = sum(0.5 * lf.Gaussian().shifted(3 * k) for k in range(150))
    lens += 0.1 * lf.plasma.turbulence(32, seed=1)
    at, steps = {"kappa": 2.0, "beta": 4.0, "nu": 3.0}, 1e-3 * np.array([-2, -1, 1, 2])
    found, errors = lf.derivatives_1d(lens, **at, return_error=True)
    assert max(errors) < 1e-9
    for name, value in at.items():
        near = lf.field_1d(lens, **at | {name: value + steps})
        assert getattr(found, name) == pytest.approx(near @ [1, -8, 8, -1] / 12e-3, abs=3e-8)


def test_another_solver_takes_over_where_the_rounding_of_a_transform_misses_the_tolerance():
    lens = LORENTZIAN.scaled(0.86, 0.84).shifted(0.18, -0.24)
    lens += lf.Shear(0.55, 0, 0.483).rotated(2.39) / -0.074
    point = {"kappa": 0.074, "beta_x": np.linspace(0.2, 0.44, 100), "beta_y": -0.03, "nu": 0.062}
    found, errors = lf.derivatives_2d(lens, **point, return_error=True)
    assert np.all(errors.field < 1e-10 * abs(found.field))
    assert found.field == pytest.approx(lf.field_2d(lens, **point), rel=2e-10)
