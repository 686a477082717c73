"""Real images, caustics and the eikonal limit in the plane."""

import mpmath
import numpy as np
import pytest
from numpy.polynomial import Polynomial

import lefschetz as lf
from lefschetz._lenses.plane import plane_of
from lefschetz._ray_optics.plane_images import plane_images

MASS = lf.PointMass()
SIE = lf.SIS().scaled(1.2, 0.8).rotated(0.4)
# Too faint to move an image, but the lens is no longer round, and takes the general search.
SPECK = 1e-200 * lf.Lorentzian().shifted(1, 1)

# Each with kappa, and the number of minima and maxima less that of saddles; a cut changes it.
LENSES = {
    "ellipse": (lf.SimG(4).scaled(1.5, 0.7).rotated(1), -10, 1),
    "diverging": (lf.Gaussian().scaled(1, 0.6), 8, 1),
    "pair": (lf.Lorentzian().shifted(1, 0.5) - 0.7 * lf.Gaussian().shifted(-1), 6, 1),
    "binary": (0.6 * MASS.shifted(0.5) + 0.4 * MASS.shifted(-0.5), -1, -1),
    "planet": (MASS + 1e-6 * MASS.shifted(1.1, 0.2), -1, None),
    "mass in shear": (MASS + lf.Shear(0.5, 0.3, 0.2).shifted(1, 2), -1, 0),
    "saddle shear": (MASS + lf.Shear(1.4), -1, -2),
    "cored": (lf.CIS(0.05).scaled(1.1, 0.9) + lf.Shear(0, 0.1), -1, 1),
    "subhalo": (2 * lf.NFW(0.7).scaled(1.3, 1) + 0.01 * lf.NFW(0.02).shifted(0.8, 0.1), -1, 1),
    "galaxy": (SIE + 0.01 * MASS.shifted(1, 0.3), -1, None),
}


def sources(number, reach=1.5):
    return np.random.default_rng(7).uniform(-reach, reach, (2, number))


def counts(lens, kappa, x, y):
    return np.bincount(plane_images(lens, kappa, x, y).source, minlength=np.size(x))


def winding(curve, x, y):
    z = curve @ [1, 1j] - (x + 1j * y)[:, None]
    return np.round(np.angle(z[:, 1:] / z[:, :-1]).sum(axis=1) / (2 * np.pi))


@pytest.mark.parametrize("name", LENSES)
def test_each_point_of_the_lens_plane_is_found_as_an_image_of_its_source(name):
    lens, kappa, _ = LENSES[name]
    rng = np.random.default_rng(5)
    centres = [complex(*part.centre) for part in lens._components]
    offsets = 10 ** rng.uniform(-5, 0.7, 2000) * np.exp(2j * np.pi * rng.random(2000))
    z = rng.choice(centres, 2000) + offsets
    psi, px, py, xx, xy, yy = kappa * plane_of(lens).local(z.real, z.imag)
    images = plane_images(lens, kappa, z.real - px, z.imag - py)
    hit = abs(images.x + 1j * images.y - z[images.source]) < 1e-4 * abs(offsets[images.source])
    source = images.source[hit]
    assert sorted(source) == list(range(2000))
    determinant = (1 - xx) * (1 - yy) - xy * xy
    assert images.determinant[hit] == pytest.approx(determinant[source], rel=1e-3)
    assert images.phase[hit] == pytest.approx(((px * px + py * py) / 2 - psi)[source])
    assert (images.morse[hit] == np.where(determinant < 0, 1, 2 * (xx > 1))[source]).all()


