"""The truncated halo, populations of halos, and long sums of any lenses."""

import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import lefschetz as lf
from lefschetz._lenses.lens import terms_of
from lefschetz._lenses.plane import plane_of
from lefschetz._lenses.record import lens_from_json, lens_to_json
from program import refuse, succeed, table


def population(count, seed, radius=None):
    """x, y, mass, scale and truncation. One in five is not truncated."""
    u = np.random.default_rng(seed).random((5, count))
    z = (radius or 3 * np.sqrt(count)) * np.sqrt(u[0]) * np.exp(2j * np.pi * u[1])
    scale = 0.3 * 10 ** u[3]
    truncation = np.where(u[4] < 0.2, np.inf, scale * 30 ** u[4] / 3)
    return z.real, z.imag, 0.1 * 30 ** (u[2] ** 3), scale, truncation


def one_by_one(x, y, mass, scale, truncation):
    rows = zip(x, y, mass, scale, truncation, strict=True)
    return sum(m * lf.NFW(s, t).shifted(a, b) for a, b, m, s, t in rows)


def without_tree(lens):
    """An equal lens whose terms are summed one by one."""
    copy = pickle.loads(pickle.dumps(lens))
    copy._cached("plane", lambda: terms_of(lens._parts()).in_plane(gathers=False))
    return copy


def mass_within(x, t):
    """The mass in a cylinder, from the density itself."""

    def shell(r):
        return r / (1 + r) ** 2 / (1 + (r / t) ** 2)

    def beyond(angle):  # r = x / sin(angle)
        return shell(x / np.sin(angle)) * x * np.cos(angle) / (1 + np.cos(angle))

    options = {"epsabs": 0, "epsrel": 1e-12, "limit": 200}
    return quad(shell, 0, x, **options)[0] + quad(beyond, 0, np.pi / 2, **options)[0]


@pytest.mark.parametrize("t", [0.01, 1, 7, 1e4])
def test_a_truncated_halo_has_the_mass_of_its_density(t):
    x = np.array([1e-3, 0.1, 0.9999, 1, 1.002, 3, 50])
    psi, slope, _, along, _, across = plane_of(lf.NFW(2, 2 * t)).local(2 * x, 0 * x)
    np.testing.assert_allclose(-2 * x * slope, [mass_within(r, t) for r in x], rtol=1e-9)
    np.testing.assert_allclose(across, slope / (2 * x), rtol=1e-12)
    ahead, behind = (plane_of(lf.NFW(2, 2 * t)).local(2 * x * k, 0 * x) for k in (1.0001, 0.9999))
    np.testing.assert_allclose((ahead[0] - behind[0]) / (4e-4 * x), slope, rtol=1e-6)
    np.testing.assert_allclose((ahead[1] - behind[1]) / (4e-4 * x), along, rtol=1e-5)
    assert lf.NFW(2, 2 * t).psi(0, 0) == pytest.approx(0, abs=1e-30)
    assert (psi < 0).all()


def test_a_distant_truncation_changes_nothing():
    r = np.geomspace(1e-4, 1e3, 20)
    for far in (1e18, 1e200):
        np.testing.assert_allclose(lf.NFW(0.3, far).psi(r, 0), lf.NFW(0.3).psi(r, 0), rtol=1e-12)
    assert lf.NFW(0.3, np.inf) == lf.NFW(0.3)
    assert lens_from_json('{"kind": "NFW", "scale": 0.3}') == lf.NFW(0.3)


def test_the_solvers_agree_behind_a_truncated_halo():
    point = {"kappa": -1, "beta_x": 0.3, "beta_y": 0.1, "nu": [0.1, 3, 40]}
    lens = lf.NFW(0.4, 1.5)
    expected = lf.field_2d(lens, **point, method="surface")
    np.testing.assert_allclose(lf.field_2d(lens, **point), expected, atol=1e-9)


def mixed_sum(count, seed):
    kinds = (
        lf.Gaussian(),
        lf.Lorentzian().scaled(0.5, 1.2).rotated(1),
        lf.CIS(0.3),
        lf.SIS(),
        lf.NFW(1, 4).scaled(1, 0.7),
        lf.Rational([2, 0, 1], [1, 0, 1]),
    )
    x, y, mass, *_ = population(count, seed)
    return sum(0.2 * mass[k] * kinds[k % 6].shifted(x[k], y[k]) for k in range(count))


@pytest.mark.parametrize(
    "build",
    [
        lambda: one_by_one(*population(1200, 1)),
        lambda: one_by_one(*population(300, 2, radius=0.5)).scaled(2).rotated(1).shifted(3, 1),
        lambda: mixed_sum(210, 3) + lf.SIE(0.6).shifted(0.3),
    ],
)
def test_a_tree_gives_the_sum_of_its_pieces(build):
    lens = build()
    rng = np.random.default_rng(0)
    x, y = np.repeat(rng.normal(size=(2, 6)) * [0.1, 1, 10, 30, 100, 1e4], 16, axis=1)
    x, y = x + rng.normal(size=96) * 0.1, y + rng.normal(size=96) * 0.1
    expected = plane_of(without_tree(lens)).local(x, y)
    np.testing.assert_allclose(plane_of(lens).local(x, y), expected, rtol=1e-11, atol=1e-10)


