"""Sampled, periodic lenses: their fields against sums of Bessel functions and plain quadrature."""

import itertools
import pickle
import re

import numpy as np
import pytest
from astropy.io import fits
from scipy import signal, special

import lefschetz as lf
from lefschetz._fourier import plane_waves
from lefschetz._lenses.periodic import Periodic
from lefschetz._lenses.record import lens_from_json, lens_to_json

RNG = np.random.default_rng(14)
ROUGH_LINE, ROUGH_PLANE = 0.2 * RNG.normal(size=24), 0.2 * RNG.normal(size=(6, 9))
BETA = np.linspace(-3, 4, 15)
X, Y = RNG.uniform(-4, 4, (2, 300))
LAYOUTS = {
    "one source": (0.3, -0.8),
    "an even map": (np.linspace(-2, 2, 21), np.linspace(3, -1, 12)[:, None]),
    "an uneven map": (X[:9, None], Y[:7]),
    "a row": (BETA, 0.4),
    "a column": (0.4, BETA),
    "a few pairs": (X[:20], Y[:20]),
    "many pairs": (X, Y),
}


def grating(amplitude, k, beta, nu):
    """The field behind the phase amplitude * cos(k x), by the Jacobi-Anger expansion."""
    n = np.arange(-300, 301)
    angle = n * (np.pi / 2 + k * np.asarray(beta)[..., None]) - (n * k) ** 2 / (2 * nu)
    return (special.jv(n, amplitude) * np.exp(1j * angle)).sum(axis=-1)


def through(samples, spacing, *axes):
    """The band-limited function on a grid: each sample times its periodic sinc."""
    for count, x in zip(samples.shape, axes, strict=True):
        k = 2 * np.pi * np.fft.fftfreq(count)
        sinc = (np.exp(1j * np.outer(x / spacing, k)) @ np.fft.fft(np.eye(count))).real / count
        samples = np.tensordot(samples, sinc, (0, 1))
    return samples


def kernel(x, beta, nu):
    """The trapezoid rule's weights, under a window that fades over the outer part of x."""
    window = special.erfc((np.abs(x) / x[-1] - 0.8) * 30) / 2
    phase = nu * (x - np.ravel(beta)[:, None]) ** 2 / 2 - np.pi / 4
    return np.exp(1j * phase) * window * (x[1] - x[0]) * np.sqrt(nu / (2 * np.pi))


def assert_honest(found, expected, tol=1e-10):
    field, error = found
    assert np.all(np.abs(field - expected) <= error + 3e-12)
    assert np.all(error <= tol * np.maximum(1, np.abs(expected)))


@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (8,), (1, 4), (5, 1), (6, 9), (4, 4)])
def test_psi_is_the_periodic_band_limited_function(shape):
    samples = np.random.default_rng(1).normal(size=shape)
    finer = samples
    for axis, count in enumerate(shape):
        finer = signal.resample(finer, 3 * count, axis=axis)
    places = [
        0.5 * (index / 3 - 2 * n) for index, n in zip(np.indices(finer.shape), shape, strict=True)
    ]
    np.testing.assert_allclose(lf.Screen(samples, 0.5).psi(*places[::-1]), finer, atol=5e-14)


def test_psi_continues_off_the_real_line():
    z = BETA + 0.3j
    np.testing.assert_allclose(lf.Screen([3, 1]).psi(z), 2 + np.cos(np.pi * z), atol=1e-13)


@pytest.mark.parametrize("tol", [1e-3, 1e-10])
@pytest.mark.parametrize("samples", [2, 3, 4, 16])
def test_a_grating_is_refined_until_tol_holds(samples, tol):
    screen = lf.Screen(np.cos(2 * np.pi * np.arange(samples) / samples), 2 / samples)
    kappa = np.array([0, 0.01, -0.5, 3, -30])[:, None]
    found = lf.field_1d(screen, kappa=kappa, beta=BETA, nu=5, tol=tol, return_error=True)
    assert_honest(found, [grating(-5 * k, np.pi, BETA, 5) for k in kappa[:, 0]], tol)