@pytest.mark.parametrize("name", [name for name in LENSES if LENSES[name][2] is not None])
def test_the_images_obey_the_index_theorem_and_come_in_pairs_at_the_caustics(name):
    lens, kappa, index = LENSES[name]
    x, y = sources(1000, 1.5 if kappa == -1 else 6)
    images = plane_images(lens, kappa, x, y)
    assert (np.bincount(images.source, (-1) ** images.morse) == index).all()
    curves = lf.caustics(lens, kappa=kappa, dim=2)
    assert all((curve[0] == curve[-1]).all() for curve in curves)
    windings = np.array([winding(curve, x, y) for curve in curves])
    extra = np.bincount(images.source) - counts(lens, kappa, 300.0, 200.0)
    assert extra.any()
    assert (extra != 2 * windings.sum(axis=0)).sum() <= 1  # the curves are polygons


def test_a_planet_has_a_caustic_of_its_own_that_holds_five_images():
    lens = LENSES["planet"][0]
    curves = lf.caustics(lens, kappa=-1, dim=2)
    middles = np.array([(curve.min(axis=0) + curve.max(axis=0)) / 2 for curve in curves])
    x, y = max(middles, key=sum)
    assert (len(curves), x, y) == pytest.approx((2, 0.22, 0.04), abs=1e-4)
    assert counts(lens, -1, [x, x + 0.01], y).tolist() == [5, 3]


def test_a_binary_has_the_images_of_its_quintic():
    lens, z = LENSES["binary"][0], Polynomial([0, 1])
    for x, y in sources(40, 0.6).T:
        beta, below = complex(x, y), (z - 0.5) * (z + 0.5)
        above = beta.conjugate() * below + 0.6 * (z + 0.5) + 0.4 * (z - 0.5)  # conj(z) * below
        a, b = above - 0.5 * below, above + 0.5 * below
        roots = ((z - beta) * a * b - below * (0.6 * b + 0.4 * a)).roots()
        real = roots[abs(above(roots) / below(roots) - roots.conj()) < 1e-7]
        images = plane_images(lens, -1, x, y)
        assert np.sort(images.x + 1j * images.y) == pytest.approx(np.sort(real))


@pytest.mark.parametrize("extra", [0 * MASS, SPECK], ids=["round", "general"])
def test_the_point_mass_and_the_sis_have_their_textbook_sums(extra):
    y, nu = np.array([1e-3, 0.3, 1 - 1e-7, 1.5, 1e3]), 7
    x = (y + [[1], [-1]] * np.sqrt(y * y + 4)) / 2
    x[1] = -1 / x[0]
    waves = np.exp(1j * nu * (0.5 / x**2 - np.log(abs(x)))) / np.sqrt(1 - x**-4 + 0j)
    point = {"kappa": -1, "beta_x": 0.6 * y, "beta_y": -0.8 * y, "nu": nu}
    assert lf.eikonal_2d(MASS + extra, **point) == pytest.approx(waves.sum(axis=0), abs=1e-8)
    inner = np.sqrt(np.maximum(1 / y - 1, 0)) * np.exp(1j * nu * (y - 0.5))
    expected = np.sqrt(1 + 1 / y) * np.exp(-1j * nu * (y + 0.5)) - 1j * inner
    assert lf.eikonal_2d(lf.SIS() + extra, **point) == pytest.approx(expected, abs=1e-8)


ROUND = [
    (lf.SimG(4), -10),
    (lf.Gaussian().shifted(0.3, -1), 9),
    (lf.NFW(0.5), -1),
    (lf.CIS(0.1) + lf.Shear(0, 0, 0.3), -1),
    (lf.Rational([1, 0, 0, 0, 0.1], [1, 0, 1]), -3),
]


@pytest.mark.parametrize(("lens", "kappa"), ROUND, ids=repr)
def test_the_general_search_agrees_with_that_for_round_lenses(lens, kappa):
    x, y = sources(300, min(abs(kappa), 5))
    point = {"kappa": kappa, "beta_x": x, "beta_y": y, "nu": 3}
    assert lf.eikonal_2d(lens + SPECK, **point) == pytest.approx(lf.eikonal_2d(lens, **point))
    radii = [
        sorted(abs(curve @ [1, 1j] - complex(*lens._components[0].centre)).max() for curve in found)
        for found in (lf.caustics(each, kappa=kappa, dim=2) for each in (lens, lens + SPECK))
    ]
    assert radii[1] == pytest.approx(radii[0], abs=1e-7)


