"""Observations in psrflux text, with the axes and the blanks that telescopes give them."""

import gzip
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import lefschetz as lf
from plasma_cases import observe

# Samples of 9.99 s, of which the first is short; 16 channels, which descend.
SECONDS = np.r_[2.0, 9 + 9.99 * np.arange(31)]
MHZ = 1400 - 0.390625 * np.arange(16)
DELAY, DOPPLER = 3 / (16 * 0.390625), 5e3 / (32 * 9.99)
FLUX = 1 + 0.5 * np.cos(2 * np.pi * (DELAY * MHZ[:, None] + 1e-3 * DOPPLER * SECONDS))
HEADER = "# MJD0: 58000.25\n# isub ichan time(min) freq(MHz) flux flux_err\n"


def rows(blank="0 0", absent=()):
    return [
        f"{i} {k} {t / 60:.3f} {f:.4f} " + (blank if k == 5 else f"{FLUX[k, i]:+.6e} 5e-2")
        for i, t in enumerate(SECONDS)
        for k, f in enumerate(MHZ)
        if i not in absent
    ]


def load(folder, text):
    path = folder / "a.dynspec"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return lf.plasma.load(path)


TEXT = HEADER + "\n".join(rows())


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(" ", ";").replace(".", ","),
        TEXT.replace("# ", "").replace(" ", ","),
        TEXT.replace("flux_err", "Flux Err"),
        HEADER + "\n".join(rows("nan nan")[::-1]),
    ],
    ids=["plain", "gzip", "utf-16", "semicolons", "csv", "words", "nan"],
)
def test_an_observation_has_ascending_axes_and_masked_blanks(tmp_path, text):
    spectrum = load(tmp_path, text)
    assert (spectrum.lens, spectrum.field, spectrum.settings) == (None, None, {"mjd": 58000.25})
    np.testing.assert_allclose(spectrum.frequencies, MHZ[::-1], rtol=0, atol=1e-4)
    np.testing.assert_allclose(spectrum.times, SECONDS, atol=0.031)
    assert np.flatnonzero(spectrum.intensity.mask.any(axis=1)).tolist() == [10]
    assert abs(spectrum.intensity - FLUX[::-1]).max() < 1e-6


def test_the_header_may_name_other_units(tmp_path):
    spectrum = load(tmp_path, TEXT.replace("(min)", "(s)").replace("MHz", "GHz"))
    assert (spectrum.times[1], spectrum.frequencies[-1]) == (0.15, 1.4e6)


@pytest.mark.parametrize("absent", [(), (7, 8, 20)])
def test_the_secondary_spectrum_finds_the_fringe_and_not_the_blanks(tmp_path, absent):
    secondary = load(tmp_path, HEADER + "\n".join(rows(absent=absent))).secondary_spectrum()
    late = secondary.power * (secondary.delay[:, None] > 0)
    row, column = np.unravel_index(late.argmax(), late.shape)
    assert secondary.delay[row] == pytest.approx(DELAY, rel=1e-3)
    assert secondary.doppler[column] == pytest.approx(DOPPLER, rel=1e-3)
    assert secondary.power.sum() == pytest.approx(0.5**2 / 2, rel=0.05)


def test_a_model_on_the_axes_of_an_observation_can_be_set_beside_it(tmp_path):
    observed = load(tmp_path, TEXT)
    model = observe(frequencies=observed.frequencies, times=observed.times)
    np.testing.assert_array_equal(*(s.secondary_spectrum().doppler for s in (observed, model)))
    assert "MJD 58000.25" in observed.plot(Figure().subplots()).get_title()
    assert "an observation: 16 channels" in repr(observed)
    with pytest.raises(TypeError, match="no lens"):
        observed.images(1400, 0)


@pytest.mark.parametrize("ending", [".npz", ".fits", ".dynspec"])
def test_an_observation_is_saved_whole(tmp_path, ending):
    observed = load(tmp_path, TEXT)
    pickle.loads(pickle.dumps(observed)).save(tmp_path / f"b{ending}")
    lf.plasma.load(tmp_path / f"b{ending}").save(tmp_path / "c.dynspec")
    observed.save(tmp_path / "d.dynspec")
    again, expected = (np.loadtxt(tmp_path / name) for name in ("c.dynspec", "d.dynspec"))
    np.testing.assert_allclose(again, expected, rtol=1e-15)
    assert set(again[:, 5]) == {0, 0.05}
    assert lf.plasma.load(tmp_path / "c.dynspec").settings == observed.settings


def test_the_text_of_a_model_gives_its_intensity_back(tmp_path):
    observe().save(tmp_path / "a.dynspec")
    np.testing.assert_array_equal(
        lf.plasma.load(tmp_path / "a.dynspec").intensity, observe().intensity
    )