@pytest.mark.parametrize(
    "macro", [lf.Shear(0.2, 0, 0.3), lf.Shear(0.6, 0.1, 0.8), lf.Shear(0.1, 0, 1.6)]
)
def test_the_field_and_its_derivatives_are_those_of_the_halos_one_by_one(macro):
    columns = population(16, 4)
    lens, plain = lf.Halos(*columns) + macro, without_tree(one_by_one(*columns) + macro)
    point = {"kappa": -1, "beta_x": 0.3, "beta_y": -0.5, "nu": 0.7, "tol": 1e-8}
    found, expected = (lf.derivatives_2d(each, **point) for each in (lens, plain))
    for name in ("field", "kappa", "beta_x", "beta_y", "nu"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=1e-6)


def test_stretched_halos_have_the_field_of_their_sum():
    columns = population(14, 5)
    lens, plain = (
        0.7 * each.scaled(1.3, 0.8).rotated(0.4).shifted(1, 2)
        for each in (lf.Halos(*columns), one_by_one(*columns))
    )
    point = {"kappa": -1, "beta_x": 0.3, "beta_y": -0.5, "nu": 2, "tol": 1e-7}
    assert lf.field_2d(lens, **point) == pytest.approx(lf.field_2d(plain, **point), abs=1e-6)


def test_the_images_are_those_of_the_halos_one_by_one():
    x, y, mass, scale, truncation = population(20, 6, radius=4)
    columns = (x, y, mass, scale / 5, truncation)
    macro = lf.Shear(0.2, 0, 0.3)
    lens, plain = lf.Halos(*columns) + macro, without_tree(one_by_one(*columns) + macro)
    found, expected = (
        lf.images_2d(each, kappa=-1, beta_x=0.2, beta_y=0.1) for each in (lens, plain)
    )
    assert expected.x.size > 1
    np.testing.assert_allclose(found.x, expected.x, atol=1e-9)
    np.testing.assert_allclose(found.phase, expected.phase, atol=1e-9)


def test_caustics_and_the_response_are_those_of_the_halos_one_by_one():
    x, y, mass, scale, truncation = population(13, 8, radius=6)
    columns = (x, y, mass, scale / 3, truncation)
    lens, plain = lf.Halos(*columns), without_tree(one_by_one(*columns))
    found, expected = (
        max(lf.caustics(each, kappa=-1, dim=2), key=lambda curve: np.ptp(curve[:, 0]))
        for each in (lens, plain)
    )
    np.testing.assert_allclose(np.ptp(found, axis=0), np.ptp(expected, axis=0), rtol=1e-2)
    found, expected = (
        lf.gw.time_domain(each, tau=[0.5, 9], y=0.4, tol=1e-5) for each in (lens, plain)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_a_long_sum_has_the_field_and_the_images_of_its_parts():
    lens = mixed_sum(204, 9) + lf.Shear(0.1)
    point = {"kappa": -1, "beta_x": 0.3, "beta_y": -0.5}
    found, expected = (lf.images_2d(each, **point) for each in (lens, without_tree(lens)))
    np.testing.assert_allclose(found.phase, expected.phase, atol=1e-9)
    found, expected = (
        lf.field_2d(each, **point, nu=0.05, tol=1e-4, method="surface")
        for each in (lens, without_tree(lens))
    )
    assert found == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("flag", ["--halos-file", "--lens-file"])
@pytest.mark.parametrize("header", ["y,mass,x,scale", "y,m,x,r_s,r_t"])
def test_the_program_reads_a_catalogue(tmp_path, flag, header):
    rows = np.array([[0.1, 1, 0.5, 0.3, 2], [-1, 0.5, 0.2, 0.6, 4]])[:, : header.count(",") + 1]
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header)
    y, mass, x, *radii = rows.T
    expected = lf.gw.amplification(lf.Halos(x, y, mass, *radii), w=[0.5, 2], y=0.3)
    found = table(succeed(f"amplification --w 0.5,2 --y 0.3 {flag}", tmp_path / "a.csv"))
    np.testing.assert_allclose(found["field"], expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,mass,scale\n0,1,1,1\n2,3,1,0", "line 3: the scale 0 is not positive"),
        ("x,y,mass,scale\n0,1,1,1\n2,3,nan,1", "line 3"),
        ("x,y,mass,scale,cut\n0,1,1,1,4\n2,3,1,1,4", "columns= is --halos-columns"),
        ("0 1 1\n2 3 4", "it needs x, y, mass and scale"),
    ],
)
def test_the_program_refuses_a_bad_catalogue(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    assert message in refuse("amplification --w 1 --y 0.3 --halos-file", tmp_path / "a.csv")


def test_a_population_survives_pickles_and_files():
    lens = lf.Halos(*population(1500, 7))
    assert pickle.loads(pickle.dumps(lens)) == lens == lens_from_json(lens_to_json(lens))
    assert repr(lens).startswith("<Halos: 1500 halos")
    assert lf.Halos([], [], 1, 1).psi(1, 2) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mass": [1, np.nan]}, r"mass\[1\] is nan"),
        ({"truncation": [np.inf, np.nan]}, r"truncation\[1\] is nan"),
        ({"truncation": -np.inf}, "truncation is -inf"),
        ({"truncation": 0}, "truncation must be positive"),
        ({"scale": [1, -2]}, r"scale\[1\] must be positive, but it is -2"),
        ({"scale": np.inf}, "scale is inf"),
        ({"scale": [1, 2, 3]}, "x and scale must be equally long, but hold 2 and 3 halos"),
        ({"x": np.zeros(1_000_001)}, "too many halos"),
    ],
)
def test_a_bad_population_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        lf.Halos(**{"x": [0, 1], "y": [0, 1], "mass": 1, "scale": 1} | change)
