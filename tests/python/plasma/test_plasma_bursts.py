"""A burst's voltages come back as echoes, at the delays and with the fluxes of the images."""

import astropy.units as u
import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal

import lefschetz as lf
from lefschetz.plasma._response import response
from plasma_cases import AU_IN_KM

CLUMP = {"dm": 2e-3, "size": 0.3, "d_lens": 0.5, "d_source": 1}
BAND = {"sample_rate": 4, "frequency": 800}
PULSE = np.exp(-(((np.arange(512) - 100) / 3) ** 2)).astype(complex)


def through(voltage=PULSE, **changes):
    arguments = {"lens": lf.Gaussian(), "offset": 2} | CLUMP | BAND
    return lf.plasma.lensed(voltage, **arguments | changes)


@pytest.mark.parametrize("changes", [{}, {"impact": 0.5}, {"z_lens": 0.1, "d_ls": 0.6}])
def test_each_image_is_an_echo_with_its_delay_and_its_flux(changes):
    axes = {"frequencies": 800, "times": 0, "velocity": AU_IN_KM}
    spectrum = lf.plasma.dynamic_spectrum(lf.Gaussian(), **CLUMP, **axes, **changes)
    images, flux = spectrum.images(800, 2), abs(through(**changes)) ** 2
    assert images.x.size == 3
    microseconds = (np.arange(flux.size) - 100) / BAND["sample_rate"]
    for delay, magnification in zip(images.group_delay, images.magnification, strict=True):
        echo = flux * (abs(microseconds - delay) < 2)
        assert np.average(microseconds, weights=echo) == pytest.approx(delay, abs=0.01)
        assert echo.sum() / (abs(PULSE) ** 2).sum() == pytest.approx(abs(magnification), rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tone_is_multiplied_by_the_field_at_its_frequency_on_the_sky(sign):
    n = np.arange(-4096, 4096)
    tone = np.exp(2j * np.pi * n / 4 - (n / 900) ** 4)
    kappa, nu = lf.plasma.parameters(**CLUMP, frequency=800 + sign)
    field = lf.field_1d(lf.Gaussian(), kappa=kappa, beta=2 / 0.3, nu=nu)
    expected = field.conjugate() if sign > 0 else field
    assert through(tone, sample_rate=4 * sign)[4096] == pytest.approx(expected, abs=1e-4)


ROUGH = lf.plasma.turbulence(32, spacing=0.25, inner=0.2, seed=1)


@pytest.mark.filterwarnings("ignore:.*not in the result")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sample_rate": -4},
        {"sample_rate": 64},  # echoes that are several segments late
        {"dm": -2e-2, "offset": 0, "sample_rate": 8},  # and early
        {"lens": 0.3 * ROUGH, "dm": 8e-6, "size": 0.025, "sample_rate": 100, "tol": 1e-6},
        # A narrow clump diffracts an echo, though it makes no image.
        {"lens": 1e-11 * lf.Lorentzian().scaled(1e-5), "dm": 10, "sample_rate": 16},
    ],
)
@pytest.mark.parametrize("start", [20, 108])
def test_no_echo_wraps_round(changes, start):
    pulse = np.exp(-(((np.arange(128) - start) / 3) ** 2))
    given = {"lens": lf.Gaussian(), "offset": 2, "tol": 1e-8} | CLUMP | BAND | changes
    sky = 800 + np.fft.fftfreq(512 if "tol" in changes else 1 << 14, 1 / given["sample_rate"])
    kappa, nu = lf.plasma.parameters(**{name: given[name] for name in CLUMP}, frequency=sky)
    beta = given["offset"] / given["size"]
    field = lf.field_1d(given["lens"], kappa=kappa, beta=beta, nu=nu, tol=given["tol"])
    factor = field.conj() if given["sample_rate"] > 0 else field
    expected = np.fft.ifft(np.fft.fft(pulse, sky.size) * factor)[:128]
    np.testing.assert_allclose(through(pulse, **changes), expected, atol=3e-6)


@pytest.mark.parametrize("lazy", [False, True])
def test_each_channel_passes_the_lens_at_its_own_frequency(lazy):
    voltage = PULSE[:, None, None] * np.array([[1, 1j], [2, 0], [3, 1]])  # time, channel, feed
    centres, rates = np.array([[790], [800], [810]]), np.array([[4], [-4], [4]])
    given = da.from_array(voltage, (100, 2, 1)) if lazy else voltage
    result = np.asarray(through(given, axis=0, frequency=centres, sample_rate=rates))
    for k in range(3):
        alone = through(voltage[:, k].T, frequency=centres[k, 0], sample_rate=rates[k, 0])
        np.testing.assert_allclose(result[:, k].T, alone, atol=1e-7)


@pytest.mark.parametrize("length", [100, 4097, 30_000])
@pytest.mark.parametrize("delay", [0, 3.3, 100.7, 937.5, 1875, 7500, 14_000])
def test_a_band_is_interpolated_only_as_far_as_its_echoes_allow(length, delay):
    def field(f):
        counts.append(f.size)
        return np.exp(0.3j * f) + 1e-5 * np.exp(2j * np.pi * delay * (f - 700))

    counts = []
    found = response(field, 700, 1, length, 1e-8)
    assert sum(counts) < min(1.1 * length, 20 * delay + 2500)
    np.testing.assert_allclose(found, field(700 + np.fft.fftfreq(length)), rtol=0, atol=1e-8)


