"""Turbulent screens have the statistics of their spectrum, and work wherever a lens does."""

import math
from functools import partial

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import c
from matplotlib.figure import Figure
from scipy.special import erfcx, gamma, kv

import lefschetz as lf
from lefschetz.plasma._turbulence import _power
from plasma_cases import CROSSING, observe

turbulence = lf.plasma.turbulence
# At the lags r, 2 r and 4 r, this takes out what a finite screen lacks: a constant from the
# shortest waves, and a multiple of r^2 from the longest.
MIDDLE = np.array([4, -5, 1])


def structure(shape, lags, seeds, **keywords):
    """The mean over some screens, at each lag in samples."""
    screens = [turbulence(shape, seed=seed, **keywords).samples for seed in range(seeds)]
    axes = tuple(range(screens[0].ndim))
    return np.array([np.mean([(np.roll(s, lag, axes) - s) ** 2 for s in screens]) for lag in lags])


@pytest.mark.parametrize("index", [3, 3.3])
def test_a_long_screen_has_the_structure_function_of_an_endless_one(index):
    lags = np.array([16, 64])
    found = structure(1 << 17, lags, 4, index=index, spacing=0.1)
    np.testing.assert_allclose(found, (0.1 * lags) ** (index - 2), rtol=0.04)


@pytest.mark.parametrize("shape", [(4096,), (192, 192)])
def test_kolmogorov_screens_lack_only_their_longest_and_shortest_waves(shape):
    lags = np.array([2, 4, 8])
    found = structure(shape, [(0, lag)[-len(shape) :] for lag in lags], 24, spacing=2)
    assert MIDDLE @ found == pytest.approx(MIDDLE @ (2 * lags) ** (5 / 3), rel=0.04)


def test_the_structure_is_finest_along_the_angle():
    """At an axial ratio of 2, a lag across the angle matches half of it along the angle."""
    for lag in ([2, 2], [-4, 4]):
        lags = [tuple(k * np.array(lag)) for k in (1, 2, 4)]
        found = structure((256, 256), lags, 12, index=3, axial_ratio=2, angle=np.pi / 4)
        assert MIDDLE @ found == pytest.approx(MIDDLE @ [4, 8, 16], rel=0.04)


def test_the_inner_scale_damps_the_short_waves_of_the_same_screen():
    plain, damped = (turbulence(64, spacing=0.5, inner=inner, seed=3).samples for inner in (0, 0.4))
    k = 2 * np.pi * np.fft.rfftfreq(64, 0.5)
    expected = np.fft.rfft(plain) * np.exp(-((0.4 * k) ** 2) / 2)
    np.testing.assert_allclose(np.fft.rfft(damped), expected, atol=1e-11)


def test_a_seed_fixes_the_screen():
    assert turbulence((4, 6), seed=1) == turbulence((4, 6), seed=np.random.default_rng(1))
    assert turbulence((4, 6), seed=1) != turbulence((4, 6), seed=2)
    assert turbulence(8) != turbulence(8)


def expected_structure(shape, a=5 / 3, ratio=1, angle=0):
    """The mean over all screens, by the lag in y and in x."""
    covariance = np.fft.irfft2(_power(shape, a, 0, 0, ratio, angle), shape) * (2 * np.pi) ** 2
    return 2 * (covariance[0, 0] - covariance)


@pytest.mark.parametrize("a", [0.8, 1, 5 / 3])
@pytest.mark.parametrize(("ratio", "angle"), [(1, 0), (4, 0), (4, 0.6), (4, np.pi / 2)])
@pytest.mark.parametrize("rows", [1, 4, 32])
def test_a_strip_is_as_strong_along_its_length_as_a_line(a, ratio, angle, rows):
    covariance = np.fft.irfft(_power((4096,), a, 0, 0, 1, 0)) * 2 * np.pi
    stretch = ratio * np.cos(angle) ** 2 + np.sin(angle) ** 2 / ratio
    lags = [64, 256, 2048]
    line = stretch ** (a / 2) * 2 * (covariance[0] - covariance[lags])
    wide = expected_structure((rows, 4096), a, ratio, angle)[0, lags]
    tall = expected_structure((4096, rows), a, ratio, np.pi / 2 - angle)[lags, 0]
    np.testing.assert_allclose([wide, tall], [line, line], rtol=0.05)


@pytest.mark.parametrize(("ratio", "angle"), [(3, 0.4), (10, 0), (10, 0.3), (30, math.atan(0.5))])
def test_a_stretched_square_is_too_strong_in_no_direction(ratio, angle):
    y, x = np.mgrid[-8:9, 1:17]
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    endless = (ratio * along**2 + across**2 / ratio) ** (5 / 6)
    shares = expected_structure((256, 256), 5 / 3, ratio, angle)[y, x] / endless
    assert 0.5 < shares.max() < 1


def test_drawn_strips_fall_a_little_below_the_endless_screen():
    lags = np.array([2, 16, 64])
    found = structure((32, 2048), [(0, lag) for lag in lags], 30, spacing=0.2)
    np.testing.assert_allclose(found / (0.2 * lags) ** (5 / 3), [0.88, 0.8, 0.68], rtol=0.12)


