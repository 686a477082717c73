"""Maps and spectra in the plane share their work, and must equal their single points."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lefschetz as lf

ELLIPSE = lf.Lorentzian().scaled(1, 0.5)
BINARY = 0.5 * lf.PointMass().shifted(-0.5) + 0.5 * lf.PointMass().shifted(0.5)
AXIS = np.linspace(-1, 1, 96)
BAND = np.geomspace(0.01, 100, 600)

SWEEPS = {
    "round map": (lf.SimG(4), -10, 8 * AXIS, 8 * AXIS[:, None], 3),
    "round map at a high frequency": (lf.SimG(4), -10, 8 * AXIS, 8 * AXIS[:, None], 1e3),
    "round map off centre": (lf.NFW(0.5).shifted(0.3, 1), -1, AXIS, AXIS[:, None], 20),
    "round cube": (lf.SIS(), -1, AXIS, AXIS[:, None], np.array([1, -5, 20])[:, None, None]),
    "point mass map": (lf.PointMass(), -1, 2 * AXIS, 2 * AXIS[:, None], 40),
    "ellipse map": (ELLIPSE, -2, 2 * AXIS, 2 * AXIS[:, None], 5),
    "binary map": (BINARY, -1, AXIS, AXIS[:, None], 5),
    "track far past an ellipse": (ELLIPSE, -2, 40 * AXIS, 1, np.array([[2], [5]])),
    "point mass spectrum": (lf.PointMass(), -1, 0.3, 0.1, BAND),
    "point mass spectrum with many fringes": (lf.PointMass(), -1, 3, 0, np.linspace(0, 300, 5000)),
    "halo spectrum": (lf.NFW(0.3), -1, 0.3, 0.1, 30 * BAND),
    "ring spectrum": (lf.Lorentzian(), -3, 0, 0, BAND),
    "strengths": (lf.Gaussian(), 10 * np.linspace(-1, 1, 500), 1.5, 0, 20),
    "binary spectrum": (BINARY, -1, 0.3, 0.1, BAND),
    "spectrum in shear": (lf.SIS() + lf.Shear(0.3, 0.1), -1, 0.3, 0.1, BAND),
}


def field(lens, kappa, x, y, nu, **options):
    return lf.field_2d(lens, kappa=kappa, beta_x=x, beta_y=y, nu=nu, **options)


@pytest.mark.parametrize("tol", [1e-4, 1e-10])
@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_equals_its_points(name, tol):
    lens, *arguments = SWEEPS[name]
    values, errors = field(lens, *arguments, tol=tol, return_error=True)
    columns = np.broadcast_arrays(*arguments)
    for i in [0, values.size - 1, *np.random.default_rng(0).integers(values.size, size=10)]:
        alone, own_error = field(lens, *(c.flat[i] for c in columns), tol=3e-11, return_error=True)
        gap = abs(values.flat[i] - alone)
        assert gap <= tol * max(1, abs(alone)) + own_error
        assert gap <= 2 * (errors.flat[i] + own_error)


@pytest.mark.parametrize("name", ["round map", "ellipse map", "binary spectrum", "halo spectrum"])
def test_the_bits_do_not_depend_on_the_threads(name):
    one, three = (field(*SWEEPS[name], tol=1e-7, threads=n) for n in (1, 3))
    assert np.array_equal(one, three)


LENSES = st.sampled_from([ELLIPSE, BINARY, lf.SIS() + lf.Shear(0.2), lf.Gaussian().scaled(1, 0.6)])
POSITIONS = st.complex_numbers(max_magnitude=2)
FREQUENCIES = st.floats(0.05, 20)
law = settings(derandomize=True, deadline=None, max_examples=15)


def at(lens, beta, nu, kappa=-1):
    return field(lens, kappa, beta.real, beta.imag, nu)


@law
@given(LENSES, POSITIONS, FREQUENCIES, st.floats(-7, 7))
def test_the_field_turns_with_the_lens(lens, beta, nu, angle):
    assert abs(at(lens.rotated(angle), beta * np.exp(1j * angle), nu) - at(lens, beta, nu)) < 1e-9


@law
@given(LENSES, POSITIONS, FREQUENCIES, POSITIONS)
def test_the_field_moves_with_the_lens(lens, beta, nu, step):
    assert abs(at(lens.shifted(step.real, step.imag), beta + step, nu) - at(lens, beta, nu)) < 1e-9


@law
@given(LENSES, POSITIONS, FREQUENCIES, st.floats(0.01, 100))
def test_the_unit_of_length_does_not_matter(lens, beta, nu, unit):
    scaled = at(lens.scaled(unit), beta * unit, nu / unit**2, -(unit**2))
    assert abs(scaled - at(lens, beta, nu)) < 1e-9


def test_a_lens_neither_makes_nor_absorbs_flux():
    axis = np.arange(-6, 6.01, 0.1)
    intensity = (
        abs(field(lf.Gaussian().scaled(0.8, 0.5), -0.5, axis, axis[:, None], 4, tol=1e-6)) ** 2
    )
    assert intensity.max() > 3
    assert abs(np.sum(intensity - 1) * 0.1**2) < 1e-3


def test_a_map_of_sixteen_million_pixels_needs_little_beyond_its_array():
    script = """