def test_the_caustics_of_figure_a1_are_a_point_and_a_circle():
    point, circle = lf.caustics(lf.SimG(4), kappa=-10, dim=2)
    assert point.tolist() == [[0, 0]]
    assert np.hypot(*circle.T) == pytest.approx(5.10076, abs=5e-6)
    assert lf.caustics(lf.SimG(4), kappa=-0.5, dim=2) == []


@pytest.mark.parametrize("gamma", [1e-4, 0.3, 0.9])
def test_a_point_mass_in_shear_has_an_astroid(gamma):
    (curve,) = lf.caustics(MASS + lf.Shear(gamma), kappa=-1, dim=2)
    tips = 2 * gamma / np.sqrt([1 + gamma, 1 - gamma])
    assert abs(curve).max(axis=0) == pytest.approx(tips, rel=2e-3)


@pytest.mark.parametrize(
    ("separation", "number"), [(0.1, 3), (0.707, 3), (0.708, 1), (1.999, 1), (2.001, 2), (30, 2)]
)
def test_the_caustics_of_a_binary_change_at_the_known_separations(separation, number):
    lens = 0.5 * (MASS.shifted(separation / 2) + MASS.shifted(-separation / 2))
    assert len(lf.caustics(lens, kappa=-1, dim=2)) == number


def test_caustics_that_touch_are_traced_whole():
    curves = lf.caustics(0.5 * (MASS.shifted(1) + MASS.shifted(-1)), kappa=-1, dim=2)
    x = np.concatenate(curves)[:, 0]
    assert all((curve[0] == curve[-1]).all() for curve in curves)
    assert x.min() == pytest.approx(-x.max(), abs=1e-3)


@pytest.mark.parametrize("weight", [0.02, 0.03, 0.035, 0.04, 0.05, 0.07])
def test_the_tiny_caustics_of_a_weak_halo_do_not_break_into_pieces(weight):
    curves = lf.caustics(2 * weight * lf.NFW(1).shifted(1, 1) + lf.Shear(0.1), kappa=-1, dim=2)
    assert len(curves) <= 2
    assert all((curve[0] == curve[-1]).all() for curve in curves)


def test_a_pair_of_images_is_told_apart_just_inside_a_cusp():
    tip = 0.6 / np.sqrt(1.3)
    x = tip + np.array([-1e-9, 1e-9])
    assert counts(MASS + lf.Shear(0.3), -1, x, 0.0).tolist() == [4, 2]
    assert abs(lf.eikonal_2d(MASS + lf.Shear(0.3), kappa=-1, beta_x=tip, nu=1)) > 1e3


def test_a_source_on_the_cut_of_an_isothermal_lens_has_no_stray_image():
    lens = lf.SIS().shifted(0.5, 2) + lf.Shear(0.1).shifted(0.5, 2)
    assert counts(lens, -1, 1.5 + np.array([-1e-7, 0, 1e-7]), 2.0).tolist() == [2, 1, 1]