def test_nu_may_be_zero_or_negative():
    field = lf.field_1d(lf.Screen(ROUGH_LINE), kappa=2, beta=0.3, nu=[-3, 0, 3])
    assert field[1] == 1
    assert field[0] == field[2].conjugate() != 1


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("angle", [0, 0.4])
def test_crossed_gratings_give_the_product_of_their_fields(layout, angle):
    x, y = LAYOUTS[layout]
    samples = np.add.outer(0.5 * np.cos(2 * np.pi * np.arange(3) / 3), [1, 0, -1, 0]) + 7
    lens = 2 * lf.Screen(samples, 0.5).scaled(2, 1).rotated(angle).shifted(0.2, -0.1)
    z = (x - 0.2 + 1j * (y + 0.1)) * np.exp(-1j * angle)
    expected = grating(-6, np.pi / 2, z.real, 3) * grating(-3, 4 * np.pi / 3, z.imag, 3)
    found = lf.field_2d(lens, kappa=1, beta_x=x, beta_y=y, nu=3, return_error=True)
    assert_honest(found, expected * np.exp(-42j))


@pytest.mark.parametrize(
    "other",
    [
        0 * lf.Gaussian(),
        lf.Gaussian().scaled(0.3).shifted(1),
        lf.Lorentzian() - lf.Rational([0, 0.3, 0.02], [1]),
        lf.Screen([0.3, -0.1, 0.2], 0.77),
        lf.Screen(ROUGH_LINE[::-1], 0.4).shifted(0.1),
    ],
    ids=repr,
)
def test_a_screen_on_a_line_adds_to_other_lenses(other):
    x = np.linspace(-45, 45, 12001)
    psi = through(ROUGH_LINE, 0.4, x - 0.1) + other.psi(x)
    lens = lf.Screen(ROUGH_LINE, 0.4).shifted(0.1) + other
    found = lf.field_1d(lens, kappa=1.5, beta=BETA, nu=4, return_error=True)
    assert_honest(found, kernel(x, BETA, 4) @ np.exp(-6j * psi))


@pytest.mark.parametrize(
    "other",
    [
        lf.Gaussian().scaled(0.3, 0.4).shifted(1, 0.5),
        lf.Lorentzian(),
        lf.Shear(0.1, 0.2).shifted(1, 2),
        lf.Shear(2, 0.3, 0.8),
        lf.Shear(0, 0.1, 2.2) + lf.Lorentzian(),
    ],
    ids=repr,
)
def test_a_screen_in_the_plane_adds_to_other_lenses(other):
    x, beta = np.linspace(-21, 21, 1401), np.linspace(-1, 1.5, 6)
    psi = through(ROUGH_PLANE, 1.1, x, x) + other.psi(x, x[:, None])
    weights = kernel(x, beta, 3)
    at = {"kappa": -1, "beta_x": beta, "beta_y": beta[:, None], "nu": 3}
    found = lf.field_2d(lf.Screen(ROUGH_PLANE, 1.1) + other, **at, tol=1e-8, return_error=True)
    assert_honest(found, weights @ np.exp(3j * psi) @ weights.T, 1e-8)


def test_a_point_mass_may_sit_in_a_screen():
    """Each plane wave of a grating tilts the phase, which moves the source of the point mass."""
    n = np.arange(-25, 26)
    tilt = n * np.pi / 2
    alone = lf.field_2d(lf.PointMass(), kappa=-1, beta_x=0.3 - tilt / 2, beta_y=0.2, nu=2)
    waves = special.jv(n, 1) * np.exp(1j * (n * np.pi / 2 + 0.3 * tilt - tilt**2 / 4))
    lens = lf.PointMass() + lf.Screen([[0.5, 0, -0.5, 0]])
    found = lf.field_2d(lens, kappa=-1, beta_x=0.3, beta_y=0.2, nu=2, return_error=True)
    assert_honest(found, (waves * alone).sum())


def test_a_clump_sits_in_a_screen_that_scatters_from_far_away():
    """Here a window over all that the screen scatters would take 1e10 samples."""
    samples, beta = 0.003 * np.random.default_rng(2).normal(size=(1, 256)), np.linspace(-1, 1, 5)
    screen, clump = lf.Screen(samples, 0.004), lf.Gaussian().scaled(0.2)
    ridge = lf.Screen(samples.T, 0.004)
    x = np.linspace(-1.4, 1.4, 2801)
    rough = np.exp(-1j * through(samples[0], 0.004, x))
    change = np.outer(rough, rough) * np.expm1(-1j * clump.psi(x, x[:, None]))
    weights = np.exp(0.5j * (x - beta[:, None]) ** 2) * 1e-3 / np.sqrt(2j * np.pi)
    alone = lf.field_1d(lf.Screen(samples[0], 0.004), kappa=1, beta=beta, nu=1)
    lens = lf.Screen(screen.samples + ridge.samples, 0.004) + clump
    at = {"kappa": 1, "beta_x": beta, "beta_y": beta[:, None], "nu": 1}
    found = lf.field_2d(lens, **at, tol=1e-4, return_error=True)
    assert_honest(found, np.outer(alone, alone) + weights @ change @ weights.T, 1e-4)


