"""Fields of stars: the tree against plain sums, and the field against other solvers."""

import pickle

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.lens import terms_of
from lefschetz._lenses.plane import plane_of
from lefschetz._lenses.record import lens_from_json, lens_to_json

SOURCE = {"kappa": -1, "beta_x": 0.3, "beta_y": -0.2}


def catalogue(count, convergence=0.2):
    u = np.random.default_rng(count).random((3, count))
    z = np.sqrt(u[0] * count / convergence) * np.exp(2j * np.pi * u[1])
    return z.real, z.imag, 0.5 + u[2]


def test_the_tree_gives_the_plain_sum():
    x, y, mass = catalogue(3000)
    z = np.random.default_rng(0).normal(size=(200, 2)) @ [1, 1j] * np.geomspace(1, 1e4, 200)
    offsets = z[:, None] - (x + 1j * y)
    psi, dx, dy, xx, xy, _ = plane_of(lf.PointMasses(x, y, mass)).local(
        z.real.copy(), z.imag.copy()
    )
    np.testing.assert_allclose(psi, -np.log(abs(offsets)) @ mass, rtol=1e-14)
    np.testing.assert_allclose(dx - 1j * dy, -(1 / offsets) @ mass, atol=1e-11)
    np.testing.assert_allclose(xx - 1j * xy, offsets**-2 @ mass, atol=1e-11)


@pytest.mark.parametrize("shear", [None, 0.3])
def test_psi_and_the_images_share_one_tree(shear, monkeypatch):
    trees, stars = [], lf._core.Terms.stars

    def counted(*columns):
        trees.append(stars(*columns))
        return trees[-1]

    monkeypatch.setattr(lf._core.Terms, "stars", counted)
    x, y, mass = catalogue(30)
    lens, z = lf.PointMasses(x, y, mass), np.array([0.2, 3]) + np.array([[1j], [-2j], [7j]])
    expected = -np.log(abs(z[..., None] - x - 1j * y)) @ mass
    if shear:
        lens, expected = lens + lf.Shear(shear), expected - shear * (z * z).real / 2
    np.testing.assert_allclose(lens.psi(z.real[0], z.imag[:, :1]), expected, rtol=1e-14)
    lf.images_2d(lens, **SOURCE)
    assert len(trees) == 1


def test_a_position_that_overflows_is_refused_and_spoils_no_other():
    with pytest.raises(ValueError, match=r"overflows at a radius as large as 1e\+200"):
        lf.PointMasses(*catalogue(30)).psi([0.5, 1e200], 0)


@pytest.mark.parametrize("macro", [(0.3, 0, 0.2), (0.7, 0, 0.5), (0.1, 0.1, 1.7)], ids=str)
def test_the_field_agrees_with_the_same_stars_one_by_one(macro):
    x, y, mass = catalogue(40)
    shear, nu = lf.Shear(*macro), np.geomspace(0.02, 2, 50)
    band = lf.field_2d(lf.PointMasses(x, y, mass) + shear, **SOURCE, nu=nu, tol=1e-7)
    lens = sum(m * lf.PointMass().shifted(a, b) for a, b, m in zip(x, y, mass, strict=True)) + shear
    plane = terms_of(lens._parts()).in_plane(gathers=False)
    plain, other = np.empty(1, complex), lf._core.LiftedLens(plane, variant=1)
    for k in (0, 49):
        other.fill([np.array([v]) for v in (*SOURCE.values(), nu[k])], plain, 1e-8, 1, None)
        assert band[k] == pytest.approx(plain[0], abs=1e-7)


def test_a_lattice_of_stars_agrees_with_its_fourier_map():
    x, y = (1.3 * (c.ravel() - 1.5) for c in np.mgrid[:4, :4])
    stars, axis = lf.PointMasses(x, y, 0.1), np.linspace(-1, 1, 40)
    before = lf._core.work()["nodes"]
    field = lf.field_2d(stars, kappa=-1, beta_x=axis, beta_y=axis[:, None], nu=3, threads=1)
    assert lf._core.work()["nodes"] - before < 2000 * field.size  # too few for the lifted plane
    pixel = lf.field_2d(stars, kappa=-1, beta_x=axis[7], beta_y=axis[30], nu=3, method="surface")
    assert pixel == pytest.approx(field[30, 7], abs=3e-10)