@pytest.mark.parametrize("shape", [(1 << 15,), (256, 256), (16, 4096)])
def test_an_outer_scale_gives_von_karmans_structure_function(shape):
    lags, outer, order = np.array([8, 32, 100]), 4.0, 5 / 6
    x = 0.5 * lags / outer
    plateau = (2 * outer) ** (5 / 3) * gamma(1 + order) / gamma(1 - order)
    expected = plateau * (1 - 2 * (x / 2) ** order * kv(order, x) / gamma(order))
    found = structure(shape, [(0, k)[-len(shape) :] for k in lags], 24, spacing=0.5, outer=outer)
    np.testing.assert_allclose(found, expected, rtol=0.08)


PLACE = {"d_lens": 0.3, "d_source": 1, "frequency": 1400}
FRESNEL = lf.plasma.parameters(dm=1, size=1, **PLACE)[1] ** -0.5  # in AU


def behind(screen, size, dm, frequency=1400, **where):
    kappa, nu = lf.plasma.parameters(dm=dm, size=size, **PLACE | {"frequency": frequency})
    field = lf.field_1d if screen.samples.ndim == 1 else lf.field_2d
    return field(screen, kappa=kappa, nu=nu, **where, tol=1e-3)


@pytest.mark.parametrize("index", [3.3, 11 / 3])
@pytest.mark.parametrize("shape", [(1 << 14,), (256, 256)])
def test_weak_scattering_has_the_variance_mb2(shape, index):
    size, axis = 2 * FRESNEL, 0.05 * np.arange(shape[0])
    dm = lf.plasma.turbulent_dm(size=size, **PLACE, index=index, dim=len(shape), mb2=0.01)
    where = {"beta": axis} if len(shape) == 1 else {"beta_x": axis, "beta_y": axis[:, None]}
    screens = (turbulence(shape, spacing=0.05, index=index, seed=k) for k in range(8))
    fields = np.array([behind(screen, size, dm, **where) for screen in screens])
    assert np.var(abs(fields) ** 2) == pytest.approx(0.01, rel=0.07)


