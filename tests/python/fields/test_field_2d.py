"""The values of the field in the plane, against tables, closed forms and plain quadrature."""

import csv
from pathlib import Path

import mpmath
import numpy as np
import pytest

import lefschetz as lf

# Summed by brute force in double precision; `error` is that of the sum.
with (Path(__file__).parents[1] / "samples" / "reference_2d.csv").open() as file:
    ROWS = list(csv.DictReader(file))

ELLIPSE = lf.Lorentzian().scaled(1, 0.5)
# The same shape as a point mass, but not recognised as one.
SPLIT_MASS = 0.5 * lf.PointMass().scaled(2) + 0.5 * lf.PointMass().scaled(0.5)


def check_row(row, **options):
    kappa, x, y, nu, re, im, own_error = map(float, list(row.values())[2:])
    lens = eval(row["lens"], dict(vars(lf)))
    value, estimate = lf.field_2d(
        lens, kappa=kappa, beta_x=x, beta_y=y, nu=nu, return_error=True, **options
    )
    scale = max(1, abs(value))
    floor = 1e-15 * nu * (1 + x * x + y * y + abs(kappa)) * scale
    error = abs(value - complex(re, im)) - 3 * own_error - 1e-13 - floor
    assert error <= options.get("tol", 1e-10) * scale + floor, row
    assert error <= 2 * estimate, row


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize("kind", sorted({row["kind"] for row in ROWS}))
def test_the_reference_values_are_met_and_the_errors_are_no_underestimates(kind, tol):
    for row in ROWS:
        if row["kind"] == kind:
            check_row(row, tol=tol)


@pytest.mark.parametrize("method", ["contour", "image-flow", "domain-flow"])
def test_a_named_method_traces_the_rays(method):
    for row in [r for r in ROWS if r["kind"] in ("paper", "asymmetric")][::4]:
        check_row(row, method=method, tol=1e-8)


def test_thimbles_are_refused_for_rays_that_are_not_rational():
    with pytest.raises(ValueError, match="rational along each ray"):
        lf.field_2d(lf.PointMass(), kappa=-1, beta_x=0.3, nu=1, method="contour")


def test_a_small_clump_is_not_missed_at_a_loose_tolerance():
    lens = ELLIPSE + 300 * lf.Gaussian().scaled(0.01).shifted(1, 0.7)
    point = {"kappa": -1, "beta_x": 0.9, "beta_y": 0.6, "nu": 30}
    tight = lf.field_2d(lens, **point, tol=1e-7)
    assert abs(tight - lf.field_2d(ELLIPSE, **point)) > 1e-3
    assert abs(tight - lf.field_2d(lens, **point, tol=1e-4)) < 1e-4


def test_rays_come_close_enough_to_a_second_mass_at_a_loose_tolerance():
    lens = lf.NFW(0.1).scaled(1, 0.4).rotated(1.9) + 0.75 * lf.PointMass().shifted(0, -0.85)
    point = {"kappa": -1, "beta_x": -0.12, "beta_y": 0.11, "nu": 300}
    value, error = lf.field_2d(lens, **point, tol=1e-3, return_error=True)
    assert abs(value - lf.field_2d(lens, **point, tol=1e-8)) <= error


def test_rays_come_close_enough_to_a_far_clump_at_a_loose_tolerance():
    lens = lf.Gaussian().scaled(0.36, 1) + 0.37 * lf.Gaussian().scaled(0.3).shifted(1, -1.1)
    point = {"kappa": -12, "beta_x": -5.3, "beta_y": -9, "nu": 27}
    value, error = lf.field_2d(lens, **point, tol=1e-3, return_error=True)
    assert abs(value - lf.field_2d(lens, **point, tol=1e-7)) <= error


def test_rays_come_close_enough_to_a_stretched_mass_at_a_loose_tolerance():
    lens = lf.PointMass().scaled(1, 0.33).rotated(1.76) + lf.Shear(0.31, 0.06, -0.04)
    point = {"kappa": -1, "beta_x": 3.6, "beta_y": -6.8, "nu": 50}
    value, error = lf.field_2d(lens, **point, tol=1e-3, return_error=True)
    assert abs(value - lf.field_2d(lens, **point, tol=1e-7)) <= error


def test_a_halo_keeps_its_digits_near_its_centre():
    with mpmath.workdps(40):
        r = mpmath.mpf(0.04)
        exact = -(mpmath.log(r / 2) ** 2 - mpmath.acosh(1 / r) ** 2) / 2
    assert abs(lf.NFW(1).psi(0.04, 0) / float(exact) - 1) < 2e-15


