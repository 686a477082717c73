"""Saved dynamic spectra come back whole, and damaged or foreign files are refused."""

import gzip
import io
import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import QTable
from astropy.wcs import WCS

import lefschetz as lf
from lefschetz._lenses.record import lens_from_json, lens_to_json
from plasma_cases import FREQUENCIES, TIMES, observe

SAMPLES = Path(__file__).parents[1] / "samples"
ENDINGS = pytest.mark.parametrize("ending", [".npz", ".fits"])


def assert_same(spectrum, expected):
    assert (spectrum.lens, spectrum.settings) == (expected.lens, expected.settings)
    for name in ("frequencies", "times", "field", "intensity"):
        np.testing.assert_array_equal(getattr(spectrum, name), getattr(expected, name), strict=True)


def saved(folder, ending):
    observe().save(path := folder / f"spectrum{ending}")
    return path


@pytest.mark.parametrize("ending", [".npz", ".fits", ".NPZ", ".FIT"])
@pytest.mark.parametrize(
    "changes",
    [
        {"dm": 1e-5 / 3, "z_lens": 0.1, "d_ls": 0.7, "sample_time": 100 / 3, "source_size": 0.1},
        {"impact": 0, "frequencies": 800, "times": [5, 1, 2]},
    ],
)
def test_a_spectrum_comes_back_bit_for_bit(tmp_path, ending, changes):
    spectrum = observe(**changes)
    spectrum.save(tmp_path / f"a{ending}")
    assert_same(lf.plasma.load(tmp_path / f"a{ending}"), spectrum)


def test_every_kind_of_lens_comes_back_equal():
    public = {kind for kind in vars(lf).values() if isinstance(kind, type)} - {lf.Lens}
    shapes = [kind(*kind._example) for kind in public if issubclass(kind, lf.Lens)]
    assert {lf.Gaussian, lf.Screen, lf.PointMasses} <= {type(shape) for shape in shapes}
    fit = lf.from_function(lambda x: 1 / (2 + x + x * x))
    lens = (sum(shapes).scaled(1 / 3, 2) - 0.1 * fit.shifted(1, 2)).rotated(0.7)
    assert lens_from_json(lens_to_json(lens)) == lens


@ENDINGS
def test_files_of_format_version_1_open_and_hold_what_they_say(ending):
    spectrum = lf.plasma.load(SAMPLES / f"spectrum-v1{ending}")
    assert repr(spectrum.lens).startswith("Gaussian().scaled(1.5) + 0.25 * SimG(2).shifted(1.0) + ")
    assert spectrum.lens.fit_error > 0
    assert spectrum.frequencies.tolist() == [780, 800, 820]
    assert spectrum.settings["sample_time"] == 600
    again = lf.plasma.dynamic_spectrum(
        spectrum.lens, frequencies=spectrum.frequencies, times=spectrum.times, **spectrum.settings
    )
    np.testing.assert_allclose(spectrum.field, again.field, atol=1e-9)
    np.testing.assert_allclose(spectrum.intensity, again.intensity, atol=1e-5)


def test_other_tools_find_coordinates_and_units_in_the_fits_file(tmp_path):
    path = saved(tmp_path, ".fits")
    header = fits.getheader(path)
    time, frequency = WCS(header, fix=False).wcs_pix2world(2, 3, 0)
    assert (time, frequency) == pytest.approx((TIMES[2], 1e6 * FREQUENCIES[3]))
    assert QTable.read(path, "SETTINGS")["d_lens"].to_value("pc") == [500]


def test_files_that_were_compressed_renamed_or_annotated_still_open(tmp_path):
    path = saved(tmp_path, ".fits")
    fits.setval(path, "OBJECT", value="B0834+06")
    (tmp_path / "a.gz").write_bytes(gzip.compress(path.read_bytes()))
    with np.load(saved(tmp_path, ".npz")) as archive:
        np.savez_compressed(tmp_path / "b.npz", **archive, note="mine")
    for path in (tmp_path / "a.gz", (tmp_path / "b.npz").rename(tmp_path / "b")):
        assert_same(lf.plasma.load(path), observe())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "format version is 2, and this release reads 1"),
        ({"format": "lefschetz field"}, "not a dynamic spectrum"),
        ({"dm": None}, "lacks 'dm'"),
        ({"size": -1}, "size must be positive"),
        ({"times": TIMES[1:]}, "do not fit its 5 frequencies and 14 times"),
        ({"lens": np.array([lf.Gaussian()], object)}, "allow_pickle"),
        ({"lens": "Gaussian()"}, "lens is damaged"),
        ({"lens": "[" * 100_000}, "lens is damaged"),
        ({"lens": json.dumps({"kind": "from_file"})}, "no kind 'from_file'"),
        ({"lens": json.dumps({"kind": "SimG"})}, "lens lacks 'kmax'"),
        ({"lens": json.dumps({"kind": "SimG", "kmax": 0})}, "kmax must be a whole number from 1"),
    ],
)
def test_a_file_with_a_wrong_entry_is_refused_with_the_cause(tmp_path, changes, message):
    with np.load(saved(tmp_path, ".npz")) as archive:
        entries = {k: v for k, v in (dict(archive) | changes).items() if v is not None}
    np.savez(tmp_path / "changed.npz", **entries)
    with pytest.raises(ValueError, match=f"Cannot load .*changed.npz: .*{message}"):
        lf.plasma.load(tmp_path / "changed.npz")