def test_the_bits_do_not_depend_on_the_threads():
    lens = lf.Screen(0.1 * np.random.default_rng(3).normal(size=(128, 128)), 0.1)
    at = {"kappa": 1, "beta_x": BETA, "nu": np.linspace(1, 2, 6)[:, None], "tol": 1e-4}
    np.testing.assert_array_equal(*(lf.field_2d(lens, **at, threads=n) for n in (1, 3)))


def test_a_screen_keeps_its_own_samples():
    samples = RNG.normal(size=(40, 50))
    screen = lf.Screen(samples, 0.3)
    assert screen == lf.Screen(np.asfortranarray(samples), 0.3) != lf.Screen(samples.T, 0.3)
    assert lens_from_json(lens_to_json(screen)) == pickle.loads(pickle.dumps(screen)) == screen
    samples[0, 0] += 1
    assert screen != lf.Screen(samples, 0.3)
    with pytest.raises(ValueError, match="read-only"):
        screen.samples[0, 0] = 1
    assert repr(screen) == "<Screen of 40 x 50 samples, spacing 0.3>"


@pytest.mark.parametrize("name", ["a.npy", "a.fits", "a.fits.gz", "extension.fits", "cube.fits"])
def test_a_screen_is_read_from_a_file(name, tmp_path):
    path, samples = tmp_path / name, ROUGH_PLANE.astype(">f4")
    if name == "a.npy":
        np.save(path, samples)
    elif name == "extension.fits":
        fits.HDUList([fits.PrimaryHDU(), fits.ImageHDU(samples)]).writeto(path)
    else:
        fits.writeto(path, samples[None, None] if name == "cube.fits" else samples)
    assert lf.Screen(path, 2) == lf.Screen(str(path), 2) == lf.Screen(samples, 2)


def test_a_bad_file_is_named(tmp_path):
    path = tmp_path / "screen.npy"
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (100_000, 100_000)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match=r"screen\.npy: it cannot be read"):
        lf.Screen(path)
    path.write_text("1,2,3")
    with pytest.raises(ValueError, match=r"screen\.npy: it cannot be read: it is neither"):
        lf.Screen(path)


@pytest.mark.parametrize(
    ("arguments", "refusal", "message"),
    [
        (([],), ValueError, "psi is empty"),
        ((np.zeros((3, 0)),), ValueError, "psi is empty"),
        ((1.0,), ValueError, r"shape \(\)"),
        ((np.zeros((2, 2, 2)),), ValueError, r"shape \(2, 2, 2\)"),
        (([[0, 1], [np.nan, 2]],), ValueError, r"psi\[1, 0\] is nan"),
        (([1j],), TypeError, "psi must be real"),
        ((np.broadcast_to(0.0, (10**6, 10**6)),), ValueError, "too large"),
        (([1, 2], 0), ValueError, "spacing must be positive"),
    ],
)
def test_a_malformed_screen_is_refused(arguments, refusal, message):
    with pytest.raises(refusal, match=message):
        lf.Screen(*arguments)


@pytest.mark.parametrize("other", [0, 1], ids=["alone", "with a lens"])
def test_a_large_screen_that_is_too_strong_is_refused_at_a_glance(other, monkeypatch):
    monkeypatch.delattr(Periodic, "_growth")  # which takes transforms of the whole screen
    screen = lf.Screen(np.random.default_rng(4).normal(size=(512, 512)), 0.01)
    with pytest.raises(ValueError, match=r"512 x 512 samples needs a grid of at least [\d,]+ x"):
        lf.field_2d(screen + other * lf.Gaussian(), kappa=300, beta_x=BETA, nu=1)


def test_what_a_refusal_advises_fits(monkeypatch):
    monkeypatch.setattr(plane_waves, "MOST_SAMPLES", 1 << 21)
    samples, at = np.random.default_rng(4).normal(size=(512, 512)), {"beta_x": 0, "nu": 1}
    with pytest.raises(ValueError, match="too large") as refusal:
        lf.field_2d(lf.Screen(samples, 1e-3), kappa=5, **at, tol=1e-4)
    side, kappa = re.search(
        r"fits is a screen of (\d+) x .* = (.+)\.$", str(refusal.value)
    ).groups()
    lf.field_2d(lf.Screen(samples[: int(side), : int(side)], 1e-3), kappa=5, **at, tol=1e-4)
    lf.field_2d(lf.Screen(samples, 1e-3), kappa=float(kappa), **at, tol=1e-4)


