"""The lifted plane, against brute force, closed forms and the other solvers."""

import mpmath
import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.plane import plane_of

ELLIPSE = lf.Lorentzian().scaled(1, 0.5)
BINARY = 0.5 * lf.PointMass().shifted(-0.5) + 0.5 * lf.PointMass().shifted(0.5)
GALAXY = lf.SIE(0.7) + lf.Shear(0.03, 0.02)


def on_surface(lens, **arguments):
    return lf.field_2d(lens, method="surface", **arguments)


def test_a_point_mass_behind_a_saddle_has_its_known_value():
    lens = lf.PointMass() + lf.Shear(5 / 9, 0, 5 / 9)
    field = lf.field_2d(lens, kappa=-1, beta_x=0.5, nu=10)
    assert field == pytest.approx(1.5076873063 - 0.8504959735j, abs=2e-10)


@pytest.mark.parametrize(
    ("gamma", "convergence", "morse"),
    [(0.3, 0.2, 1), (0.7, 0.6, -1j), (0.2, 1.8, -1), (0.499, 0.5, 1), (0.501, 0.5, -1j)],
)
def test_a_shear_alone_has_one_exact_image(gamma, convergence, morse):
    along, across = 1 - convergence - gamma, 1 - convergence + gamma
    nu = np.array([0, 1e-3, 2, -2, 50])
    phase = (0.3**2 * (1 - 1 / along) + 0.4**2 * (1 - 1 / across)) / 2
    wave = morse * np.exp(1j * abs(nu) * phase) / np.sqrt(abs(along * across))
    field = on_surface(lf.Shear(gamma, 0, convergence), kappa=-1, beta_x=0.3, beta_y=0.4, nu=nu)
    np.testing.assert_allclose(
        field, np.where(nu < 0, wave.conj(), wave), rtol=2e-10 + 1e-12 / abs(along)
    )


@pytest.mark.parametrize("lens", [lf.Shear(0.3, 0, 0.7), lf.SIS() + lf.Shear(0, 0, 1)], ids=repr)
def test_only_a_flat_phase_is_refused(lens):
    with pytest.raises(ValueError, match="flat"):
        lf.field_2d(lens, kappa=-1, beta_x=0.3, nu=1)


@pytest.mark.parametrize(
    "lens",
    [lf.PointMass(), lf.SIS(), lf.NFW(0.3), lf.CIS(1e-3), lf.PowerLaw(1.6), 3 * lf.Gaussian()],
    ids=repr,
)
def test_a_round_lens_agrees_with_its_radial_integral(lens):
    source = {"kappa": -1, "beta_x": [0, 0.02, 0.3, 1, 30], "nu": np.array([[1e-3], [3], [2e3]])}
    field, error = on_surface(lens, **source, return_error=True)
    radial, its_error = lf.field_2d(lens, **source, tol=1e-12, return_error=True)
    assert np.all(abs(field - radial) <= error + its_error)


@pytest.mark.parametrize(("lens", "kappa"), [(ELLIPSE, -2), (BINARY, -1)], ids=repr)
def test_on_caustics_it_agrees_with_the_polar_assembly(lens, kappa):
    x, y = np.concatenate(lf.caustics(lens, kappa=kappa, dim=2))[::300].T
    source = {"kappa": kappa, "beta_x": x, "beta_y": y, "nu": 40}
    polar = lf.field_2d(lens, **source, method="polar")
    np.testing.assert_allclose(on_surface(lens, **source), polar, rtol=2e-10, atol=2e-10)


def test_the_work_does_not_grow_with_the_frequency():
    def nodes(nu):
        before = lf._core.work()["nodes"]
        lf.field_2d(ELLIPSE, kappa=-2, beta_x=0.3, beta_y=0.2, nu=nu, threads=1)
        return lf._core.work()["nodes"] - before

    assert 0 < nodes(1e9) < 1.5 * nodes(1e3)


