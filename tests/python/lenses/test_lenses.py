"""One set of checks for every class of lens, and the algebra that combines them."""

import copy
import pickle
import pickletools
from functools import cache, partial

import astropy.units as u
import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.lens import KINDS, Block
from lefschetz._lenses.line import line_shape
from lefschetz._lenses.plane import round_form
from lefschetz._lenses.profile import Profile
from lefschetz._lenses.record import lens_from_json, lens_to_json
from lefschetz._lenses.text import parse_lens


def nfw(r):
    return -(np.log(r / 0.6) ** 2 + np.arccos(0.3 / r + 0j) ** 2) / 2


def cored(r):
    s = np.sqrt(r * r + 0.04)
    return -s - 0.2 * np.log(0.4 / (s + 0.2))


# psi of each registered example, as a function of x on the line or of the radius.
FORMULAS = {
    "Lorentzian": lambda x: 1 / (1 + x * x),
    "SimG": lambda x: 1 / (1 + x**2 / 2 + x**4 / 8),
    "Rational": lambda x: (1 + 2 * x * x) / (1 + x * x) ** 2,
    "Gaussian": lambda x: np.exp(-x * x / 2),
    "fit": lambda x: 2 / (4 + x**4),
    "mass fit": lambda r: -np.log1p(r * r) / 2,
    "CoredPowerLaw": lambda r: 2 * (1 - (1 + r * r) ** 0.25),
    "PointMass": lambda r: -np.log(r),
    "SIS": lambda r: -r,
    "CIS": cored,
    "NFW": nfw,
}
BUILDERS = {
    name: partial(kind, *kind._example)
    for name, kind in KINDS.items()
    if issubclass(kind, Block) and name != "ridge"
} | {
    "fit": lambda: lf.from_function(FORMULAS["fit"]),
    "quadtree": cache(lambda: lf.from_function(lambda x, y: 1 / (2 + x * x + x * y + y * y))),
    "mass fit": cache(lambda: lf.from_convergence(lambda r: 1 / (1 + r * r) ** 2)),
}
ROUND = [name for name in BUILDERS if issubclass(KINDS[name], Profile)]
X, Y = np.random.default_rng(0).uniform(-3, 3, (2, 20))


@pytest.fixture(params=BUILDERS, scope="module")
def name(request):
    return request.param


@pytest.fixture(scope="module")
def lens(name):
    return BUILDERS[name]()


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-12, atol=1e-12)


def formula(name):
    """psi at complex x or r. A profile that has no row in FORMULAS is taken from the core."""
    return FORMULAS.get(name) or (lambda r: in_the_core(BUILDERS[name](), r))


def in_the_core(lens, r):
    values = round_form(lens).shape.values(np.ravel(r)).reshape(np.shape(r))
    return values if np.iscomplexobj(r) else values.real


def test_every_public_class_of_lens_is_registered():
    public = [getattr(lf, name) for name in lf.__all__]
    classes = {c for c in public if isinstance(c, type) and issubclass(c, lf.Lens)}
    assert classes - {lf.Lens} <= set(KINDS.values())


def test_a_shear_is_the_documented_formula():
    expected = -(0.4 * X * X + 0.2 * Y * Y) / 2 + 0.2 * X * Y
    assert_close(lf.Shear(0.1, -0.2, 0.3).psi(X, Y), expected)


def test_psi_is_the_documented_formula(name, lens):
    if name in ROUND:
        assert_close(lens.psi(X, Y), formula(name)(np.hypot(X, Y)))
    if name in ROUND and not lens._why_not_1d:
        assert_close(lens.psi(X + 0.1j * Y), formula(name)(X + 0.1j * Y))
    assert np.ndim(lens.psi(1)) == np.ndim(lens.psi(1, 2)) == 0
    assert lens.psi(X, Y[:3, None]).shape == (3, 20)


def test_a_lens_is_a_value(name, lens):
    twin = BUILDERS[name]()
    assert twin == lens != 2 * lens
    assert len({lens, twin, lens.shifted(1), twin.shifted(1)}) == 2
    assert sum(lens == build() for key, build in BUILDERS.items() if key != "fit") <= 1
    assert copy.copy(lens) == copy.deepcopy(lens) == lens
    for attribute in lens._parameters:
        with pytest.raises(AttributeError):
            setattr(lens, attribute, 1)


def test_a_lens_that_has_been_used_survives_pickling(lens):
    source = {"kappa": -1, "beta_x": 0.4, "nu": 2}
    field = lf.field_2d(lens, **source)
    again = pickle.loads(pickle.dumps(lens))
    assert again == lens
    assert lf.field_2d(again, **source) == field


def test_a_lens_is_saved_whole_and_pickled_under_public_names(lens):
    built = (2 * (lens - lf.SimG().shifted(1, 2))).scaled(2, 3).rotated(0.5)
    assert lens_from_json(lens_to_json(built)) == pickle.loads(pickle.dumps(built)) == built
    words = {str(word) for _, word, _ in pickletools.genops(pickle.dumps(built))}
    assert {word for word in words if word.startswith("lefschetz")} == {"lefschetz"}


