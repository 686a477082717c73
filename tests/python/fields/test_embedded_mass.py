"""A point mass in a shear, along thimbles, against the lifted plane and the search for images."""

import logging

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz.gw._arrivals import arrivals

MASS = lf.PointMass()
LENSES = {
    "minimum": MASS + lf.Shear(0.2, 0, 0.3),
    "saddle": MASS + lf.Shear(0.6, 0, 0.6),
    "maximum": MASS + lf.Shear(0.2, 0, 1.5),
    "nearly critical": MASS + lf.Shear(0.499, 0, 0.5),
    "faint shear": MASS + lf.Shear(1e-9),
    "repelling": -0.5 * MASS + lf.Shear(0.6, 0, 0.6),
    "placed": (3 * MASS.scaled(2) + MASS).shifted(0.3, -0.2) + lf.Shear(0.5, -0.4, 0.6).shifted(1),
}
SOURCES = [(0.3, 0.2), (0, 0), (0.1, 0), (0, 1.5), (1e-9, 0.05), (-8, 5)]
BAND = np.r_[0, np.geomspace(1e-3, 300, 200), -7]


@pytest.fixture(autouse=True)
def routes(caplog):
    caplog.set_level(logging.DEBUG, "lefschetz")
    return lambda: [message.split(":")[0] for message in caplog.messages]


def assert_agrees_with_lifted_plane(lens, x, y, nu, tol, picks):
    at = {"kappa": -1, "beta_x": x, "beta_y": y, "return_error": True}
    field, error = lf.field_2d(lens, **at, nu=nu, tol=tol)
    with held_shortfalls():  # its error counts, whether or not it meets its tol
        other, its_error = lf.field_2d(lens, **at, nu=nu[picks], tol=tol / 10, method="surface")
    assert np.all(abs(field[picks] - other) <= error[picks] + its_error)


@pytest.mark.parametrize("name", LENSES)
def test_a_spectrum_is_within_its_error_for_sources_on_the_axes_and_off_them(name, routes):
    for x, y in SOURCES:
        assert_agrees_with_lifted_plane(LENSES[name], x, y, BAND, 1e-8, [0, 1, 120, -2, -1])
    assert routes() == ["embedded mass", "surface"] * len(SOURCES)


@pytest.mark.parametrize("angle", [0, 0.01, 0.7, np.pi / 2])
def test_the_field_is_right_on_folds_and_cusps_at_high_frequencies(angle, routes):
    a, b = 0.5, 0.9  # the curvatures; the critical curve has u = 1 / r^2 below
    half = (b - a) * np.cos(2 * angle) / 2
    u = half + np.sqrt(half**2 + a * b)
    x, y = (a - u) * np.cos(angle) / np.sqrt(u), (b - u) * np.sin(angle) / np.sqrt(u)
    lens, nu = MASS + lf.Shear(0.2, 0, 0.3), np.geomspace(1, 1e6, 50)
    assert_agrees_with_lifted_plane(lens, x, y, nu, 1e-7, [0, 25, -1])
    assert routes() == ["embedded mass", "surface"]
    assert abs(lf.field_2d(lens, kappa=-1, beta_x=x, beta_y=y, nu=1e6)) > 10  # it is a caustic


@pytest.mark.parametrize("name", ["minimum", "saddle", "maximum", "repelling", "placed"])
def test_the_derivatives_are_those_of_the_lifted_plane(name, routes):
    at = {"kappa": -0.9, "beta_x": 0.3, "beta_y": 0.2, "nu": [0.01, -3, 50], "return_error": True}
    found, errors = lf.derivatives_2d(LENSES[name], **at)
    other, its_errors = lf.derivatives_2d(LENSES[name], **at, method="surface")
    assert np.all(abs(np.subtract(found, other)) <= np.add(errors, its_errors))
    assert routes() == ["embedded mass", "surface"]


def test_without_strength_another_solver_answers():
    field = lf.field_2d(LENSES["saddle"], kappa=[0, 1e-12], beta_x=0.3, nu=5)
    assert field == pytest.approx([1, 1], abs=1e-10)


@pytest.mark.parametrize(
    "lens", [MASS.scaled(1, 0.5), MASS + MASS.shifted(1), MASS + lf.SIS(), lf.Shear(0.3)]
)
def test_other_lenses_are_left_to_other_solvers(lens, routes):
    lf.field_2d(lens, kappa=-1, beta_x=0.3, nu=5, tol=1e-4)
    assert "embedded mass" not in routes()


def test_the_arrivals_of_one_source_are_those_of_the_general_search():
    rng = np.random.default_rng(0)
    for k in range(150):
        shear, convergence = rng.uniform(0, 0.95, 2)
        lens = (rng.uniform(0.2, 3) * MASS + lf.Shear(shear, 0, convergence)).shifted(0.5)
        lens = lens.rotated(rng.uniform(0, 3)) if k % 2 else lens
        y, y2 = rng.normal(0, 0.7, 2) * (rng.random(2) < 0.8) + [0.5, 0]
        one, general = arrivals(lens, y[...], y2[...]), arrivals(lens, y[None], y2[None])
        for name in ("zero", "first", "last"):
            assert getattr(one, name) == pytest.approx(getattr(general, name)[0], abs=1e-10)
        if y != 0.5 and y2 != 0:  # on an axis, two images arrive together
            assert (one.x, one.y) == pytest.approx((general.x[0], general.y[0]), rel=1e-7)


@pytest.mark.parametrize("name", LENSES)
def test_the_short_way_to_the_amplification_has_the_time_zero_of_the_long_way(name):
    short = lf.gw.amplification(LENSES[name], w=BAND, y=0.3, y2=0.2)
    long = lf.gw.amplification(LENSES[name], w=BAND, y=[0.3], y2=[0.2])
    assert short == pytest.approx(long, rel=1e-8, abs=1e-8)


def test_the_error_holds_the_rounding_of_a_turned_and_nearly_critical_shear():
    shear = lf.Shear(-0.8022164347794399, 0, 1.7986756871730938).rotated(0.2351)
    at = {"kappa": -1, "beta_x": 0.119, "beta_y": 0.07, "nu": 7e5, "return_error": True}
    lens = 0.001 * lf.PointMass().shifted(1.84, 0.44) + shear
    (ours, error), (other, of_other) = (
        lf.field_2d(lens, **at, method=m) for m in ("auto", "surface")
    )
    assert abs(ours - other) < error + of_other < 1e-5