def printed(mhz, seconds, digits=6, mjd=58000.25, delay=DELAY, start=0):
    """One fringe as psrflux text, whose time 0 is `start` seconds after the date."""
    return HEADER.replace("58000.25", repr(mjd + start / 86400)) + "".join(
        f"{i} {k} {(t - start) / 60:.{digits}f} {f:.{digits}f} {fringe(f, t, delay):.6e} 0.01\n"
        for i, t in enumerate(seconds)
        for k, f in enumerate(mhz)
    )


def fringe(mhz, seconds, delay=DELAY):
    return 1 + 0.5 * np.cos(2 * np.pi * (delay * mhz + 1e-3 * DOPPLER * seconds))


@pytest.mark.parametrize("width", [0.003, 0.0122, -0.0122, 0.0153, 0.0488, -0.1953])
@pytest.mark.parametrize("sample", [0.4, 1, 10])
def test_axes_that_were_printed_to_two_decimals_are_restored(tmp_path, width, sample):
    mhz, seconds, delay = 150.002 + width * np.arange(64), sample * np.arange(24), 0.25 / abs(width)
    spectrum = load(tmp_path, printed(mhz, seconds, 2, delay=delay))
    np.testing.assert_allclose(spectrum.frequencies, np.sort(mhz), rtol=0, atol=0.002)
    np.testing.assert_allclose(spectrum.times, seconds, atol=0.2)
    expected = fringe(np.sort(mhz)[:, None], seconds, delay)
    np.testing.assert_allclose(spectrum.intensity, expected, atol=1e-6)
    rounded = lf.plasma.DynamicSpectrum.from_arrays(
        np.sort(mhz).round(2), seconds, intensity=expected
    )
    for each in (spectrum, rounded):
        secondary = each.secondary_spectrum()
        assert secondary.power.shape == (64, 24)
        assert secondary.delay[-16] == pytest.approx(delay, rel=0.01)


@pytest.mark.parametrize("pause", [0.4, 3.5, 3, 100.3])
def test_joined_scans_and_bands_are_transformed_where_they_lie(pause):
    places = np.r_[np.arange(12), 11 + pause + np.arange(9)]
    mhz, seconds = 1400 + 0.3 * places, 10 * places
    flux = np.random.default_rng(0).choice([-1.0, 1.0], (21, 21))
    spectrum = lf.plasma.DynamicSpectrum.from_arrays(mhz, seconds, intensity=flux)
    secondary = spectrum.secondary_spectrum(taper=False)
    rows = np.exp(-2j * np.pi * np.outer(secondary.delay, mhz))
    columns = np.exp(-2e-3j * np.pi * np.outer(seconds, secondary.doppler))
    expected = abs(rows @ (flux - flux.mean()) @ columns) ** 2 / (secondary.power.size * flux.size)
    np.testing.assert_allclose(secondary.power, expected, atol=1e-6 * expected.max())
    assert spectrum.secondary_spectrum().power.sum() == pytest.approx(flux.var(), rel=0.1)


def test_files_that_were_joined_end_to_end_are_one_observation(tmp_path):
    early, late = 10.0 * np.arange(8), 333 + 10.0 * np.arange(8)
    scans = load(tmp_path, printed(MHZ, late, start=333) + printed(MHZ, early))
    assert scans.settings == {"mjd": 58000.25}
    np.testing.assert_allclose(scans.times, np.r_[early, late], atol=1e-4)
    bands = load(tmp_path, printed(MHZ, early) + printed(MHZ + 10.1, early))
    assert bands.intensity.shape == (32, 8)
    for each in (scans, bands):
        expected = fringe(each.frequencies[:, None], each.times)
        np.testing.assert_allclose(each.intensity, expected, atol=1e-5)
    with pytest.raises(ValueError, match="same isub and ichan twice"):
        load(tmp_path, 2 * printed(MHZ, early))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-12], "line 514 has 5 values"),
        (HEADER + "\n".join(rows()[:-3]), "last sample has 13 of 16 channels"),
        (TEXT + "\n" + rows()[20], "isub 1, ichan 4 twice"),
        (TEXT.replace("3 2 0.483", "3 2 9.483"), "isub 3 has two different times"),
        (TEXT.replace("3 2 0.483", "3 2 0.4x3"), "line 53: '0.4x3' is not"),
        (TEXT.replace("(min)", "(turns)"), "its time is in 'turns'"),
        (TEXT.replace("flux_err", "flux sigma"), "names flux twice"),
        (HEADER, "not .npz, FITS or psrflux"),
        ("1 2\n3 4\n", "not .npz, FITS or psrflux"),
    ],
    ids=lambda text: text[:30],
)
def test_damaged_text_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        load(tmp_path, text)
