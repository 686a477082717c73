"""The images' delays, the secondary spectrum, and the notice of aliased fringes."""

import tracemalloc
from unittest.mock import Mock

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest

import lefschetz as lf
from lefschetz.plasma import _images
from plasma_cases import CROSSING, SCREEN, observe

THREE_IMAGES = 4.5 * CROSSING
SHARP = {"dm": 8e-4, "size": 0.25, "velocity": 0.25 * 149_597_870.7 / CROSSING}  # nu = 3040


@pytest.mark.parametrize("z", [0, 1])
def test_an_overdensity_advances_the_phase_but_delays_the_pulse(z):
    dm = 1e-9
    spectrum = observe(dm=dm, size=0.25, z_lens=z, d_ls=0.5, frequencies=800, times=0)
    images = spectrum.images(800, 0)
    dispersion = 4.148806e9 * dm / 800**2 / (1 + z)  # microseconds, from the dispersion constant
    assert images.group_delay == pytest.approx([dispersion], rel=1e-6)
    assert np.angle(spectrum.field) == pytest.approx(-2 * np.pi * 800 * dispersion, rel=1e-3)


@pytest.mark.parametrize("impact", [None, 0.1])
def test_a_lone_image_has_the_flux_and_the_phase_slopes_of_the_field(impact):
    frequencies, times = 800 + np.array([-1e-3, 1e-3]), 2 * CROSSING + np.array([-0.01, 0.01])
    spectrum = observe(**SHARP, impact=impact, frequencies=frequencies, times=times)
    images, field = spectrum.images(800, 2 * CROSSING), spectrum.field
    assert images.magnification == pytest.approx([spectrum.intensity.mean()], rel=1e-4)
    cycles_per_mhz = np.angle(field[1] / field[0]).mean() / (2 * np.pi * 2e-3)
    assert images.group_delay == pytest.approx([cycles_per_mhz], rel=1e-5)
    cycles_per_second = np.angle(field[:, 1] / field[:, 0]).mean() / (2 * np.pi * 0.02)
    assert images.doppler == pytest.approx([1e3 * cycles_per_second], rel=1e-5)


def test_three_images_come_in_order_of_arrival_and_solve_the_lens_equation():
    images = observe().images(800, THREE_IMAGES)
    kappa, _ = lf.plasma.parameters(**SCREEN, frequency=800)
    x = images.x / SCREEN["size"]
    np.testing.assert_allclose(x + 2 * kappa * x / (1 + x * x) ** 2, [4.5] * 3)
    assert np.sign(images.magnification).tolist() == [1, -1, 1]
    assert (np.diff(images.group_delay) > 0).all()


@pytest.fixture(scope="module")
def resolved():
    frequencies, times = np.linspace(799, 801, 64), THREE_IMAGES + np.linspace(-60, 60, 96)
    return observe(**SHARP, frequencies=frequencies[::-1], times=times)


def test_the_secondary_spectrum_peaks_at_the_differences_between_images(resolved):
    secondary, images = resolved.secondary_spectrum(), resolved.images(800, THREE_IMAGES)
    assert secondary.power.shape == (secondary.delay.size, secondary.doppler.size) == (64, 96)
    late = secondary.power * (secondary.delay[:, None] > 0)
    row, column = np.unravel_index(late.argmax(), late.shape)
    delay, doppler = np.diff(images.group_delay)[0], np.diff(images.doppler)[0]
    assert secondary.delay[row] == pytest.approx(delay, abs=0.25)
    assert secondary.doppler[column] == pytest.approx(doppler, abs=4.2)
    assert delay > 3
    assert abs(doppler) > 100


def test_the_power_sums_to_the_variance(resolved):
    variance = resolved.intensity.var()
    assert resolved.secondary_spectrum(taper=False).power.sum() == pytest.approx(variance)
    assert resolved.secondary_spectrum().power.sum() == pytest.approx(variance, rel=0.05)