@pytest.mark.parametrize("shear", [lf.Shear(0, 0.2), lf.Shear(0, 1.4)], ids=["minimum", "saddle"])
def test_the_grid_agrees_with_the_lifted_plane_behind_many_stars(shear, caplog):
    rng = np.random.default_rng(0)
    lens = shear + lf.PointMasses(*rng.uniform(-9, 9, (2, 120)), rng.uniform(0.05, 0.5, 120))
    call = {**SOURCE, "nu": [0.3, -1, 2], "return_error": True}
    with caplog.at_level("DEBUG", "lefschetz"):
        values, errors = lf.field_2d(lens, **call, tol=1e-3)
    assert "grid" in caplog.text
    expected, doubt = lf.field_2d(lens, **call, tol=1e-6, method="surface")
    assert np.all(np.abs(values - expected) <= errors + doubt)


def test_stars_at_one_place_add_up_and_those_without_mass_do_nothing():
    ring = np.exp(2j * np.pi * np.arange(15) / 15)
    crowd = lf.PointMasses(
        np.r_[np.full(20, 0.3), ring.real],
        np.r_[np.full(20, -0.2), ring.imag],
        np.r_[np.full(20, 0.05), np.zeros(15)],
    )
    expected = lf.field_2d(lf.PointMass(), kappa=-1, beta_x=0, nu=[0.1, 30])
    np.testing.assert_allclose(lf.field_2d(crowd, **SOURCE, nu=[0.1, 30]), expected, rtol=2e-10)
    assert lf.field_2d(lf.PointMasses([], []), **SOURCE, nu=3) == pytest.approx(1)


@pytest.mark.parametrize("gap", [1e-15, 1e-12, 1e-9])
def test_a_close_pair_is_one_star(gap):
    x, y, mass = catalogue(14)
    pair = lf.PointMasses(np.r_[x, x[0] + gap], np.r_[y, y[0]], np.r_[mass, 1])
    merged = lf.PointMasses(x, y, mass + (np.arange(14) == 0))
    fields = [lf.field_2d(lens, **SOURCE, nu=0.5, tol=1e-8) for lens in (pair, merged)]
    assert fields[0] == pytest.approx(fields[1], abs=3e-8)


def test_a_long_sum_of_point_masses_takes_the_tree_however_it_is_stretched():
    x, y, mass = catalogue(30)
    stars = sum(m * lf.PointMass().shifted(a, b) for a, b, m in zip(x, y, mass, strict=True))
    lens = stars.scaled(2, 1.2).rotated(0.4) + lf.PointMasses(x, y).scaled(3).shifted(1)
    assert plane_of(lens).point_count == 60
    np.testing.assert_allclose(plane_of(lens).local(y, x)[0], lens.psi(y, x), rtol=1e-13)


@pytest.mark.parametrize(("macro", "surplus"), [((0.3, 0, 0.2), 1), ((0.7, 0, 0.5), -1)], ids=str)
def test_every_image_is_found(macro, surplus):
    x, y, mass = catalogue(400)
    images = lf.images_2d(lf.PointMasses(x, y, mass) + lf.Shear(*macro), **SOURCE)
    # Morse theory: each star adds one more saddle than it adds minima.
    assert np.sum((-1) ** images.morse) == surplus - 400
    z = images.x + 1j * images.y
    source = (
        (1 - macro[2]) * z - macro[0] * z.conj() - (1 / (z[:, None] - x - 1j * y)).conj() @ mass
    )
    np.testing.assert_allclose(source, 0.3 - 0.2j, atol=1e-7)
    assert np.all(np.diff(images.phase) >= 0)


def test_the_caustics_of_stars_are_closed_and_change_the_number_of_images():
    lens = lf.PointMasses(*catalogue(14)) + lf.Shear(0.3)
    curves = lf.caustics(lens, kappa=-1, dim=2)
    assert all(np.array_equal(curve[0], curve[-1]) for curve in curves)
    for curve in curves[:3]:
        a, b = curve[[40, 41]] @ [1, 1j]
        sides = (a + b) / 2 + np.array([0.03j, -0.03j]) * (b - a)
        left, right = (
            len(lf.images_2d(lens, kappa=-1, beta_x=s.real, beta_y=s.imag)) for s in sides
        )
        assert left == right + 2