@pytest.mark.parametrize("count", [5, 3000])
def test_one_surface_serves_a_band(count):
    nu = np.random.default_rng(1).permutation(np.geomspace(0.05, 60, count)) * (-1) ** np.arange(
        count
    )
    before = lf._core.work()["contours"]
    band = on_surface(BINARY, kappa=-1, beta_x=0.3, beta_y=0.2, nu=nu, threads=1)
    assert lf._core.work()["contours"] - before == 1
    polar = [
        lf.field_2d(BINARY, kappa=-1, beta_x=0.3, beta_y=0.2, nu=n, method="polar") for n in nu[:5]
    ]
    np.testing.assert_allclose(band[:5], polar, rtol=2e-10, atol=2e-10)


def test_a_galaxy_at_the_frequencies_of_a_detector_is_its_four_images():
    source = {"kappa": -1, "beta_x": 0.05, "beta_y": 0.03, "nu": np.linspace(1e8, 5e9, 2000)}
    field, error = lf.field_2d(GALAXY, **source, return_error=True)
    assert abs(field - lf.eikonal_2d(GALAXY, **source)).max() < 5e-5
    assert error.max() < 1e-4


def test_the_bits_do_not_depend_on_the_threads():
    source = {"kappa": -1, "beta_x": np.linspace(0, 1, 7), "nu": 300}
    assert np.array_equal(*(on_surface(BINARY, **source, threads=n) for n in (1, 3)))


def test_a_lens_far_from_the_origin_keeps_its_field():
    source = {"kappa": -1, "beta_y": 0.2, "nu": 5}
    moved = lf.field_2d(BINARY.shifted(1024), **source, beta_x=1024.25)
    assert moved == pytest.approx(lf.field_2d(BINARY, **source, beta_x=0.25), abs=2e-9)


@pytest.mark.parametrize("lens", [lf.PointMass() + lf.Shear(5 / 9, 0, 5 / 9), GALAXY], ids=repr)
@pytest.mark.parametrize("nu", [10.0, np.linspace(0.5, 10, 9)], ids=["point", "band"])
def test_the_derivatives_are_the_differences_of_the_field(lens, nu):
    point, step = {"kappa": -1, "beta_x": 0.5, "beta_y": 0.1, "nu": nu}, 2e-5
    found = lf.derivatives_2d(lens, **point, method="surface")
    for name, value in point.items():
        a, b, c, d = (
            on_surface(lens, **point | {name: value + k * step}, tol=1e-12) for k in (-2, -1, 1, 2)
        )
        np.testing.assert_allclose(
            getattr(found, name), (a - 8 * b + 8 * c - d) / (12 * step), rtol=1e-6, atol=1e-6
        )


@pytest.mark.parametrize("variant", [0, 1])
def test_an_image_in_a_narrow_dip_between_the_samples_is_not_missed(variant):
    first = (
        lf.Lorentzian().scaled(0.776514, 0.546941).rotated(0.930187).shifted(0.052267, -0.252375)
    )
    second = (
        lf.Lorentzian().scaled(0.861737, 0.812897).rotated(1.07012).shifted(0.130401, -0.157851)
    )
    lens, field = first + 0.341527 * second, np.empty(1, complex)
    source = {"kappa": 1.513558, "beta_x": 0.710888, "beta_y": -0.993664, "nu": 778_000.0}
    columns = [np.array([value]) for value in source.values()]
    lf._core.LiftedLens(plane_of(lens), variant).fill(columns, field, 1e-10, 1, None)
    assert field[0] == pytest.approx(lf.eikonal_2d(lens, **source), abs=1e-5)


def test_a_rational_lens_with_a_narrow_ring_has_a_field():
    # To first order a weak, thin ring of radius 1 and area A adds -nu^2 kappa A exp(i nu / 2) at
    # the centre. So slight a stretch only keeps it from being round.
    width, kappa = 1e-4, 1e-11
    ring = lf.Rational([1], [1 + width**2, 0, -2, 0, 1]).scaled(1, 1 + 1e-6)
    field = lf.field_2d(ring, kappa=kappa, beta_x=0, nu=1, tol=1e-9)
    assert abs(field - 1 + kappa * np.pi / (2 * width) * np.exp(0.5j)) < 2e-9