def test_channels_may_outnumber_their_samples():
    centres = 800 + 0.01 * np.arange(40)
    result = through(np.ones((40, 8)), frequency=centres, sample_rate=0.01)
    column = through(np.ones((40, 8)), frequency=centres[:, None], sample_rate=0.01)
    np.testing.assert_array_equal(result, column)


def test_the_voltages_keep_their_shape_precision_unit_and_laziness():
    both, expected = np.array([PULSE, 1j * PULSE]), np.outer([1, 1j], through())
    single = through(both.astype(np.complex64))
    assert single.dtype == np.complex64
    np.testing.assert_allclose(single, expected, atol=1e-6)
    volts = through(both * u.V, sample_rate=4e6 * u.Hz, offset=2 * AU_IN_KM * u.km)
    np.testing.assert_allclose(volts.to_value("V"), expected, atol=1e-9)
    np.testing.assert_allclose(
        through(da.from_array(both, (1, 100))).compute(), expected, atol=1e-12
    )


def test_an_echo_that_is_later_than_the_whole_segment_draws_a_warning(recwarn):
    through(PULSE[:128])
    assert not recwarn
    with pytest.warns(UserWarning, match="more than the 32 samples of the segment"):
        through(PULSE[84:116])


@pytest.mark.parametrize(
    ("changes", "refusal", "message"),
    [
        ({"voltage": [1, np.nan]}, ValueError, r"voltage\[1\] is nan"),
        ({"voltage": []}, ValueError, "needs samples along its last axis"),
        ({"voltage": np.ones((512, 2))}, ValueError, "such as axis=0"),
        ({"axis": 1}, ValueError, "axis is 1, but"),
        ({"frequency": [800, 804]}, ValueError, "frequency has the shape"),
        ({"dm": 2e4, "size": 300, "offset": 0, "tol": 1e-3}, ValueError, "narrower channels"),
        ({"voltage": "loud"}, TypeError, "voltage must be an array of numbers"),
        ({"sample_rate": 4e6}, ValueError, "would reach down to zero"),
        ({"sample_rate": 0}, ValueError, "sample_rate must be positive"),
        ({"offset": 1 * u.s}, TypeError, "offset must have a unit"),
        ({"lens": lf.SIS()}, ValueError, "Give an impact"),
    ],
)
def test_bad_input_is_refused_by_name(changes, refusal, message):
    with pytest.raises(refusal, match=message):
        through(**changes)


def test_the_waterfall_stacks_channels_and_turns_a_lower_sideband_over():
    voltage = np.outer(np.exp(2j * np.pi * np.arange(256) / 4), [1, 0])
    band = {"sample_rate": -4, "frequency": [804, 800], "axis": 0}
    image = lf.plasma.waterfall(voltage, **band, channels=8, ax=Figure().subplots()).images[0]
    frequencies = np.linspace(*image.get_extent()[2:], 33)[1::2]
    assert frequencies[image.get_array().sum(axis=1).argmax()] == 803


def test_the_waterfall_puts_a_short_tone_at_its_time_and_frequency():
    t = np.arange(2048)
    voltage = np.exp(-(((t - 600) / 100) ** 2) + 2j * np.pi * t / 4)
    image = lf.plasma.waterfall(voltage, **BAND, channels=16, ax=Figure().subplots()).images[0]
    values, (left, right, bottom, top) = image.get_array(), image.get_extent()
    row, column = (np.unravel_index(values.argmax(), values.shape) + np.array(0.5)) / values.shape
    assert (left + column * (right - left), bottom + row * (top - bottom)) == (150, 801)
    assert values.mean() == pytest.approx(np.mean(abs(voltage) ** 2), rel=1e-3)
    with pytest.raises(ValueError, match="channels must be a whole number from 2"):
        lf.plasma.waterfall(voltage, **BAND, channels=2000)


def test_real_samples_are_refused_with_a_remedy_that_works():
    n = np.arange(4096)
    tone = np.cos(0.3 * np.pi * n) * np.exp(-(((n - 2048) / 500) ** 2))
    for voltage in ((100 * tone).astype(np.int8), (100 * tone + 128).astype(np.uint8)):
        with pytest.raises(TypeError, match=r"voltage holds integers.*hilbert"):
            through(voltage)
    # At this rate the real samples cover 799 to 801 MHz, so the tone is at 799.6 MHz.
    baseband = signal.hilbert(tone) * np.exp(-0.5j * np.pi * n)
    kappa, nu = lf.plasma.parameters(**CLUMP | {"dm": 1e-5}, frequency=799.6)
    field = lf.field_1d(lf.Gaussian(), kappa=kappa, beta=1, nu=nu)
    found = through(baseband, dm=1e-5, offset=0.3)[2048]
    assert found == pytest.approx(baseband[2048] * field.conjugate(), abs=1e-3)