@pytest.mark.parametrize("widths", [(1, 1), (1.2, 0.8)])
def test_a_fitted_lens_has_the_central_image_of_the_true_one(widths):
    fitted = lf.from_function(lambda x: np.exp(-x * x / 2))
    point = {"kappa": -4, "beta_x": [0, 0.1], "nu": 5}
    expected = lf.eikonal_2d(lf.Gaussian().scaled(*widths), **point)
    assert lf.eikonal_2d(fitted.scaled(*widths), **point) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("lens", "kappa", "beta", "nu"),
    [
        (lf.SimG(4), -10, (1, 2), 3000),
        (lf.SimG(4), -10, (0, 0), 3000),
        (lf.Gaussian(), 10, (0, 0), 3000),
        (MASS, -1, (0, 0), 3000),
        (MASS, -1, (0.3, 0.4), 3000),
        (lf.Lorentzian().scaled(1.4, 0.8), -5, (0.2, 0.3), 300),
        (MASS + lf.Shear(0.4), -1, (0.1, 0.1), 300),
    ],
    ids=repr,
)
def test_the_field_approaches_the_eikonal_limit_as_nu_grows(lens, kappa, beta, nu):
    # The images' errors may cancel at one frequency, so each miss is the largest in a band.
    bands = np.outer([nu / 100, nu], np.linspace(0.7, 1, 4))
    point = {"kappa": kappa, "beta_x": beta[0], "beta_y": beta[1], "nu": bands}
    limit = lf.eikonal_2d(lens, **point)
    low, high = abs(lf.field_2d(lens, **point, tol=1e-6) - limit).max(axis=1)
    assert high < max(0.1 * low, 1e-6)
    assert high < 10 / nu * abs(limit[1]).max()


def test_images_that_cannot_be_told_apart_give_a_warning():
    with pytest.warns(lf.AccuracyWarning, match="1 of 2"):
        values = lf.eikonal_2d(MASS + SPECK, kappa=-1, beta_x=[0, 1], nu=1)
    assert values[1] == pytest.approx(lf.eikonal_2d(MASS, kappa=-1, beta_x=1, nu=1))


def test_a_source_that_would_overflow_the_search_is_refused():
    with pytest.raises(ValueError, match="beta_y"):
        lf.eikonal_2d(SIE, kappa=-1, beta_x=0, beta_y=[1, 1e300], nu=1)


def test_the_sum_broadcasts_and_does_not_depend_on_the_threads():
    lens, (x, y) = LENSES["binary"][0], sources(1500)
    point = {"kappa": [[[-1]], [[-0.5]]], "beta_x": x[:, None], "beta_y": y[:, None]}
    values = lf.eikonal_2d(lens, **point, nu=[-2, 2, 5], threads=1)
    assert (values == lf.eikonal_2d(lens, **point, nu=[-2, 2, 5], threads=3)).all()
    assert (values[..., 0] == values[..., 1].conj()).all()
    single = lf.eikonal_2d(lens, kappa=-0.5, beta_x=x[9], beta_y=y[9], nu=5)
    assert values[1, 9, 2] == pytest.approx(single)
    assert lf.eikonal_2d(lens, kappa=-1, beta_x=[], nu=1).shape == (0,)


@pytest.mark.parametrize("lens", [MASS, LENSES["binary"][0], SIE, 0 * MASS], ids=repr)
def test_without_a_lens_the_sum_is_one(lens):
    assert lf.eikonal_2d(lens, kappa=0, beta_x=[0, 0.5, 3], nu=4) == pytest.approx(1)
    assert lf.caustics(lens, kappa=0, dim=2) == []


def test_the_caustics_of_a_mass_ask_for_the_plane():
    with pytest.raises(ValueError, match=r"no meaning in 1D.*Give dim=2"):
        lf.caustics(lf.SIE(0.7), kappa=-1)


@pytest.mark.parametrize("distance", [1e-5, 1e-7, 1e-8, -1e-7])
@pytest.mark.parametrize("angle", [0, 0.7])
def test_the_brightest_images_have_their_magnifications_and_parities(distance, angle):
    """Beside a cusp of a point mass in a shear; inside it, a pair of images leaves the axis."""
    shear = 0.2
    beta = 2 * shear / (1 + shear) ** 0.5 + distance
    with mpmath.workdps(50):
        g, b = mpmath.mpf(shear), mpmath.mpf(beta)
        places = [(b + s * mpmath.sqrt(b * b + 4 * (1 - g))) / (2 * (1 - g)) for s in (1, -1)]
        expected = [float(1 / ((1 - g + x**-2) * (1 + g - x**-2))) for x in places]
        if distance < 0:  # at r^2 = 1 / (1 + g) and x = -b / 2 g
            expected += 2 * [float(1 / (4 * g * (1 + g) * ((1 + g) * (b / (2 * g)) ** 2 - 1)))]
    lens = (MASS + lf.Shear(shear)).rotated(angle)
    source = {"beta_x": beta * np.cos(angle), "beta_y": beta * np.sin(angle)}
    found = lf.images_2d(lens, kappa=-1, **source).magnification
    assert sorted(found) == pytest.approx(sorted(expected), rel=1e-4)


