"""Laws that the 1D field obeys, for any lens and any point."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lefschetz as lf

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)

# Each profile, and its sign under x -> -x.
PROFILES = [
    (lf.Lorentzian(), 1),
    (lf.SimG(), 1),
    (lf.Gaussian(), 1),
    (lf.Rational([0, 1], [1, 0, 1]), -1),
    (lf.Rational([1], [1, 0, 2, 0, 1]), 1),
]
weights = st.floats(-1, 1).map(lambda weight: round(weight, 12))
terms = st.lists(
    st.tuples(st.sampled_from(PROFILES), weights, st.floats(-3, 3), st.floats(0.3, 3)),
    min_size=1,
    max_size=2,
)
points = st.fixed_dictionaries(
    {
        "kappa": st.floats(-30, 30),
        "beta": st.floats(-10, 10),
        "nu": st.floats(-3, 2).map(lambda power: 10**power),
    }
)


def lens_of(terms, mirrored=False):
    return sum(
        weight * (parity if mirrored else 1) * profile.scaled(width).shifted(-x if mirrored else x)
        for (profile, parity), weight, x, width in terms
    )


def field(lens, point, **changes):
    return lf.field_1d(lens, **{**point, **changes})


def close(expected):
    return pytest.approx(expected, rel=4e-10, abs=4e-10)


@seeded
@given(terms, points)
def test_a_mirrored_lens_gives_the_mirrored_field(terms, point):
    mirrored = field(lens_of(terms, mirrored=True), point, beta=-point["beta"])
    assert mirrored == close(field(lens_of(terms), point))


@seeded
@given(terms, points, st.floats(-50, 50))
def test_the_field_moves_with_the_lens(terms, point, dx):
    lens = lens_of(terms)
    assert field(lens.shifted(dx), point, beta=point["beta"] + dx) == close(field(lens, point))


@seeded
@given(terms, points, st.floats(-2, 2))
def test_the_unit_of_length_does_not_matter(terms, point, power):
    lens, w = lens_of(terms), 10**power
    scaled = {"kappa": point["kappa"] * w**2, "beta": point["beta"] * w, "nu": point["nu"] / w**2}
    assert field(lens.scaled(w), scaled) == close(field(lens, point))


@seeded
@given(terms, points, st.floats(-0.1, 0.1))
def test_a_prism_moves_the_field_and_turns_its_phase(terms, point, slope):
    lens, shift = lens_of(terms), point["kappa"] * slope
    turn = np.exp(-1j * point["nu"] * shift * (point["beta"] + shift / 2))
    moved = field(lens, point, beta=point["beta"] + shift)
    assert field(lens + lf.Rational([0, slope], [1]), point) == close(turn * moved)


@settings(seeded, max_examples=20)
@given(st.floats(-3, 3), st.floats(-2, 2), st.floats(0.5, 2), st.floats(0.5, 5))
def test_a_lens_neither_makes_nor_absorbs_flux(kappa, x, width, nu):
    lens = lf.Gaussian() - 0.5 * lf.Gaussian().scaled(width).shifted(x)
    beta, step = np.linspace(-150, 150, 30_001, retstep=True)
    excess = abs(lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu)) ** 2 - 1
    assert excess.sum() * step == pytest.approx(0, abs=1e-7)


@seeded
@given(terms, points, st.floats(-12, 12), st.floats(-12, 12))
def test_intervals_add_up(terms, point, a, b):
    lens = lens_of(terms)
    parts = [field(lens, point, limits=ends) for ends in [(-np.inf, a), (a, b), (b, np.inf)]]
    assert sum(parts) == close(field(lens, point))


@seeded
@given(terms, points, st.sampled_from(["kappa", "beta", "nu"]), st.floats(1e-6, 20))
def test_a_sweep_equals_its_points(terms, point, name, span):
    lens, values = lens_of(terms), point[name] + np.linspace(0, span, 301)
    single = [field(lens, point, **{name: value}) for value in values[::50]]
    assert field(lens, point, **{name: values})[::50] == close(single)


@seeded
@given(terms, points, st.sampled_from(["contour", "image-flow", "domain-flow"]))
def test_the_methods_agree(terms, point, method):
    lens = lens_of(terms)
    assert field(lens, point, method=method, tol=1e-9) == pytest.approx(
        field(lens, point), rel=2e-9, abs=2e-9
    )
