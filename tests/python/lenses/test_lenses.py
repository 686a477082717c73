"""One set of checks for every class of lens, and the algebra that combines them."""

import copy
import pickle

import astropy.units as u
import numpy as np
import pytest

import brute_force
import lefschetz as lf


def nfw(r):
    return -(np.log(r / 0.6) ** 2 + np.arccos(0.3 / r + 0j) ** 2) / 2


def cored(r):
    s = np.sqrt(r * r + 0.04)
    return -s - 0.2 * np.log(0.4 / (s + 0.2))


# Each builds a lens; beside it is psi as a function of x on the line or of the radius.
ON_A_LINE = {
    "Lorentzian": (lf.Lorentzian, lambda x: 1 / (1 + x * x)),
    "SimG": (lambda: lf.SimG(2), lambda x: 1 / (1 + x**2 / 2 + x**4 / 8)),
    "Rational": (
        lambda: lf.Rational([1, 0, 2], [1, 0, 2, 0, 1]),
        lambda x: (1 + 2 * x * x) / (1 + x * x) ** 2,
    ),
    "Gaussian": (lf.Gaussian, lambda x: np.exp(-x * x / 2)),
    "from_function": (lambda: lf.from_function(lambda x: 2 / (4 + x**4)), lambda x: 2 / (4 + x**4)),
}
ROUND = ON_A_LINE | {
    "PointMass": (lf.PointMass, lambda r: -np.log(r)),
    "SIS": (lf.SIS, lambda r: -r),
    "CIS": (lambda: lf.CIS(0.2), cored),
    "NFW": (lambda: lf.NFW(0.3), nfw),
}
BUILDERS = {name: build for name, (build, _) in ROUND.items()} | {
    "Shear": lambda: lf.Shear(0.1, -0.2, 0.3)
}
X, Y = np.random.default_rng(0).uniform(-3, 3, (2, 20))


@pytest.fixture(params=BUILDERS, scope="module")
def name(request):
    return request.param


@pytest.fixture(scope="module")
def lens(name):
    return BUILDERS[name]()


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-12, atol=1e-12)


def test_every_public_class_of_lens_is_checked_here():
    public = [getattr(lf, name) for name in lf.__all__]
    classes = {c.__name__ for c in public if isinstance(c, type) and issubclass(c, lf.Lens)}
    assert classes - {"Lens"} <= set(BUILDERS)


def test_psi_is_the_documented_formula(name, lens):
    if name in ROUND:
        assert_close(lens.psi(X, Y), ROUND[name][1](np.hypot(X, Y)))
    else:
        assert_close(lens.psi(X, Y), -(0.4 * X * X + 0.2 * Y * Y) / 2 + 0.2 * X * Y)
    if name in ON_A_LINE:
        assert_close(lens.psi(X + 0.1j * Y), ROUND[name][1](X + 0.1j * Y))
    assert np.ndim(lens.psi(1)) == np.ndim(lens.psi(1, 2)) == 0
    assert lens.psi(X, Y[:3, None]).shape == (3, 20)


def test_a_lens_is_a_value(name, lens):
    twin = BUILDERS[name]()
    assert twin == lens != 2 * lens
    assert len({lens, twin, lens.shifted(1), twin.shifted(1)}) == 2
    assert sum(lens == build() for key, build in BUILDERS.items() if key != "from_function") <= 1
    for attribute in vars(copy.copy(lens)):
        with pytest.raises(AttributeError):
            setattr(lens, attribute, 1)


def test_a_lens_that_has_been_used_survives_pickling(lens):
    source = {"kappa": -1, "beta_x": 0.4, "nu": 2}
    field = lf.field_2d(lens, **source)
    again = pickle.loads(pickle.dumps(lens))
    assert again == lens
    assert lf.field_2d(again, **source) == field


def test_the_repr_rebuilds_the_lens_or_says_where_it_came_from(name, lens):
    built = (2 * (lens - lf.SimG().shifted(1, 2))).scaled(2, 3).rotated(0.5)
    if name == "from_function":
        assert "from a function" in repr(built)
    else:
        assert eval(repr(built), dict(vars(lf))) == built


def test_the_algebra_acts_on_psi(lens):
    other, psi = lf.Lorentzian().shifted(1), lens.psi(X, Y)
    assert_close((lens + other).psi(X, Y), psi + other.psi(X, Y))
    assert_close((other - lens).psi(X, Y), other.psi(X, Y) - psi)
    assert_close(sum([np.float32(0.5) * lens, lens * 2]).psi(X, Y), 2.5 * psi)
    assert_close(lens.shifted(1, -2).psi(X + 1, Y - 2), psi)
    assert_close(lens.scaled(2, 0.5).psi(2 * X, Y / 2), psi)
    z = (2 * (X + 1) + 1j * Y) * np.exp(0.7j)
    assert_close(lens.shifted(1).scaled(2, 1).rotated(0.7).psi(z.real, z.imag), psi)


