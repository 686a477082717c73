"""Functions of x and y, elliptical masses and maps, held against exact lenses and formulas."""

import math
from functools import cache

import numpy as np
import pytest
from astropy.io import fits
from scipy import special

import lefschetz as lf
from lefschetz._cli import main
from lefschetz._lenses.fit import pixels

RANDOM = np.random.default_rng(0)
POINTS = 10 ** RANDOM.uniform(-4, 1, 3000) * np.exp(2j * np.pi * RANDOM.random(3000))
X, Y = POINTS.real, POINTS.imag
SOURCE = {"kappa": -1, "beta_x": 0.11, "beta_y": 0.07}
AXIS = 0.08 * (np.arange(80) - 39.5)
CLUMPS = -3 * lf.Gaussian().scaled(1, 0.6).rotated(0.4) + lf.Lorentzian().scaled(0.3).shifted(1, 1)
CONE = lf.SIS().scaled(1.1, 0.9).shifted(0.3, 0.2) + lf.Shear(0.1, 0.05)


def blob_psi(x, y):
    """Of the convergence 2 exp(-r^2 / 0.32) about (0.3, -0.2), up to a constant."""
    u = ((x - 0.3) ** 2 + (y + 0.2) ** 2) / 0.32
    return -0.32 * (np.log(u) + special.exp1(u))


def blob_map():
    return 2 * np.exp(-((AXIS - 0.3) ** 2 + (AXIS[4:-4, None] + 0.2) ** 2) / 0.32)


@cache
def pair(name):
    """A fit in cells, and the same lens without any."""
    if name == "map":
        round_blob = lf.from_convergence(lambda r: 2 * np.exp(-r * r / 0.32))
        return lf.from_convergence(blob_map(), spacing=0.08), round_blob.shifted(0.3, -0.2)
    if name == "ellipse":
        fit = lf.from_convergence(lambda r: 0.15 * r**-1.4 + 0.3 * r**-0.8, q=0.6)
        return fit, (lf.PowerLaw(1.4, 0.6) + lf.PowerLaw(0.8, 0.6)) / 2
    exact = {"clumps": CLUMPS, "cone": CONE}[name]
    return lf.from_function(lambda x, y: exact.psi(x, y)), exact


each_pair = pytest.mark.parametrize("name", ["clumps", "cone", "ellipse", "map"])


@pytest.mark.parametrize("name", ["clumps", "cone", "ellipse"])
def test_the_fit_error_is_true(name):
    fit, exact = pair(name)
    assert np.abs(fit.psi(X, Y) - exact.psi(X, Y)).max() < fit.fit_error < 1e-10


@each_pair
def test_the_field_is_within_its_error_at_any_frequency(name):
    fit, exact = pair(name)
    for nu in (1, 1e4):
        field, error = lf.field_2d(fit, **SOURCE, nu=nu, tol=1e-5, return_error=True)
        shift = np.exp(1j * nu * (fit.psi(1, 0) - exact.psi(1, 0)))
        assert abs(field - shift * lf.field_2d(exact, **SOURCE, nu=nu, tol=1e-7)) < error


@each_pair
def test_images_caustics_and_the_response_are_those_of_the_exact_lens(name):
    fitted, exact = (lf.images_2d(lens, **SOURCE).magnification for lens in pair(name))
    assert fitted == pytest.approx(exact, rel=1e-6)
    fitted, exact = (
        sorted(np.abs(curve).max() for curve in lf.caustics(lens, kappa=-1, dim=2))
        for lens in pair(name)
    )
    assert fitted == pytest.approx(exact, abs=1e-3)
    fitted, exact = (lf.gw.time_domain(x, tau=[0.1, 2], y=0.1, tol=1e-4) for x in pair(name))
    assert fitted == pytest.approx(exact, rel=1e-4)


def test_a_fine_multipole_is_followed_far_enough():
    lens, source = lf.SIS() + 1e-4 * lf.Multipole(24), {"kappa": -1, "beta_x": 0.3, "tol": 1e-7}
    for nu in (0.3, 0.5, 1, 2, 3):
        surface, polar = (
            lf.field_2d(lens, **source, nu=nu, method=m) for m in ("surface", "polar")
        )
        assert abs(surface - polar) < 1e-7


def test_a_narrow_and_distant_clump_is_found_by_a_function_of_numbers():
    lens = lf.from_function(lambda x, y: math.exp(-((x - 31) ** 2 + (y + 17) ** 2) / 0.08))
    assert lens.psi(31.2, -17) == pytest.approx(math.exp(-0.5), abs=1e-11)