@pytest.mark.parametrize("nu", [1e-140, -1e-300, 5e-324, np.geomspace(1e-320, 1e-60, 300)])
@pytest.mark.parametrize(
    ("lens", "limit"),
    [
        (lf.SIS(), 1),
        (lf.SIE(0.7), 1),
        (lf.PointMass() + lf.Shear(0.6), 1.25),
        (lf.PointMass() + lf.Shear(1.25), -4j / 3),
    ],
    ids=["round", "elliptical", "minimum", "saddle"],
)
def test_the_field_at_a_vanishing_frequency_is_its_limit(lens, limit, nu):
    field = lf.field_2d(lens, kappa=-1, beta_x=0.3, beta_y=0.1, nu=nu)
    assert field == pytest.approx(np.where(nu > 0, limit, np.conj(limit)), abs=1e-10)


def test_a_mass_that_is_nearly_a_sheet_has_not_reached_its_limit_and_warns():
    with pytest.warns(lf.AccuracyWarning):
        lf.field_2d(lf.PowerLaw(0.05, 0.7), kappa=-1, beta_x=0.3, nu=1e-300)


@pytest.mark.parametrize("tol", [1e-9, 1e-10, 1e-12])
def test_a_narrow_ridge_along_the_diagonal_of_a_patch_is_resolved(tol):
    gaussian = lf.Gaussian().scaled(0.16722055, 0.05079128).rotated(0.00534275)
    clump = 0.37221945 * lf.SimG(6).scaled(0.54070006, 0.22499626).rotated(0.7546183)
    lens = gaussian.shifted(2.02133831, 0.0696031) + clump.shifted(0.87981481, -0.74133552)
    at = {"kappa": 11.29911348, "beta_x": -0.00988706, "beta_y": 0.00882986, "nu": 21.75919112}
    by_rays = lf.field_2d(lens, **at, method="polar", tol=1e-12)
    assert lf.field_2d(lens, **at, method="surface", tol=tol) == pytest.approx(by_rays, abs=2 * tol)


def test_a_wall_that_narrows_to_a_point_is_divided_and_not_given_up():
    ring = lf.Rational([0, 0, 1], [1, 0, 0, 0, 1]).scaled(0.141331495113, 0.076652410507)
    shear = lf.Shear(0.474661645055, 0, 0.491617649115).rotated(0.543465550030)
    lens = ring.rotated(3.130989281416).shifted(-0.003888355644, 0.146483879203)
    lens -= 0.009218870804 * shear
    at = {"kappa": 108.473154817, "beta_x": 0.010186562018, "beta_y": 0.001821544510}
    nu = np.geomspace(28428.496, 865558.64, 193)
    field, error = on_surface(lens, **at, nu=nu, tol=1e-5, return_error=True)
    assert error.max() <= 1e-5
    assert field[-1] == pytest.approx(lf.eikonal_2d(lens, **at, nu=nu[-1]), abs=1e-5)


def test_stars_on_one_circle_have_a_field_throughout_a_band():
    """All their cells meet at the centre, in triangles of no area."""
    z = 2 * np.exp(2j * np.pi * np.arange(24) / 24)
    lens = lf.PointMasses(z.real, z.imag, [0.1] * 24)
    at = {"kappa": -1, "beta_x": 30, "beta_y": 11, "nu": np.geomspace(10, 1e5, 50)}
    values = lf.field_2d(lens, **at, tol=1e-4, method="surface")
    assert values[25:] == pytest.approx(lf.eikonal_2d(lens, **at)[25:], abs=1e-4)