@pytest.mark.parametrize("name", LENSES)
def test_each_image_has_the_shear_that_gives_its_magnification(name):
    lens, kappa, _ = LENSES[name]
    images = lf.images_2d(lens, kappa=kappa, beta_x=0.11, beta_y=0.07)
    shear2 = images.gamma1**2 + images.gamma2**2
    assert (1 - images.convergence) ** 2 - shear2 == pytest.approx(1 / images.magnification)


def test_the_shear_at_an_image_has_the_signs_of_a_shear():
    images = lf.images_2d(lf.Shear(0.1, -0.2, 0.3), kappa=-1, beta_x=1)
    assert [*images.gamma1, *images.gamma2, *images.convergence] == pytest.approx([0.1, -0.2, 0.3])
    images = lf.images_2d(lf.SIS(), kappa=-1, beta_x=0, beta_y=0.5)
    assert images.convergence == pytest.approx([1 / 3, 1])
    assert images.gamma1 == pytest.approx([1 / 3, 1])


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_central_image_has_a_convergence_and_no_shear(is_fitted):
    lens = lf.from_convergence(lambda r: np.exp(-r * r)) if is_fitted else lf.Gaussian()
    images = lf.images_2d(lens, kappa=-0.5, beta_x=0)
    assert [*images.convergence, *images.gamma1] == pytest.approx([0.5, 0], abs=1e-5)


def test_eikonal_sums_refuse_labelled_arrays_that_do_not_pair():
    xarray = pytest.importorskip("xarray")
    a, b = (xarray.DataArray([1.0, 2.0], dims=name) for name in "ab")
    with pytest.raises(ValueError, match="paired by position"):
        lf.eikonal_1d(lf.Lorentzian(), kappa=1, beta=a, nu=b)
    with pytest.raises(ValueError, match="paired by position"):
        lf.eikonal_2d(MASS, kappa=-1, beta_x=a, beta_y=b, nu=1)


def sie_source(q, x, y):
    """The lens equation in closed form (Kormann, Schneider and Bartelmann 1994)."""
    e = np.sqrt(1 - q * q)
    ratio = e / np.hypot(q * x, y)
    return x - np.sqrt(q) / e * np.arctan(ratio * x), y - np.sqrt(q) / e * np.arctanh(ratio * y)


@pytest.mark.parametrize("q", [0.03, 1e-4])
def test_a_very_flat_galaxy_has_its_four_images(q):
    source, turn = np.sqrt(q) * (0.3 + 0.2j), np.exp(0.6j)
    beta = source * turn
    images = lf.images_2d(lf.SIE(q).rotated(0.6), kappa=-1, beta_x=beta.real, beta_y=beta.imag)
    z = (images.x + 1j * images.y) / turn
    x, y = sie_source(q, z.real, z.imag)
    np.testing.assert_allclose(x + 1j * y, np.full(4, source), rtol=1e-6)
    assert sorted(images.morse) == [0, 0, 1, 1]


def test_a_flat_galaxy_has_the_caustic_of_its_closed_form():
    q = 0.03
    (curve,) = lf.caustics(lf.SIE(q), kappa=-1, dim=2)
    cusps = sie_source(q, 1 / np.sqrt(q), 0)[0], sie_source(q, 0, np.sqrt(q))[1]
    np.testing.assert_allclose(np.abs(curve).max(axis=0), np.abs(cusps), rtol=1e-3)