def test_a_needle_of_a_lens_is_integrated_from_its_centre():
    needle = lf.Lorentzian().scaled(1, 0.001)
    upright = lf.field_2d(needle.rotated(np.pi / 2), kappa=0.01, beta_x=-0.1, beta_y=0.3, nu=10)
    assert abs(lf.field_2d(needle, kappa=0.01, beta_x=0.3, beta_y=0.1, nu=10) - upright) < 2e-10


@pytest.mark.parametrize("convergence", [0.0, 0.4, 2.5])
@pytest.mark.parametrize("nu", [0, 0.1, 30])
def test_shear_alone_gives_one_image(convergence, nu):
    hessian = np.array([[0.7 - convergence, -0.2], [-0.2, 1.3 - convergence]])
    beta = np.array([0.5, -1.0])
    phase = (beta @ beta - beta @ np.linalg.solve(hessian, beta)) / 2
    expected = np.sign(hessian[0, 0]) * np.exp(1j * nu * phase) / np.sqrt(np.linalg.det(hessian))
    value = lf.field_2d(lf.Shear(0.3, 0.2, convergence), kappa=-1, beta_x=0.5, beta_y=-1, nu=nu)
    assert abs(value - expected) < 2e-10


def closed_form(mass, y, nu):
    with mpmath.workdps(30):
        nu, a = mpmath.mpf(nu), 0.5j * mpmath.mpf(nu) * mass
        kummer = mpmath.hyp1f1(a, 1, 0.5j * nu * mpmath.mpf(y) ** 2, maxterms=10**6, maxprec=10**5)
        return complex(
            mpmath.exp(-0.5j * mpmath.pi * a) * (nu / 2) ** a * mpmath.gamma(1 - a) * kummer
        )


@pytest.mark.parametrize("y", [0, 1e-3, 0.3, 1, 3, 12])
@pytest.mark.parametrize("nu", [1e-6, 0.3, 8, 25.9, 26.1, 90, 400])
def test_the_point_mass_is_its_closed_form(y, nu):
    value, error = lf.field_2d(
        lf.PointMass(), kappa=-1, beta_x=y, nu=nu, tol=1e-12, return_error=True
    )
    assert abs(value - closed_form(1, y, nu)) <= error


def test_a_point_mass_may_have_any_weight_and_width():
    value = lf.field_2d(0.3 * lf.PointMass().scaled(2), kappa=-2, beta_x=0.7, nu=5)
    assert abs(value - closed_form(0.6, 0.7, 5) * 2 ** (5j * 0.6)) < 1e-10


def test_the_closed_form_agrees_with_the_radial_integral_far_past_overflow():
    rng = np.random.default_rng(0)
    point = {"beta_x": 10 ** rng.uniform(-5, 2, 2000), "nu": 10 ** rng.uniform(-3, 8, 2000)}
    closed, its_error = lf.field_2d(lf.PointMass(), kappa=-1, **point, return_error=True)
    summed, error = lf.field_2d(SPLIT_MASS, kappa=-1, **point, return_error=True)
    assert np.median(error) < 1e-10
    assert np.all(abs(closed - summed) <= 2 * (its_error + error))


def test_a_round_lens_costs_no_more_at_a_high_frequency():
    def nodes(nu):
        before = lf._core.work()["nodes"]
        lf.field_2d(lf.SimG(4), kappa=-10, beta_x=3, nu=nu)
        return lf._core.work()["nodes"] - before

    assert 0 < nodes(1e8) < 2 * nodes(1e3)


@pytest.mark.parametrize("lens", [lf.Lorentzian(), ELLIPSE, lf.SIS()], ids=repr)
def test_no_frequency_gives_one_and_a_negative_one_the_conjugate(lens):
    below, zero, above = lf.field_2d(lens, kappa=-1, beta_x=0.3, beta_y=0.2, nu=[-3, 0, 3])
    assert abs(zero - 1) < 1e-14
    assert abs(below - np.conj(above)) < 1e-10


def test_a_far_source_needs_few_rays():
    before = lf._core.work()["contours"]
    point = {"kappa": -2, "beta_x": 600, "beta_y": 800, "nu": 1e3}
    by_rays = lf.field_2d(ELLIPSE, **point, method="polar", threads=1)
    assert abs(by_rays - lf.eikonal_2d(ELLIPSE, **point)) < 1e-9
    assert lf._core.work()["contours"] - before < 2000