@ENDINGS
@pytest.mark.parametrize("share", [0, 0.01, 0.1, 0.35, 0.6, 0.85, 0.92])
def test_a_file_that_was_cut_short_is_refused(tmp_path, ending, share):
    path = saved(tmp_path, ending)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match="Cannot load"):
        lf.plasma.load(path)


@ENDINGS
def test_a_changed_byte_in_the_data_is_noticed(tmp_path, ending):
    path = saved(tmp_path, ending)
    old, new = (np.array(f, "f8" if ending == ".npz" else ">f8").tobytes() for f in (780, 781))
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(ValueError, match=r"CRC|DATASUM"):
        lf.plasma.load(path)


def test_a_foreign_fits_file_and_other_text_are_refused(tmp_path):
    fits.writeto(tmp_path / "image.fits", np.ones((2, 2)))
    with pytest.raises(ValueError, match="not a dynamic spectrum that lefschetz saved"):
        lf.plasma.load(tmp_path / "image.fits")
    with pytest.raises(ValueError, match=r"not \.npz, FITS or psrflux text"):
        lf.plasma.load(saved(tmp_path, ".csv"))


def test_psrflux_text_is_a_complete_ascending_grid_with_the_channel_fastest(tmp_path):
    spectrum = observe(lf.Lorentzian().shifted(1), frequencies=FREQUENCIES[::-1])
    spectrum.save(path := tmp_path / "a.dynspec")
    assert "# MJD0: 60000.0" in path.read_text().splitlines()
    sample, channel, minutes, frequency, flux, error = np.loadtxt(path).T.reshape(6, 15, 5)
    np.testing.assert_array_equal([sample, channel], np.indices((15, 5)))
    np.testing.assert_array_equal([frequency, minutes], np.meshgrid(FREQUENCIES, TIMES / 60))
    np.testing.assert_array_equal(flux.T, spectrum.intensity[::-1])
    assert not error.any()
    spectrum.save(path, mjd=59123.25)
    assert "# MJD0: 59123.25\n" in path.read_text()


@pytest.mark.parametrize("first", [".npz", ".fits", ".dynspec"])
@pytest.mark.parametrize("second", [".npz", ".fits"])
def test_a_loaded_spectrum_keeps_its_date(tmp_path, first, second):
    observe().save(tmp_path / f"a{first}", mjd=59123.123456789)
    lf.plasma.load(tmp_path / f"a{first}").save(tmp_path / f"b{second}")
    lf.plasma.load(tmp_path / f"b{second}").save(tmp_path / "c.dynspec")
    assert lf.plasma.load(tmp_path / "c.dynspec").settings == {"mjd": 59123.123456789}


def test_a_failed_save_says_why_and_keeps_the_old_file(tmp_path):
    failures = {".dynspec": "same frequency or time twice", ".h5": "end in"}
    for ending, message in failures.items():
        (path := tmp_path / f"a{ending}").write_text("old")
        with pytest.raises(ValueError, match=message):
            observe(times=[1, 1]).save(path)
        assert path.read_text() == "old"


@pytest.mark.parametrize("name", ["field", "format", "lens"])
def test_an_npz_that_declares_more_than_it_holds_is_refused(tmp_path, name):
    header = io.BytesIO()
    declared = {"descr": "<c16", "fortran_order": False, "shape": (80_000, 80_000)}
    np.lib.format.write_array_header_1_0(header, declared)
    with zipfile.ZipFile(saved(tmp_path, ".npz")) as old:
        entries = {entry: old.read(entry) for entry in old.namelist()}
    with zipfile.ZipFile(tmp_path / "large.npz", "w") as new:
        for entry, content in (entries | {f"{name}.npy": header.getvalue()}).items():
            new.writestr(entry, content)
    with pytest.raises(ValueError, match=r"Cannot load .*(damaged|EOF)"):
        lf.plasma.load(tmp_path / "large.npz")


def test_a_fits_file_that_declares_more_than_it_holds_is_refused(tmp_path):
    path = saved(tmp_path, ".fits")
    old, new = (f"NAXIS1  = {length:20}".encode() for length in (15, 3_000_000_000))
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    with pytest.raises(ValueError, match=r"Cannot load .*damaged"):
        lf.plasma.load(path)


@pytest.mark.parametrize("axes", [{}, {"frequencies": [700, 800, 1400]}, {"times": 0}])
def test_a_fits_file_has_two_whole_axes_and_a_date(tmp_path, axes):
    observe(**axes).save(path := tmp_path / "a.fits", mjd=59000.5)
    coordinates = WCS(fits.getheader(path), fix=False).wcs
    assert all(coordinates.ctype)
    assert sum(coordinates.mjdref) == 59000.5
    if shutil.which("fitsverify"):
        assert "verification OK" in subprocess.getoutput(f"fitsverify -q {path}")


def test_csv_has_a_row_for_each_pixel_at_full_precision(tmp_path):
    table, spectrum = np.genfromtxt(saved(tmp_path, ".csv"), delimiter=",", names=True), observe()
    table = table.reshape(5, 15)
    np.testing.assert_array_equal(
        [table["time"], table["frequency"]], np.meshgrid(TIMES, FREQUENCIES)
    )
    np.testing.assert_array_equal(table["re"] + 1j * table["im"], spectrum.field)
    np.testing.assert_array_equal(table["intensity"], spectrum.intensity)