@pytest.mark.parametrize("q", [0.1, 0.9])
def test_a_cored_ellipsoid_has_its_closed_form(q):
    """Keeton and Kochanek (1998), with the core 1 / 2."""
    lens = lf.from_convergence(lambda r: 0.5 / (0.25 + r * r) ** 1.5, q=q)
    s = np.sqrt(q * q * (0.25 + q * X * X) + q * Y * Y)
    potential = np.log(((s + 0.5) ** 2 + (1 - q * q) * q * X * X) / (0.25 * (1 + q) ** 2))
    assert np.abs(lens.psi(X, Y) + potential).max() < lens.fit_error < 1e-10


def test_pure_powers_are_exact():
    assert lf.from_convergence(lambda r: 0.5 / r, q=0.7).fit_error == 0
    sheet = lf.from_convergence(lambda r: 0.3 + 0 * r, q=0.5)
    assert sheet.psi(X, Y) == pytest.approx(-0.3 * (0.5 * X * X + Y * Y) / 1.5)


def test_a_map_has_the_potential_of_its_mass_inside_and_far_outside():
    x, y = np.append(X, 1e4 * X), np.append(Y, 1e4 * Y)
    assert pair("map")[0].psi(x, y) == pytest.approx(blob_psi(x, y) - blob_psi(0, 0), abs=1e-9)


def test_a_noisy_map_pulls_as_its_pixels_do_and_smoothing_counts_as_error(monkeypatch):
    values = np.random.default_rng(1).random((96, 128))
    lens = lf.from_convergence(values, spacing=0.025)
    x, y = np.meshgrid((np.arange(128) - 63.5) / 40, (np.arange(96) - 47.5) / 40)
    stars = lf.PointMasses(x.ravel(), y.ravel(), 0.025**2 / np.pi * values.ravel())
    far = np.geomspace(5, 500, 40) * np.exp(1j * np.arange(40))
    assert np.ptp(lens.psi(far.real, far.imag) - stars.psi(far.real, far.imag)) < 1e-10
    monkeypatch.setattr(pixels, "_MOST_CELLS", len(lens.lens.coefficients) - 1)
    smoothed = lf.from_convergence(values, spacing=0.025)
    assert "smoothed" in repr(smoothed)
    gap = np.abs(smoothed.psi(X, Y) - lens.psi(X, Y)).max()
    assert gap < smoothed.fit_error < 10 * gap


def test_the_program_reads_a_map(tmp_path, capsys):
    fits.writeto(tmp_path / "kappa.fits", blob_map())
    line = (
        f"amplification --convergence-file {tmp_path}/kappa.fits --w 3 --y 0.2 --tol 1e-5".split()
    )
    assert main(line) == 2
    assert "--convergence-spacing" in capsys.readouterr().err
    assert main([*line, "--convergence-spacing", "0.08", "-o", str(tmp_path / "f.npz")]) == 0
    with np.load(tmp_path / "f.npz") as saved:
        expected = lf.gw.amplification(pair("map")[1], w=3, y=0.2)
        assert saved["field"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lf.from_function(lambda x, y: x**4 + y), "faster than"),
        (lambda: lf.from_function(lambda x, y: x * np.hypot(x, y)), "tend to a quadratic"),
        (lambda: lf.from_function(lambda x, y: np.sqrt(x + y)), "must be finite"),
        (lambda: lf.from_function(lambda x, y: np.log(np.hypot(x - 0.3, y))), "PointMass"),
        (lambda: lf.from_function(lambda x, y: 0 * x), "too narrow"),
        (lambda: lf.from_convergence(np.exp, q=1.5), "q must lie"),
        (lambda: lf.from_convergence(np.hypot), "radius alone"),
        (lambda: lf.from_convergence(np.exp, spacing=1), "belongs to a map"),
        (lambda: lf.from_convergence(np.ones((4, 4))), "needs spacing"),
        (lambda: lf.from_convergence(np.full((4, 4), np.nan), spacing=1), r"pixels\[0, 0\]"),
        (lambda: lf.from_convergence(np.broadcast_to(1.0, (5000, 5000)), spacing=1), "too large"),
        (lambda: lf.field_2d(pair("map")[0], **SOURCE, nu=1, method="polar"), "auto"),
    ],
)
def test_what_cannot_be_fitted_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
