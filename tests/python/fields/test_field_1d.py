"""The values of the 1D field, against tables, closed forms and plain quadrature."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import brute_force
import lefschetz as lf

METHODS = ("auto", "contour", "image-flow", "domain-flow")
# Summed along the real axis in extended precision; `error` is that of the sum.
with (Path(__file__).parents[1] / "samples" / "reference_1d.csv").open() as file:
    ROWS = list(csv.DictReader(file))


def check_row(row, method, tol):
    kappa, beta, nu, a, b, re, im, own_error = map(float, list(row.values())[2:])
    lens = eval(row["lens"], dict(vars(lf)))
    value, estimate = lf.field_1d(
        lens,
        kappa=kappa,
        beta=beta,
        nu=nu,
        limits=(a, b),
        method=method,
        tol=tol,
        return_error=True,
    )
    floor = 1e-15 * nu * (1 + beta**2 + abs(kappa) + sum(x * x for x in (a, b) if math.isfinite(x)))
    error = abs(value - complex(re, im)) - 3 * own_error - 1e-13
    assert error <= (tol + floor) * max(1, abs(value)), row
    assert error <= 2 * estimate, row


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", sorted({row["kind"] for row in ROWS}))
def test_the_reference_values_are_met_and_the_errors_are_no_underestimates(kind, method):
    for row in ROWS:
        if row["kind"] == kind:
            # The named methods trace a fit to the Gaussian, which supports 1e-9 on these rows.
            check_row(row, method, 1e-9 if kind == "gaussian" and method != "auto" else 1e-10)


@pytest.mark.parametrize("digits", range(3, 13))
def test_every_tolerance_is_met(digits):
    for row in ROWS:
        check_row(row, "auto", 10.0**-digits)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lens", [lf.Lorentzian(), lf.SimG(), lf.Gaussian()], ids=repr)
@pytest.mark.parametrize("kappa", [0, 5e-324, -1e-25])
def test_without_a_lens_the_field_is_one(lens, kappa, method):
    beta, nu = [0, -1.36, 18.4, 54.7, 900], [1, 0.012, 0.14, 1.6e-4, 20]
    for tol in (1e-3, 1e-10):
        field = lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu, method=method, tol=tol)
        np.testing.assert_allclose(field, 1, rtol=0, atol=tol)


@pytest.mark.parametrize("method", METHODS)
def test_a_straight_edge_gives_fresnels_integral(method):
    beta = np.linspace(-6, 6, 61)
    field = lf.field_1d(
        lf.Lorentzian(), kappa=0, beta=beta, nu=3, limits=(0, np.inf), method=method
    )
    np.testing.assert_allclose(field, special.erfc(-beta * np.sqrt(-1.5j)) / 2, rtol=0, atol=1e-10)


@pytest.mark.parametrize("kappa", [-3.0, 0.5, 4.0])
def test_a_parabolic_lens_has_the_field_of_its_one_ray(kappa):
    beta, focus = np.linspace(-2, 2, 9), 1 - kappa
    field = lf.field_1d(lf.Rational([0, 0, 0.5], [1]), kappa=kappa, beta=beta, nu=7)
    expected = np.exp(-3.5j * kappa * beta**2 / focus) / np.sqrt(complex(focus))
    np.testing.assert_allclose(field, expected, rtol=0, atol=2e-10)


def test_reversed_limits_change_the_sign_and_equal_ones_give_zero():
    def between(a, b):
        return lf.field_1d(lf.Lorentzian(), kappa=3, beta=1, nu=5, limits=(a, b))

    assert between(2, -1) == -between(-1, 2) != 0
    assert between(np.inf, 0) == -between(0, np.inf) != 0
    assert between(1, 1) == between(np.inf, np.inf) == 0


def test_zero_frequency_gives_the_limit_and_a_negative_one_the_conjugate():
    nu = np.linspace(-40, 40, 161)
    field = lf.field_1d(lf.SimG(), kappa=-10, beta=2, nu=nu)
    assert field[80] == 1
    np.testing.assert_allclose(field, field[::-1].conj(), rtol=0, atol=1e-9)
    assert lf.field_1d(lf.SimG(), kappa=-10, beta=2, nu=-40) == pytest.approx(field[0], abs=1e-9)
    assert lf.field_1d(lf.SimG(), kappa=-10, beta=2, nu=0, limits=(1, np.inf)) == 0.5
    assert lf.field_1d(lf.SimG(), kappa=-10, beta=2, nu=0, limits=(1, 2)) == 0


@pytest.mark.parametrize("lens", [lf.Lorentzian(), lf.SimG(), lf.Gaussian()], ids=repr)
@pytest.mark.parametrize(
    "sweep",
    [
        {"kappa": 10, "beta": np.linspace(-9, 9, 3001), "nu": 100},
        {"kappa": np.linspace(-12, 12, 3001), "beta": 2, "nu": 30},
        {"kappa": -10, "beta": 0, "nu": np.geomspace(1e-3, 1e4, 3001)},
    ],
    ids=["beta", "kappa", "nu"],
)
def test_a_sweep_across_caustics_equals_its_single_points(lens, sweep):
    field = lf.field_1d(lens, **sweep)
    for i in range(0, 3001, 15):
        point = {name: value[i] if np.ndim(value) else value for name, value in sweep.items()}
        assert field[i] == pytest.approx(lf.field_1d(lens, **point), rel=3e-10, abs=3e-10)


def test_the_error_of_a_dense_light_curve_covers_a_faint_and_rapid_fringe():
    wide = lf.Rational([-0.898, -0.483, -0.428], [1, 0, 1]).scaled(0.744).shifted(0.398)
    lens = 0.163 * wide - 0.398 * lf.Lorentzian().scaled(0.207).shifted(-0.204)
    beta = np.linspace(-14.650314748843922, -14.10606981781424, 10_000)
    at = {"kappa": -0.8498137507866086, "nu": 7.560725385090843}
    field, error = lf.field_1d(lens, beta=beta, **at, tol=1e-6, return_error=True)
    expected = lf.field_1d(lens, beta=beta[::50], **at, method="contour")
    assert np.all(abs(field[::50] - expected) <= error[::50])


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("swept", ["kappa", "beta", "nu"])
def test_a_dense_sweep_is_within_its_error_of_the_papers_contour(swept, tol):
    at = {"kappa": 10.0, "beta": 4.0, "nu": 20.0}
    dense = np.linspace(0.5, 1.5, 30_000) * at[swept]
    field, error = lf.field_1d(lf.Lorentzian(), **at | {swept: dense}, tol=tol, return_error=True)
    sparse = at | {swept: dense[::101], "method": "contour", "tol": 1e-12, "return_error": True}
    expected, its_error = lf.field_1d(lf.Lorentzian(), **sparse)
    assert np.all(abs(field[::101] - expected) <= error[::101] + its_error)


def test_a_light_curve_agrees_with_plain_quadrature():
    beta = np.linspace(-10, 10, 2001)
    field = lf.field_1d(lf.Lorentzian(), kappa=10, beta=beta, nu=20)
    expected = [brute_force.field_1d(lambda x: 1 / (1 + x * x), 10, b, 20) for b in beta[::125]]
    np.testing.assert_allclose(field[::125], expected, rtol=1e-10, atol=1e-10)