def test_the_field_on_a_line_is_right_or_refused(name, lens):
    moved = -0.5 * lens.scaled(2).shifted(1)
    if name in ON_A_LINE:
        psi = ON_A_LINE[name][1]
        expected = brute_force.field_1d(lambda x: -0.5 * psi((x - 1) / 2), 12, 2.5, 4, size=20)
        assert lf.field_1d(moved, kappa=12, beta=2.5, nu=4) == pytest.approx(expected, abs=3e-10)
    else:
        with pytest.raises(ValueError, match=f"{name}.* no meaning in 1D"):
            lf.field_1d(moved, kappa=12, beta=2.5, nu=4)


@pytest.mark.parametrize("key", ROUND)
def test_the_field_of_a_round_lens_agrees_with_plain_quadrature(key):
    build, psi = ROUND[key]
    field = lf.field_2d(build(), kappa=-1, beta_x=0.3, beta_y=0.4, nu=4)
    assert field == pytest.approx(brute_force.field_round(psi, -1, 0.5, 4), abs=1e-9)


def test_a_lens_less_itself_is_no_lens(lens):
    assert lf.field_2d(lens - lens, kappa=-1, beta_x=0.4, nu=2) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [
        ([1, 0, 1], [1, 0, 2, 0, 1]),
        ([-1, 1], [-1, 1, -1, 1]),
        ([0, 3], [0, 3, 0, 3, 0]),
        ([1e-200], [1e-200, 0, 1e-200]),
    ],
)
def test_a_factor_common_to_both_sides_of_a_ratio_cancels(numerator, denominator):
    assert_close(lf.Rational(numerator, denominator).psi([0, 1, 2, 1e200]), [1, 0.5, 0.2, 0])


@pytest.mark.parametrize(
    ("build", "refusal", "message"),
    [
        (lambda: lf.Rational([1], [-1, 1]), ValueError, "pole on the real axis at x = 1;"),
        (lambda: lf.Rational([1], [4, -4, 1]), ValueError, "pole on the real axis at x = 2;"),
        (lambda: lf.Rational([1], [-9, 0, 1]), ValueError, "pole on the real axis at x = 3;"),
        (lambda: lf.Rational([1], [0, 0, 1]), ValueError, "pole on the real axis at x = 0;"),
        (lambda: lf.Rational([1], [0]), ValueError, "denominator is zero"),
        (lambda: lf.Rational([1, np.inf], [1]), ValueError, r"numerator\[1\] is inf"),
        (lambda: lf.SimG(2.5), TypeError, "kmax must be a whole number"),
        (lambda: lf.CIS(0), ValueError, "core must be positive"),
        (lambda: lf.NFW(-1), ValueError, "scale must be positive"),
        (lambda: lf.Shear(np.nan), ValueError, "gamma1 is nan"),
        (lambda: lf.SIS().scaled(0), ValueError, "width must be positive"),
        (lambda: lf.SIS().shifted([1, 2]), TypeError, "dx must be one number"),
        (lambda: 1j * lf.SIS(), TypeError, "weight must be real"),
        (lambda: lf.SIS() * lf.SIS(), TypeError, "unsupported operand"),
        (lambda: lf.SIS() + 1, TypeError, "unsupported operand"),
    ],
)
def test_a_malformed_lens_is_refused(build, refusal, message):
    with pytest.raises(refusal, match=message):
        build()


@pytest.mark.parametrize("lens", [lf.CIS(1), lf.NFW(1)], ids=repr)
def test_a_radius_that_would_overflow_is_refused(lens):
    assert np.isfinite(lens.psi(1e50))
    with pytest.raises(ValueError, match="radius as large as 1e"):
        lens.psi([1, 1e300])


def test_an_angle_may_be_a_quantity():
    lens = lf.Lorentzian().scaled(2, 1)
    assert lens.rotated(90 * u.deg) == lens.rotated(np.pi / 2)
    ray = lf.radial_thimbles(lens, kappa=1, beta_x=1, theta=90 * u.deg)
    assert ray.field(1) == lf.radial_thimbles(lens, kappa=1, beta_x=1, theta=np.pi / 2).field(1)
    with pytest.raises(TypeError, match="angle must have a unit that converts to rad"):
        lens.rotated(1 * u.m)