@pytest.mark.parametrize("key", [name for name in BUILDERS if KINDS[name]._text])
def test_the_programs_know_a_lens_by_its_text(key):
    kind = KINDS[key]
    mark = "/" if any(map(np.ndim, kind._example)) else ","
    given = mark.join(",".join(map(str, np.ravel(argument))) for argument in kind._example)
    assert parse_lens(f"{kind._text}:{given}".rstrip(":")) == BUILDERS[key]()


def test_long_sums_and_deep_expressions_need_no_recursion():
    row = sum(lf.Lorentzian().shifted(k) for k in range(10_000))
    nest = lf.Lorentzian()
    for _ in range(2999):
        nest = (lf.Lorentzian() + 1 * nest).shifted(0).scaled(1)
    for lens, height in ((row, np.sum(1 / (1 + np.arange(10_000) ** 2))), (nest, 3000)):
        again = pickle.loads(pickle.dumps(lens))
        assert (again, hash(again), repr(again)) == (lens, hash(lens), repr(lens))
        assert again.psi(0) == pytest.approx(height)
    assert lens_from_json(lens_to_json(row)) == row
    assert repr(row).endswith("shifted(1.0) + <9,997 more> + Lorentzian().shifted(9999.0)")


def test_an_isothermal_sphere_without_a_core_is_the_singular_one():
    assert lf.CIS(0) == parse_lens("cis:0") == lf.SIS()
    assert lf.CIS(core=0.0).psi(3, 4) == -5


def test_the_repr_rebuilds_the_lens_or_says_where_it_came_from(name, lens):
    built = (2 * (lens - lf.SimG().shifted(1, 2))).scaled(2, 3).rotated(0.5)
    if name == "fit":
        assert "from a function" in repr(built)
    elif lens._text:
        assert eval(repr(built), dict(vars(lf))) == built


def test_the_algebra_acts_on_psi(lens):
    other, psi = lf.Lorentzian().shifted(1), lens.psi(X, Y)
    assert_close((lens + other).psi(X, Y), psi + other.psi(X, Y))
    assert_close((other - lens).psi(X, Y), other.psi(X, Y) - psi)
    assert_close(sum([np.float32(0.5) * lens, lens * 2]).psi(X, Y), 2.5 * psi)
    assert_close((lens / np.int64(4)).psi(X, Y), psi / 4)
    assert_close(lens.shifted(1, -2).psi(X + 1, Y - 2), psi)
    assert_close(lens.scaled(2, 0.5).psi(2 * X, Y / 2), psi)
    z = (2 * (X + 1) + 1j * Y) * np.exp(0.7j)
    assert_close(lens.shifted(1).scaled(2, 1).rotated(0.7).psi(z.real, z.imag), psi)


def test_a_lens_of_the_plane_is_refused_on_a_line(name, lens):
    if lens._why_not_1d:
        word = {"mass fit": "density", "quadtree": "cells"}.get(name, name)
        cause = f"{word}.* no meaning in 1D"
        with pytest.raises(ValueError, match=cause):
            lf.field_1d(-0.5 * lens.scaled(2).shifted(1), kappa=12, beta=2.5, nu=4)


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
        (
            lambda: lf.caustics(lf.Rational([1], [-1, 1]), kappa=1),
            ValueError,
            "pole on the real axis at x = 1;",
        ),
        (
            lambda: lf.caustics(lf.Rational([1], [4, -4, 1]), kappa=1),
            ValueError,
            "pole on the real axis at x = 2;",
        ),
        (
            lambda: lf.caustics(lf.Rational([1], [-9, 0, 1]), kappa=1),
            ValueError,
            "pole on the real axis at x = 3;",
        ),
        (
            lambda: lf.caustics(lf.Rational([1], [0, 0, 1]), kappa=1),
            ValueError,
            "pole on the real axis at x = 0;",
        ),
        (lambda: lf.Rational([1], [0]), ValueError, "denominator is zero"),
        (lambda: lf.Rational([1, np.inf], [1]), ValueError, r"numerator\[1\] is inf"),
        (lambda: lf.SimG(2.5), TypeError, "kmax must be a whole number"),
        (lambda: lf.CIS(-1), ValueError, "core must not be negative"),
        (lambda: lf.NFW(-1), ValueError, "scale must be positive"),
        (lambda: lf.Shear(np.nan), ValueError, "gamma1 is nan"),
        (lambda: lf.SIS().scaled(0), ValueError, "width must be positive"),
        (lambda: lf.SIS().shifted([1, 2]), TypeError, "dx must be one number"),
        (lambda: 1j * lf.SIS(), TypeError, "weight must be real"),
        (lambda: lf.SIS() * lf.SIS(), TypeError, "unsupported operand"),
        (lambda: lf.SIS() / 0, ZeroDivisionError, "division by zero"),
        (lambda: 1 / lf.SIS(), TypeError, "unsupported operand"),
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


def test_a_repr_takes_a_few_lines_at_most():
    lens = lf.Rational(np.arange(1, 50) / 7, [1, 0, 1])
    for _ in range(200):
        lens = lens.shifted(1 / 3).scaled(1.01)
    assert len(repr(lens)) < 320


def test_the_fit_that_stands_in_for_a_gaussian_is_as_close_as_it_says():
    fit, x = line_shape(lf.Gaussian(), rational=True), np.sinh(np.linspace(-8, 8, 20001))
    assert np.abs(fit.values(x) - np.exp(-x * x / 2)).max() <= 1.5 * fit.fit_error < 1e-13