@pytest.mark.parametrize(
    "axis", [{"frequencies": [800, 801, 803]}, {"times": 0}, {"times": [1, 1, 1]}]
)
def test_a_secondary_spectrum_needs_even_axes(axis):
    with pytest.raises(ValueError, match=f"evenly spaced {next(iter(axis))}"):
        observe(**axis).secondary_spectrum()


def test_resolved_fringes_and_a_single_image_draw_no_notice(resolved):
    assert resolved.notice is None
    assert observe(dm=1e-7).notice is None
    assert observe(frequencies=800, times=THREE_IMAGES).notice is None


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({}, "with channel_width and sample_time."),
        ({"impact": 0.01}, "with channel_width and sample_time."),
        ({"frequencies": 800}, "with sample_time."),
        ({"sample_time": 100}, "with channel_width."),
        ({"channel_width": 20}, "with sample_time."),
        ({"source_size": 0.01}, "with channel_width and sample_time."),
    ],
)
def test_aliased_fringes_draw_a_notice_that_names_the_cure(changes, advice):
    spectrum = observe(**{"frequencies": [800, 850]} | changes)
    assert spectrum.notice.endswith(advice)
    assert spectrum.notice in repr(spectrum)


@pytest.mark.parametrize("averages", [{"source_size": 30}, {"sample_time": 9, "channel_width": 1}])
def test_averaging_ends_the_notice(averages):
    assert observe(frequencies=[800, 850], **averages).notice is None


def test_the_notice_begins_at_two_samples_a_fringe():
    period = 1e3 / np.ptp(observe(**SHARP, times=0).images(800, THREE_IMAGES).doppler)
    fine, coarse = (
        observe(**SHARP, frequencies=800, times=THREE_IMAGES + share * period * np.arange(3))
        for share in (0.49, 0.51)
    )
    assert fine.notice is None
    assert f"down to {period:.3g} s" in coarse.notice


def test_the_notice_of_an_arc_looks_at_few_pixels_and_in_little_memory():
    lens = sum(lf.Gaussian().shifted(x) for x in np.linspace(-300, 300, 40))
    place = {"dm": 5e-4, "size": 0.03, "d_lens": 0.415, "d_source": 0.62, "velocity": 100}
    model = lf.plasma.dynamic_spectrum(lens, **place, frequencies=320, times=0, tol=1e-3)._model
    axes = 320 + np.arange(64) / 8, 10.0 * np.arange(660)
    tracemalloc.start()
    notice = lf.plasma.DynamicSpectrum(model, *axes, np.ones((64, 660))).notice
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "finer than the grid" in notice
    assert peak < 50e6


def test_a_notice_that_fails_does_not_lose_the_spectrum(monkeypatch):
    monkeypatch.setattr(_images, "find_rays", Mock(side_effect=MemoryError("no room")))
    spectrum = observe()
    assert "could not be compared with the grid: no room" in repr(spectrum)
    assert spectrum.secondary_spectrum().power.sum() > 0


def test_clumps_on_a_line_put_their_power_on_the_arc_of_the_formula():
    lens = sum(lf.Gaussian().shifted(x) for x in (-110, -70, 90))
    axes = {"frequencies": 320 + 0.05 * np.arange(-32, 32), "times": 150 * np.arange(-64, 64)}
    secondary = observe(
        lens, dm=6e-6, size=0.01, velocity=100, **axes, tol=1e-3
    ).secondary_spectrum()
    eta = const.c * 0.25 * u.kpc / (2 * (320 * u.MHz * 100 * u.km / u.s) ** 2)
    rows, columns = np.nonzero(secondary.power * (secondary.delay[:, None] > 1) > 1e-4)
    on_arc = eta.to_value("us / mHz2") * secondary.doppler[columns] ** 2
    weights = secondary.power[rows, columns]
    assert np.ptp(secondary.doppler[columns]) > 4
    assert weights @ secondary.delay[rows] / (weights @ on_arc) == pytest.approx(1, abs=0.03)
