"""Spectra from arrays, plain archives and FITS images; and spectra with pixels that failed."""

import pickle
import subprocess
import sys
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import xarray as xr
from astropy.io import fits
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import lefschetz as lf
from lefschetz._sightline import solve
from plasma_cases import CROSSING, observe

from_arrays = lf.plasma.DynamicSpectrum.from_arrays
MHZ, SECONDS = 1400 + 0.125 * np.arange(8), 30.0 * np.arange(6)
FLUX = np.arange(1.0, 49).reshape(8, 6)
TIME = {"CTYPE": "TIME", "CUNIT": "min", "CRVAL": 0.5, "CRPIX": 2, "CDELT": 0.5}
FREQUENCY = {"CTYPE": "FREQ", "CUNIT": "GHz", "CRVAL": 1.4, "CRPIX": 1, "CDELT": 1.25e-4}


def test_arrays_may_have_units_masks_and_nan():
    flux = np.ma.masked_equal(np.where(FLUX == 2, np.nan, FLUX), 1)
    spectrum = from_arrays((MHZ * u.MHz).to("GHz"), SECONDS / 60 * u.min, intensity=flux)
    assert_allclose(spectrum.frequencies, MHZ)
    assert_allclose(spectrum.times, SECONDS)
    assert np.flatnonzero(spectrum.intensity.mask).tolist() == [0, 1]
    assert_array_equal(from_arrays(MHZ, SECONDS, intensity=FLUX * u.Jy).intensity, FLUX)


@pytest.mark.parametrize("ending", [".npz", ".fits"])
def test_a_field_gives_the_intensity_and_is_saved(tmp_path, ending):
    pickle.loads(pickle.dumps(from_arrays(MHZ, SECONDS, field=1j * FLUX))).save(
        tmp_path / f"a{ending}"
    )
    again = lf.plasma.load(tmp_path / f"a{ending}")
    assert_array_equal(again.field, 1j * FLUX)
    assert_array_equal(again.intensity, FLUX**2)
    assert (again.lens, again.settings) == (None, {})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs an intensity or a field"),
        ({"intensity": FLUX.T}, "transpose it"),
        ({"intensity": 1j * FLUX}, "give complex values as the field"),
        ({"field": "bright"}, "field cannot hold"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        from_arrays(MHZ, SECONDS, **given)


def test_a_plain_archive_needs_only_the_arrays(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, frequencies=MHZ, times=SECONDS, intensity=FLUX, mjd=59000, notes={"by": "me"})
    assert_array_equal(lf.plasma.load(path).intensity, FLUX)
    assert lf.plasma.load(path).settings == {"mjd": 59000}
    np.savez(path, f=MHZ, t=SECONDS)
    with pytest.raises(ValueError, match=r"needs the arrays frequencies, .* it has f, t"):
        lf.plasma.load(path)


def image(folder, data, *axes, name="a.fits", **cards):
    header = fits.Header(list(cards.items()))
    for number, axis in enumerate(axes, start=1):
        header.update({f"{key}{number}": value for key, value in axis.items() if value is not None})
    fits.writeto(folder / name, data, header)
    return lf.plasma.load(folder / name)


IN_HERTZ = FREQUENCY | {"CUNIT": None, "CRVAL": 1.4e9, "CDELT": 1.25e5}


@pytest.mark.parametrize(
    ("data", "axes"),
    [
        (FLUX, (TIME, FREQUENCY)),
        (FLUX.T.astype(np.int16), (FREQUENCY, TIME)),
        (FLUX[::-1], (TIME, FREQUENCY | {"CRPIX": 8, "CDELT": -1.25e-4})),
        (FLUX[None], (TIME, IN_HERTZ, {"CTYPE": "STOKES"})),
        (FLUX, (TIME | {"CTYPE": "UTC", "CUNIT": None, "CRVAL": 30, "CDELT": 30}, IN_HERTZ)),
        (FLUX, (TIME | {"CTYPE": "Time"}, FREQUENCY | {"CTYPE": "Frequency"})),
        (FLUX, (TIME, FREQUENCY | {"CUNIT": "MHZ", "CRVAL": 1400, "CDELT": 0.125})),
    ],
)
def test_a_fits_image_is_read_by_its_coordinates(tmp_path, data, axes):
    spectrum = image(tmp_path, data, *axes, name="a.fits.gz", MJDREF=59000.5)
    assert_allclose(spectrum.frequencies, MHZ, rtol=1e-12)
    assert_allclose(spectrum.times, SECONDS, atol=1e-9)
    assert_array_equal(spectrum.intensity, FLUX)
    assert spectrum.settings == {"mjd": 59000.5}


@pytest.mark.parametrize(
    ("time", "cards"),
    [
        (TIME, {"DATE-OBS": "2020-05-31T12:00:00"}),
        ({"CTYPE": "MJD", "CRVAL": 59000.5, "CRPIX": 1, "CDELT": 30 / 86400}, {}),
    ],
)
def test_the_date_of_an_image_may_be_its_start_or_its_axis(tmp_path, time, cards):
    spectrum = image(tmp_path, FLUX, time, FREQUENCY, **cards)
    assert spectrum.settings == {"mjd": 59000.5}
    assert_allclose(spectrum.times, SECONDS, atol=1e-5)


@pytest.mark.parametrize(
    ("data", "axes", "message"),
    [
        (FLUX, (TIME, FREQUENCY | {"CUNIT": None}), "no CUNIT2"),
        (FLUX, (TIME | {"CDELT": None}, FREQUENCY), "no CDELT1"),
        (FLUX, (TIME | {"CUNIT": "m"}, FREQUENCY), "'m'"),
        (np.array([FLUX, FLUX]), (TIME, FREQUENCY, {"CTYPE": "STOKES"}), "2 planes along STOKES"),
    ],
)
def test_an_ambiguous_image_is_refused(tmp_path, data, axes, message):
    with pytest.raises(ValueError, match=message):
        image(tmp_path, data, *axes)


@pytest.fixture
def failing(monkeypatch):
    """The field fails about beta = 0 below 770 MHz."""

    def field_1d(lens, *, kappa, beta, nu, **options):
        field = lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu, **options)
        return np.where((abs(beta) < 0.2) & (nu < least), np.nan, field)

    least = lf.plasma.parameters(dm=1, size=0.025, d_lens=0.5, d_source=1, frequency=770)[1]
    monkeypatch.setattr(solve, "field_1d", field_1d)
    return monkeypatch