import resource, numpy as np, lefschetz as lf
def peak(): return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
axis, before = np.linspace(-1, 1, 4096), peak()
for lens in lf.SimG(4), lf.Lorentzian().scaled(1, 0.9):
    size = lf.field_2d(lens, kappa=-1, beta_x=axis, beta_y=axis[:, None], nu=1, tol=1e-4).nbytes
print(peak() - before - size / 2**20)
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert float(output) < 500


@pytest.mark.parametrize(
    "lens",
    [
        ELLIPSE,
        BINARY,
        ELLIPSE.rotated(0.3),
        lf.SIS().shifted(0.2),
        lf.PointMass().shifted(-0.5) + 0.9 * lf.PointMass().shifted(0.5),
        ELLIPSE.rotated(0.3).shifted(0, 1) + ELLIPSE.rotated(-0.3).shifted(0, -1),
        lf.SIE(0.6) + lf.Shear(0.1),
        lf.SIE(0.6).rotated(0.2),
        lf.SIS() + lf.Shear(0, 0.1),
        lf.SIS() + lf.Shear(0.1).shifted(0.3),
    ],
    ids=repr,
)
def test_a_map_is_mirrored_only_where_the_lens_is_symmetric(lens):
    x, y, nu = np.linspace(-1, 1, 5), np.linspace(-2, 2, 4)[:, None], np.array([[[2]], [[3]]])
    pixels = [np.roll(column.ravel(), 1) for column in np.broadcast_arrays(x, y, nu)]
    one_by_one = np.roll(field(lens, -1, *pixels, tol=1e-6), -1)
    np.testing.assert_allclose(field(lens, -1, x, y, nu, tol=1e-6).ravel(), one_by_one, atol=1e-5)


@pytest.mark.parametrize("far", [lf.PointMass(), lf.Gaussian().scaled(0.1)], ids=repr)
def test_the_rays_of_a_map_resolve_the_faint_images_of_a_distant_mass(far):
    lens, axis = lf.SIE(0.7) + 1000 * far.shifted(1000, 1000 / 3), np.linspace(-1.5, 1.5, 8)
    at = {"kappa": -1, "beta_x": axis, "nu": 0.5}
    found, errors = lf.field_2d(
        lens, **at, beta_y=axis[:, None], tol=1e-3, method="polar", return_error=True
    )
    expected = lf.field_2d(lens, **at, beta_y=axis, tol=1e-6, method="surface")
    assert np.all(abs(np.diag(found) - expected) <= np.diag(errors))


@pytest.mark.parametrize("varied", ["kappa", "beta_x", "nu"])
def test_a_sweep_ends_where_its_points_are_one_rounding_apart(varied):
    """The distances of a map's mirrored pixels are so, and here no shared contour meets tol."""
    lens, at = lf.PointMass() + lf.Shear(0, 0, 0.0679), {"kappa": -1, "beta_x": 5e-3, "nu": 7797}
    expected = lf.field_2d(lens, **at, method="surface")
    for steps in range(4):
        first = at[varied] + steps * np.spacing(float(at[varied]))
        close = first + np.spacing(first) * (np.arange(40) % 2)
        field = lf.field_2d(lens, **at | {varied: close}, tol=1e-13)
        assert field == pytest.approx(np.full(40, expected), rel=1e-9)
