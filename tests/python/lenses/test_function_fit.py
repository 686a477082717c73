"""`from_function`: how near the lens comes to the function, and that it says so truly."""

import math
import pickle

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import lefschetz as lf
from lefschetz._lenses.fit.survey import survey


def gaussian(x):
    return np.exp(-x * x / 2)


def sech(x):
    return 1 / np.cosh(x)


def distance(lens, f, centre=0.0, width=1.0, reach=1e25):
    """The largest distance at random points, near the shape and at every scale beyond."""
    rng = np.random.default_rng(7)
    far = np.exp(rng.uniform(np.log(1e-9), np.log(reach), 10_000)) * rng.choice([-1, 1], 10_000)
    x = centre + width * np.concatenate([far, rng.normal(0, 3, 20_000)])
    with np.errstate(over="ignore"):
        return np.abs(lens.psi(x) - f(x)).max()


SMOOTH = {
    "gaussian": gaussian,
    "sech": sech,
    "odd": lambda x: x * gaussian(x),
    "slow tails": lambda x: (1 + x * x) ** -0.75,
    "skewed": lambda x: np.exp(-x - np.exp(-x)),
    "double pole": lambda x: (1 + x * x) ** -2,
    "two clumps": lambda x: gaussian(x) - 0.5 * gaussian(3 * (x - 40)),
    "narrow on wide": lambda x: 1 / (1 + x * x) + 0.01 * gaussian(100 * (x - 2)),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_smooth_shapes_are_fitted_to_rounding_on_the_whole_line(name):
    lens = lf.from_function(SMOOTH[name])
    assert distance(lens, SMOOTH[name]) <= lens.fit_error < 2e-13
    assert min(pole.imag for pole in lens.poles) > 0


def test_the_gaussian_needs_few_poles_far_from_the_axis_with_little_cancellation():
    lens = lf.from_function(gaussian)
    heights = np.imag(lens.poles)
    assert lens.fit_error < 4e-14
    assert len(heights) <= 20
    assert heights.min() > 1
    assert np.sum(2 * np.abs(lens.residues) / heights) < 200


def test_a_rational_function_gives_back_its_pole():
    lens = lf.from_function(lambda x: 3 + 4 / (4 + (x - 5) ** 2))
    assert lens.poles == pytest.approx([5 + 2j])
    assert lens.residues == pytest.approx([-1j])
    assert lens.constant == pytest.approx(3)


@pytest.mark.parametrize(
    ("centre", "width", "height"),
    [(0, 1e-6, 1), (0, 1.5e11, 1e20), (1000, 1, 1e-30), (-37, 0.003, -1), (1e5, 1, 1)],
)
def test_position_width_and_height_do_not_matter(centre, width, height):
    def f(x):
        return height * gaussian((x - centre) / width)

    lens = lf.from_function(f)
    assert distance(lens, f, centre, width) <= lens.fit_error < 2e-13 * abs(height)


@pytest.mark.parametrize(
    ("feature", "centre", "bound"),
    [
        (gaussian, 27.1, 2e-13),
        (lambda t: 1e-9 * t * gaussian(t), -1.7, 2e-13),
        (lambda t: np.abs(t) < 0.5, 1.2345, 1),
    ],
    ids=["far", "faint", "without tails"],
)
def test_a_feature_between_the_points_of_the_survey_is_found(feature, centre, bound):
    def f(x):
        return 1 / (1 + x * x) + feature((x - centre) / 1e-4)

    lens = lf.from_function(f)
    assert distance(lens, f, centre, 1e-4) <= lens.fit_error < bound


def test_a_narrow_clump_that_one_sample_of_the_survey_hits_is_resolved():
    found = survey(lambda x: gaussian(x - 1e5))
    assert (found.centre, found.width) == pytest.approx((1e5, 3), abs=2)


@pytest.mark.parametrize("f", [np.tanh, lambda x: np.log1p(x * x)], ids=["step", "logarithm"])
def test_a_shape_without_one_limit_is_fitted_over_a_stated_range(f):
    lens = lf.from_function(f)
    assert "|x| <= 1e+07" in repr(lens)
    assert distance(lens, f, reach=1e7) <= lens.fit_error < 2e-11


@pytest.mark.parametrize(
    ("f", "same"),
    [
        (lambda x: math.exp(-x * x / 2), gaussian),
        (lambda x: 1 / math.cosh(x), sech),
        (lambda x: np.exp(x) / (1 + np.exp(x)) ** 2, lambda x: sech(x / 2) ** 2 / 4),
        (lambda x: gaussian(x) if x > 0 else gaussian(-x), gaussian),
        (lambda x: gaussian(x) + 0j, gaussian),
        (lambda x: gaussian(x) * (x - 1) / (x - 1), gaussian),
        (lambda x: 2, lambda x: 2 + 0 * x),
    ],
    ids=["scalar", "overflow error", "far NaN", "branch", "complex type", "lone NaN", "constant"],
)
def test_functions_as_people_write_them(f, same):
    assert distance(lf.from_function(f), same) < 1e-13


def test_a_kink_has_an_honest_error():
    def f(x):
        return np.exp(-np.abs(x - 0.3))

    lens = lf.from_function(f)
    assert 1e-12 < distance(lens, f, centre=0.3) <= lens.fit_error < 1e-5


def test_a_jump_has_an_honest_error_and_does_not_spoil_the_rest():
    lens = lf.from_function(lambda x: np.abs(x) < 1)
    assert lens.fit_error >= 0.5
    assert lens.psi([-3, -0.9, 0, 1.1]) == pytest.approx([0, 1, 1, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("f", "error", "cause"),
    [
        (np.sqrt, ValueError, r"f\(-1\) is nan"),
        (lambda x: np.where(np.abs(x) < 3, gaussian(x), np.nan), ValueError, "is nan"),
        (lambda x: np.exp(-x), ValueError, r"is inf.*abs\(x\)"),
        (lambda x: x + gaussian(x), ValueError, "grows without bound"),
        (lambda x: np.hypot(1, x), ValueError, "grows without bound"),
        (np.sin, ValueError, "oscillates"),
        (lambda x: 1 / x, ValueError, "singular|is inf"),
        (lambda x: 1 / (x * x - 2), ValueError, "singular near x = -?1.41421"),
        (lambda x: np.log(np.abs(x)), ValueError, "singular|is -inf"),
        (lambda x: 1 / (x + 1j), TypeError, "must be real"),
        (lambda x: None, TypeError, "must return real numbers"),
        (lambda x: (x, x), TypeError, "one number for each x"),
        ([1, 2, 3], TypeError, "from_samples"),
    ],
)
def test_what_cannot_be_a_lens_is_refused_with_the_cause(f, error, cause):
    with pytest.raises(error, match=cause):
        lf.from_function(f)


@pytest.mark.parametrize("level", [0, 1])
def test_a_function_that_looks_constant_is_refused(level):
    with pytest.raises(ValueError, match=f"f is {level} wherever it was sampled"):
        lf.from_function(lambda x: level + gaussian((x - 1.5) / 1e-9))


def test_an_exception_of_the_function_is_passed_on_with_the_argument():
    with pytest.raises(ValueError, match=r"The fit called f\(-1e\+30\)"):
        lf.from_function(math.log)


def test_fits_repeat_exactly_and_pickle():
    lens = lf.from_function(sech)
    assert pickle.loads(pickle.dumps(lens)) == lens == lf.from_function(sech)


def test_the_lens_does_not_depend_on_the_number_of_threads():
    lenses = []
    for count in (1, 2):
        with threadpool_limits(count):
            lenses.append(lf.from_function(lambda x: np.log(1 + x * x)))
    assert lenses[0] == lenses[1]
    assert lenses[0].fit_error < 1e-10