def test_three_close_stars_on_a_line_have_the_field_of_the_polar_assembly():
    lens = lf.PointMasses([0, 1e-5, 3e-5, 1], [0] * 4, [0.2, 0.2, 0.2, 0.4])
    value = lf.field_2d(lens, kappa=-1, beta_x=0.3, beta_y=0.1, nu=3, method="surface")
    assert value == pytest.approx(2.260824 + 1.922678j, abs=1e-6)


def test_a_frequency_that_fails_does_not_spoil_the_rest_of_its_band():
    at = {"lens": lf.Gaussian().scaled(1, 0.7), "kappa": -0.5, "beta_x": 0.3}
    nu = np.geomspace(5e14, 5e19, 6)
    with pytest.warns(lf.AccuracyWarning):
        values, errors = lf.field_2d(**at, nu=nu, tol=1e-3, method="surface", return_error=True)
    # The one image gives the modulus. Rounding leaves only a digit of its phase.
    assert errors[0] < 1
    assert abs(values[0]) == pytest.approx(abs(lf.eikonal_2d(**at, nu=1)), rel=0.1)


def test_the_cells_added_beside_a_row_of_stars_leave_the_field_of_the_grid():
    x = 0.7 * np.arange(-150, 150)
    at = {"lens": lf.PointMasses(x, 0 * x, [0.05] * 300), "kappa": -1, "beta_x": 0.2, "nu": 2}
    field, error = lf.field_2d(**at, tol=1e-7, method="surface", return_error=True)
    other, of_other = lf._core.grid_field(
        plane_of(at["lens"]), (-1, 0.2, 0), np.array([2.0]), 1e-6, 1e9, 1, None
    )
    assert abs(field - other[0]) < error + of_other[0] < 2e-6


def test_the_error_counts_rounding_that_is_alike_all_round_an_einstein_ring():
    weight, nu = 0.11310713693264816, 1563972221.1643538
    lens = lf.PointMass().rotated(1.4164645026930764) + weight * lf.SIS().rotated(2.292278426127434)
    with mpmath.workdps(30):  # stationary phase along the radius, which is off by 1 / nu
        r = weight / 2 + mpmath.hypot(1, weight / 2)
        phase = nu * (r * r / 2 - mpmath.log(r) - weight * r) - mpmath.pi / 4
        expected = complex(r * mpmath.sqrt(2 * mpmath.pi * nu / (1 + r**-2)) * mpmath.expj(phase))
    field, error = lf.field_2d(lens, kappa=-1, beta_x=0, nu=nu, method="surface", return_error=True)
    assert abs(field - expected) < error < 1e-15 * nu * abs(field)


def test_a_far_image_in_a_nearly_critical_shear_keeps_its_phase():
    stars = lf.PointMass().shifted(0.7) + 0.4 * lf.PointMass().shifted(-0.5, 0.6)
    source = {"kappa": -1, "beta_x": 0.9243, "beta_y": 0.8219, "nu": 2963}
    field = lf.field_2d(stars + lf.Shear(0.52, 0, 0.5), **source, tol=1e-12, method="surface")
    # Gauss-Hermite rules on the tangent planes of the three images, with phi to 40 digits.
    assert abs(field - (-6.78236663361294 + 0.24625868540196j)) < 1e-10


@pytest.mark.parametrize("tol", [3e-10, 1e-10])
def test_a_short_train_of_waves_does_not_pass_for_a_smooth_peak(tol):
    host = lf.CIS(0.04161947954154112).rotated(1.7219975801860912)
    part = lf.SIS().scaled(1, 0.9778562923706413).rotated(1.2275766313319838)
    lens = host.shifted(0.06365385107134383, 0.20071618442023959)
    lens += 0.0033834067045469002 * part.shifted(-0.49873611429237624, -0.3629957062914376)
    at = {"kappa": -1, "beta_x": -0.009260328975827669, "beta_y": -0.048317359498211275}
    at["nu"] = 1584.6947295386074
    field, error = on_surface(lens, **at, tol=tol, return_error=True)
    assert abs(field - lf.field_2d(lens, **at, tol=1e-11, method="polar")) < error / 2