def test_the_bits_do_not_depend_on_the_threads_that_share_a_surface():
    lens = lf.PointMasses(*catalogue(400)) + lf.Shear(0.3)
    fields = (
        lf.field_2d(lens, **SOURCE, nu=[0.02, 0.05, 0.1], tol=1e-3, threads=n) for n in (1, 3)
    )
    assert np.array_equal(*fields)


def test_a_catalogue_is_copied_and_saved_whole():
    x, y, mass = catalogue(2000)
    lens = lf.PointMasses(x, y, mass)
    x[0] += 1
    assert lens != lf.PointMasses(x, y, mass)
    assert pickle.loads(pickle.dumps(lens)) == lens_from_json(lens_to_json(lens)) == lens
    assert len(repr(lens)) < 80


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, np.nan], [0, 1]), r"x\[1\] is nan"),
        (([0, 1], [0]), "x and y must be equally long"),
        (([0, 1], [0, 1], [1, 2, 3]), "x and mass must be equally long"),
        ((np.zeros((2, 2)), np.zeros(4)), "flat array"),
        ((np.zeros(1_000_001), 0), "too many stars"),
    ],
)
def test_a_bad_catalogue_is_refused_with_the_reason(arguments, message):
    with pytest.raises(ValueError, match=message):
        lf.PointMasses(*arguments)


@pytest.mark.parametrize("others", [0, 20], ids=["alone", "in a field"])
@pytest.mark.parametrize("distance", [1e-8, 1e-9, 1e-11, 1e-12])
def test_a_very_close_pair_acts_as_one_star(distance, others):
    rng = np.random.default_rng(3)
    whole = np.array([-3.07 + 1.21j, 2.54 - 0.277j, *(4 * rng.normal(size=(others, 2)) @ [1, 1j])])
    offsets = distance * np.exp(2j * np.pi * rng.random(whole.size))
    split = np.concatenate([whole - offsets, whole + offsets])
    point = {"kappa": -1, "beta_x": 0.87, "beta_y": 0.456, "nu": 0.488, "tol": 1e-12}
    one, two = (
        lf.field_2d(lf.PointMasses(z.real, z.imag, mass) + lf.Shear(0.6, 0, 0.3), **point)
        for z, mass in ((whole, 1), (split, 0.5))
    )
    assert two == pytest.approx(one, rel=2e-12, abs=2e-12)


@pytest.mark.parametrize("distance", [1e-13, 3e-13])
def test_triples_too_close_to_divide_act_as_single_stars_at_a_high_frequency(distance):
    rng = np.random.default_rng(2)
    whole = 8 * np.exp(2j * np.pi * rng.random(8))
    offsets = distance * (rng.normal(size=(3, 8)) + 1j * rng.normal(size=(3, 8)))
    split = (whole + offsets - offsets.mean(axis=0)).ravel()
    band = {"kappa": -1, "beta_x": 0.87, "beta_y": 0.456, "nu": np.geomspace(40, 2000, 50)}
    field, error = lf.field_2d(
        lf.PointMasses(split.real, split.imag, 1 / 3), **band, return_error=True
    )
    assert error.max() < 1e-10
    expected = lf.field_2d(lf.PointMasses(whole.real, whole.imag), **band)
    assert field == pytest.approx(expected, abs=2e-10)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_stars_on_a_lattice_have_the_field_of_stars_just_beside_it(seed):
    rng = np.random.default_rng(seed)
    mass, places = np.exp(rng.uniform(-6, 1, 16)), 2.0 * np.mgrid[:4, :4].reshape(2, -1)[::-1]
    point = {"kappa": -1, "beta_x": 2, "beta_y": -3, "nu": 1000, "tol": 1e-6}
    on, beside = (
        lf.field_2d(lf.PointMasses(*(places + shift * rng.normal(size=(2, 16))), mass), **point)
        for shift in (0, 1e-11)
    )
    assert on == pytest.approx(beside, abs=2e-6)