@pytest.mark.parametrize("average", [{"sample_time": CROSSING / 2}, {"channel_width": 5}])
def test_a_failed_point_spoils_only_its_own_average(failing, average):
    with pytest.warns(lf.AccuracyWarning, match="1 of 75 averages are NaN"):
        spoilt = observe(**average).intensity
    failing.undo()
    expected = observe(**average).intensity
    expected[0, 7] = np.nan
    assert_allclose(spoilt, expected, atol=2e-6)


def test_a_failed_pixel_is_a_blank_in_pictures_and_files(failing, tmp_path):
    spectrum = observe(frequencies=np.linspace(760, 880, 7))
    assert spectrum.plot(Figure().subplots()).images[0].get_array().count() == 7 * 15 - 1
    assert np.isfinite(spectrum.secondary_spectrum().power).all()
    for name in ("a.npz", "a.fits", "a.dynspec"):
        spectrum.save(tmp_path / name)
        again = lf.plasma.load(tmp_path / name).intensity
        assert_array_equal(np.ma.filled(again, np.nan), spectrum.intensity)


def test_a_title_is_plain_text():
    ax = observe()._draw(r"$_$ \$x^$.csv", Figure().subplots(), {})
    ax.figure.draw_without_rendering()
    assert ax.get_title().startswith(r"$_$ \$x^$.csv")


def test_dask_array_expressions_give_the_same_spectra():
    script = """
import dask
dask.config.set({"array.query-planning": True})
import dask.array as da, numpy as np, lefschetz as lf
from plasma_cases import FREQUENCIES, TIMES, observe

near, far = (
    lf.plasma.Layer(lf.Gaussian(), dm=2e-6, size=0.02, d_lens=d, velocity=50) for d in (0.3, 0.6)
)
for spectrum in (
    lambda f: observe(frequencies=f, sample_time=100),
    lambda f: lf.plasma.two_screens(near, far, d_source=1, frequencies=f, times=TIMES),
):
    lazy = spectrum(da.from_array(FREQUENCIES, 2))
    assert isinstance(lazy.field, da.Array)
    assert np.allclose(lazy.compute().intensity, spectrum(FREQUENCIES).intensity, atol=1e-6)
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[1], check=True)


def test_labelled_arrays_must_lie_along_their_own_axes():
    axes = {"f": [1400.0, 1401.0], "t": [0.0, 8.0]}
    flux = xr.DataArray([[1.0, 2], [3, 4]], axes)
    from_arrays = lf.plasma.DynamicSpectrum.from_arrays
    assert from_arrays(flux.f, flux.t, intensity=flux).intensity.tolist() == [[1, 2], [3, 4]]
    for wrong in (flux.T, flux[::-1]):
        with pytest.raises(ValueError, match="differ in dimensions or coordinates"):
            from_arrays(flux.f, flux.t, intensity=wrong)