@pytest.mark.parametrize(
    ("lens", "nu", "message"),
    [
        (lf.Shear(0, 0, 1), 1, "flat"),
        (lf.Rational([0, 0, 0, 1], [1]), 1, "square of the radius"),
        (ELLIPSE, 1e9, "4,000,000 rays"),
    ],
)
def test_what_cannot_be_integrated_is_refused_with_the_reason(lens, nu, message):
    with pytest.raises(ValueError, match=message):
        lf.field_2d(lens, kappa=-1, beta_x=0.3, nu=nu, method="polar")


@pytest.mark.parametrize("lens", [lf.Lorentzian(), ELLIPSE], ids=repr)
def test_bad_arguments_are_named(lens):
    with pytest.raises(ValueError, match=r"nu\[1\] is nan"):
        lf.field_2d(lens, kappa=1, beta_x=0, nu=np.array([1, np.nan]))
    with pytest.raises(ValueError, match="beta_y is inf"):
        lf.field_2d(lens, kappa=1, beta_x=0, beta_y=np.inf, nu=1)
    with pytest.raises(ValueError, match="do not broadcast"):
        lf.field_2d(lens, kappa=np.ones(2), beta_x=0, nu=np.ones(3))
    assert lf.field_2d(lens, kappa=1, beta_x=np.empty((0, 3)), nu=1).shape == (0, 3)


def test_a_result_that_overflows_is_nan_with_a_warning():
    with pytest.warns(lf.AccuracyWarning):
        values = lf.field_2d(lf.Lorentzian(), kappa=1, beta_x=[1, 1e300], nu=1)
    assert np.isnan(values).tolist() == [False, True]


@pytest.mark.parametrize(
    ("field", "beta", "nu"), [(lf.field_2d, 1e300, 1), (lf.eikonal_2d, 0, 1e308)]
)
def test_a_failure_gives_one_warning_that_names_no_option(field, beta, nu):
    with pytest.warns(lf.AccuracyWarning, match="is NaN") as caught:
        assert np.isnan(field(lf.Gaussian().scaled(1, 0.6), kappa=9, beta_x=beta, nu=nu))
    (warning,) = caught
    assert "return_error" not in str(warning.message)


def test_rays_that_keep_too_far_from_a_singular_point_are_noticed(monkeypatch):
    from lefschetz._polar import fan

    planned = fan.Angles
    monkeypatch.setattr(fan, "Angles", lambda *given: planned(*given[:2], closest=0.01))
    lens = lf.PointMass() + 0.5 * lf.SIS().shifted(0.7, 0.2)
    at = {"kappa": -1, "beta_x": 0.3, "nu": 2}
    expected = lf.field_2d(lens, **at, method="surface")
    assert lf.field_2d(lens, **at, method="polar") == pytest.approx(expected, abs=2e-10)


@pytest.mark.parametrize(
    "lens", [lf.SIE(0.7), lf.Lorentzian().scaled(1, 0.5), lf.PointMass() + lf.Shear(0.7, 0, 0.6)]
)
@pytest.mark.parametrize("nu", [-3.0, 0, 40])
def test_a_pixel_given_as_numbers_is_the_same_as_in_an_array(lens, nu):
    at = {"kappa": -1, "beta_y": 0.2, "nu": nu, "return_error": True}
    field, error = lf.field_2d(lens, beta_x=0.3, **at)
    fields, errors = lf.field_2d(lens, beta_x=[0.3], **at)
    assert (type(field), type(error)) == (np.complex128, np.float64)
    assert (field, error) == (fields[0], errors[0])


@pytest.mark.parametrize("beta_x", [0.3, [0.3]])
@pytest.mark.parametrize("method", ["auto", "polar"])
def test_a_class_in_place_of_a_lens_is_named_as_the_cause(beta_x, method):
    with pytest.raises(TypeError, match="lens is a class"):
        lf.field_2d(lf.SIS, kappa=-1, beta_x=beta_x, nu=1, method=method)


def test_a_source_keeps_a_faint_image_when_it_shares_its_rays_with_a_lower_frequency():
    lens = lf.Gaussian().scaled(1, 0.502).rotated(2.6856)
    at = {
        "kappa": -1.9535,
        "beta_x": [0.7463, -0.2569],
        "beta_y": [1.5142, 2.8323],
        "nu": [14.146, 108.914],
    }
    expected = lf.field_2d(lens, **at, method="surface", tol=1e-11)
    assert lf.field_2d(lens, **at, method="polar") == pytest.approx(expected, abs=1e-10)