def test_what_a_screen_cannot_do_is_refused():
    line, plane = lf.Screen(ROUGH_LINE), lf.Screen(ROUGH_PLANE)
    at, pixel = {"kappa": 1, "beta": 0}, {"kappa": 1, "beta_x": 0, "nu": 1}
    for message, call in [
        ("no meaning in 1D", lambda: lf.field_1d(plane, **at, nu=1)),
        ("no meaning in 2D", lambda: lf.field_2d(line, **pixel)),
        ("method='auto'", lambda: lf.field_1d(line, **at, nu=1, method="contour")),
        ("method='auto'", lambda: lf.field_2d(plane, **pixel, method="polar")),
        ("whole line", lambda: lf.field_1d(line, **at, nu=1, limits=(0, 1))),
        ("no thimbles", lambda: lf.thimbles(line, **at)),
        ("no thimbles", lambda: lf.caustics(plane, kappa=1, dim=2)),
        ("no thimbles", lambda: lf.eikonal_2d(plane, **pixel)),
        ("flat along one direction", lambda: lf.field_2d(plane + lf.Shear(1), **pixel)),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    for nu, other in itertools.product([1e7, 1e300], [0, 1]):
        with pytest.raises(ValueError, match="too large"):
            lf.field_2d(plane + other * lf.Gaussian(), kappa=1, beta_x=0, nu=nu)


@pytest.mark.parametrize(
    "other", [0 * lf.Gaussian(), lf.Gaussian().scaled(0.2), lf.Lorentzian()], ids=repr
)
def test_derivatives_on_a_line_are_the_integrals_with_their_amplitudes(other):
    x, kappa, nu = np.linspace(-45, 45, 12001), 1.5, 4
    psi = through(ROUGH_LINE + 2, 0.4, x) + other.psi(x)
    wave, offset = kernel(x, BETA, nu) * np.exp(-1j * nu * kappa * psi), x - BETA[:, None]
    rate = 1j * (offset**2 / 2 - kappa * psi) + 1 / (2 * nu)
    expected = [(wave * a).sum(axis=1) for a in (1, -1j * nu * psi, -1j * nu * offset, rate)]
    lens = lf.Screen(ROUGH_LINE + 2, 0.4) + other
    for sign in (1, -1):
        at = {"kappa": kappa, "beta": BETA, "nu": sign * nu}
        found, errors = lf.derivatives_1d(lens, **at, tol=1e-8, return_error=True)
        assert np.all(np.abs(np.subtract(found, expected)) <= np.add(errors, 2e-10))
        expected = np.conj(expected) * [[1], [1], [1], [-1]]


@pytest.mark.parametrize("layout", ["a row", "an uneven map"])
@pytest.mark.parametrize(
    "other", [0 * lf.Gaussian(), lf.Shear(1.7, 0.2, 0.3).shifted(1, 2), lf.Gaussian()], ids=repr
)
def test_derivatives_in_the_plane_agree_with_differences(other, layout):
    lens = (
        lf.Screen(ROUGH_PLANE + 1, 1.1).scaled(1.2, 0.9).rotated(0.3 * (layout != "a row")) + other
    )
    at = dict(zip(("beta_x", "beta_y"), LAYOUTS[layout], strict=True)) | {"kappa": -1, "nu": 2}
    found = lf.derivatives_2d(lens, **at, tol=1e-8)
    for name, value in at.items():
        ahead, behind = (lf.field_2d(lens, **at | {name: value + h}) for h in (1e-5, -1e-5))
        np.testing.assert_allclose(
            getattr(found, name), (ahead - behind) / 2e-5, rtol=1e-5, atol=1e-5
        )


@pytest.mark.parametrize("others", [[], [lf.Lorentzian()]], ids=["alone", "with a lens"])
def test_a_flat_far_phase_is_refused_behind_a_screen(others):
    with pytest.raises(ValueError, match="At kappa = -1 the phase is flat"):
        lf.field_2d(sum(others, lf.Screen(np.eye(4)) + lf.Shear(1)), kappa=-1, beta_x=0, nu=1)
    parabola = lf.Rational([0, 0, 0.5], [1])
    with pytest.raises(ValueError, match="At kappa = 1 the phase is flat"):
        lf.field_1d(sum(others, lf.Screen([0, 1, 0, 0]) + parabola), kappa=[2, 1], beta=0, nu=1)