@pytest.mark.parametrize("shape", [(1 << 15,), (32, 1 << 13)])
def test_the_field_loses_its_coherence_over_s0(shape):
    size, s0 = 3 * FRESNEL, 6 * FRESNEL
    dm = lf.plasma.turbulent_dm(size=size, **PLACE, index=3, dim=len(shape), s0=s0 * u.AU)
    screen, beta = turbulence(shape, spacing=1 / 8, index=3, seed=0), 2 * np.arange(shape[-1] // 16)
    where = {"beta": beta} if len(shape) == 1 else {"beta_x": beta, "beta_y": [[0], [2]]}
    field = behind(screen, size, dm, **where).T
    assert np.mean(field[1:] * field[:-1].conj()).real == pytest.approx(math.exp(-0.5), abs=0.04)


def test_the_field_loses_its_coherence_in_frequency_as_the_scattering_time_says():
    """At index 3 the scattered image is a Lorentzian, whose pulse has a known transform."""
    size, seconds = FRESNEL / 20, 400 / (2 * np.pi * 1400e6)
    dm = lf.plasma.turbulent_dm(size=size, **PLACE, index=3, dim=1, scattering_time=seconds)
    screen = turbulence(1 << 18, spacing=1 / 8, index=3, outer=2000, seed=0)
    x = np.array([0, 1, 4])  # 2 pi times the scattering time times the lag in frequency
    frequencies = 1400 + x[:, None] / (2 * np.pi * seconds) / 1e6
    field = behind(screen, size, dm, frequencies, beta=2.0 * np.arange(1 << 14))
    expected = abs(erfcx(np.sqrt(1j * x / 8)))
    np.testing.assert_allclose(abs(np.mean(field * field[0].conj(), axis=1)), expected, atol=0.04)


@pytest.mark.parametrize("dim", [1, 2])
def test_the_scattering_time_is_the_delay_of_a_ray_that_s0_deflects(dim):
    s0 = [1e4, 3e4] * u.km
    angle = math.sqrt(2) * c / (2 * np.pi * 1400 * u.MHz * s0)  # where a Gaussian image is 1 / e
    delay = 0.3 * 0.7 * u.kpc * angle**2 / (2 * c)
    dm = partial(lf.plasma.turbulent_dm, size=0.01, **PLACE, dim=dim)
    np.testing.assert_allclose(dm(scattering_time=delay), dm(s0=s0), rtol=1e-9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "Give one of"),
        ({"mb2": 1, "s0": 1}, "Give one of"),
        ({"mb2": -1}, "mb2 must be positive"),
        ({"s0": 1 * u.s}, "s0 must have a unit"),
        ({"mb2": 1, "dim": 3}, "dim must be"),
    ],
)
def test_a_strength_is_given_once_and_rightly(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        lf.plasma.turbulent_dm(size=1, **PLACE, **given)


@pytest.mark.parametrize(
    ("arguments", "refusal", "message"),
    [
        ({"shape": 0}, ValueError, "would be empty"),
        ({"shape": (10**6, 10**6)}, ValueError, "too large"),
        ({"shape": (2, 2, 2)}, TypeError, "shape must be a whole number, or two"),
        ({"shape": 8.5}, TypeError, "shape must be a whole number"),
        ({"index": 5 / 3}, ValueError, "index must lie between 2 and 4"),
        ({"spacing": np.nan}, ValueError, "spacing is nan"),
        ({"outer": 0}, ValueError, "outer must be positive"),
        ({"inner": -1}, ValueError, "inner must not be negative"),
        ({"axial_ratio": 2}, ValueError, "need a screen in the plane"),
        ({"seed": -1}, ValueError, "seed must be"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, refusal, message):
    with pytest.raises(refusal, match=message):
        turbulence(**{"shape": 8} | arguments)


CLUMPY = 0.3 * turbulence(256, spacing=0.25, inner=0.2, seed=1)


@pytest.mark.parametrize("ending", [".npz", ".fits"])
def test_a_spectrum_behind_a_screen_is_saved_whole(tmp_path, ending):
    spectrum = observe(turbulence((48, 40), seed=1) + lf.Gaussian(), impact=0, dm=1e-7, tol=1e-4)
    spectrum.save(tmp_path / f"a{ending}")
    again = lf.plasma.load(tmp_path / f"a{ending}")
    assert (again.lens, again.settings) == (spectrum.lens, spectrum.settings)
    np.testing.assert_array_equal(again.field, spectrum.field)


def test_scintles_finer_than_the_grid_draw_a_notice():
    coarse = observe(CLUMPY, frequencies=[800, 950], times=np.arange(100) * CROSSING)
    assert coarse.notice.endswith("average with channel_width and sample_time.")
    assert observe(CLUMPY, frequencies=[800, 800.1], times=np.arange(400) * 20).notice is None


def test_a_sample_behind_a_screen_is_the_mean_of_its_parts():
    nodes, weights = np.polynomial.legendre.leggauss(200)
    dense = observe(CLUMPY, frequencies=800, times=nodes * CROSSING / 2).intensity @ weights / 2
    mean = observe(CLUMPY, frequencies=800, times=0, sample_time=CROSSING).intensity
    assert mean == pytest.approx(dense[0], abs=1e-6)


@pytest.mark.parametrize(
    ("lens", "impact", "factor"),
    [
        (CLUMPY, None, "2"),
        (CLUMPY.scaled(0.5) + lf.Gaussian(), None, "4"),
        (turbulence((8, 64), seed=1), 0, "2"),
        (turbulence((8, 64), seed=1).rotated(np.pi / 2), 0, "16"),
    ],
)
def test_a_track_that_is_longer_than_the_period_says_so(lens, impact, factor):
    at = {"impact": impact, "dm": 1e-8, "frequencies": 800, "tol": 1e-3}
    spectrum = observe(lens, **at, times=np.linspace(0, 128, 9) * CROSSING)
    assert f"longer than the period of the screen, by a factor of {factor}," in repr(spectrum)
    assert "the screen repeats" in spectrum.plot(Figure().subplots()).texts[0].get_text()
    assert "period" not in repr(observe(lens, **at, times=np.linspace(0, 7, 9) * CROSSING))


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_channels_that_share_their_rows_agree_with_each_alone(tol):
    lens = -2 * turbulence((128, 144), spacing=0.03, seed=2).shifted(0.3, 1)
    frequencies, where = np.linspace(795, 805, 24), {"impact": 0.01, "dm": 1e-6, "tol": tol}
    together = observe(lens, frequencies=frequencies, **where, threads=1).field
    np.testing.assert_array_equal(observe(lens, frequencies=frequencies, **where).field, together)
    alone = observe(lens, frequencies=frequencies[::23], **where | {"tol": tol / 100}).field
    np.testing.assert_allclose(together[::23], alone, atol=tol / 10)


@pytest.mark.parametrize("shape", [(32, 1024), (512, 8), (64, 128), (64, 64)])
@pytest.mark.parametrize(("ratio", "angle"), [(2, 0.8), (10, 0), (10, 0.8), (0.05, 2), (30, -0.5)])
def test_a_screen_is_refused_if_it_would_be_far_too_rough_in_any_direction(shape, ratio, angle):
    y, x = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in shape), indexing="ij")
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    endless = (ratio * along**2 + across**2 / ratio).ravel()[1:] ** (5 / 6)
    if (expected_structure(shape, 5 / 3, ratio, angle).ravel()[1:] / endless).max() > 2:
        assert shape[0] != shape[1]
        with pytest.raises(ValueError, match=r"times too rough\. Draw a square"):
            turbulence(shape, axial_ratio=ratio, angle=angle)
    else:
        assert turbulence(shape, axial_ratio=ratio, angle=angle).samples.shape == shape
