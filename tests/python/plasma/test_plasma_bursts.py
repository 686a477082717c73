"""A burst's voltages come back as echoes, at the delays and with the fluxes of the images."""

import astropy.units as u
import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure

import lefschetz as lf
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


def test_a_tone_above_the_centre_is_multiplied_by_the_conjugate_field_there():
    tone = np.exp(2j * np.pi * np.arange(512) / 4)
    kappa, nu = lf.plasma.parameters(**CLUMP, frequency=801)
    field = lf.field_1d(lf.Gaussian(), kappa=kappa, beta=2 / 0.3, nu=nu)
    np.testing.assert_allclose(through(tone), tone * field.conjugate(), atol=1e-9)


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


def test_an_echo_that_may_wrap_round_draws_a_warning_with_the_segment_needed(recwarn):
    through(PULSE[:400])
    assert not recwarn
    with pytest.warns(
        UserWarning, match=r"wrap round this segment of 3.2e-05 s.* at least 5.7e-05 s"
    ):
        through(PULSE[:128])


@pytest.mark.parametrize(
    ("changes", "refusal", "message"),
    [
        ({"voltage": [1, np.nan]}, ValueError, r"voltage\[1\] is nan"),
        ({"voltage": []}, ValueError, "needs samples along its last axis"),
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
