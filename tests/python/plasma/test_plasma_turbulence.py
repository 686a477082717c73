"""Turbulent screens have the statistics of their spectrum, and work wherever a lens does."""

import math

import numpy as np
import pytest
from scipy.special import gamma

import lefschetz as lf
from plasma_cases import CROSSING, SCREEN, observe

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


def test_weak_scattering_has_the_variance_mb2():
    """With `size` the Fresnel scale, nu is 1, and kappa^2 is the structure function there."""
    mb2, a, axis = 0.01, 5 / 3, 0.15 * np.arange(256)
    kappa = math.sqrt(mb2 / (2**a * math.cos(math.pi * a / 4) * gamma(1 + a / 2)))
    at = {"kappa": kappa, "beta_x": axis, "beta_y": axis[:, None], "nu": 1, "tol": 1e-4}
    fields = [lf.field_2d(turbulence((256, 256), spacing=0.15, seed=k), **at) for k in range(8)]
    assert np.var(abs(np.array(fields)) ** 2) == pytest.approx(mb2, rel=0.06)


def test_the_field_loses_its_coherence_over_the_diffractive_scale():
    kappa_nu, index = 1.5, 3
    scale = kappa_nu ** (-2 / (index - 2))
    screen = turbulence(1 << 16, spacing=scale / 32, index=index, seed=0)
    beta = scale * np.arange(2048)
    field = lf.field_1d(screen, kappa=kappa_nu / 0.05, beta=beta, nu=0.05, tol=1e-3)
    assert np.mean(field[1:] * field[:-1].conj()).real == pytest.approx(math.exp(-0.5), abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "refusal", "message"),
    [
        ({"shape": 0}, ValueError, "would be empty"),
        ({"shape": (10**6, 10**6)}, ValueError, "too large"),
        ({"shape": (2, 2, 2)}, TypeError, "shape must be a whole number, or two"),
        ({"shape": 8.5}, TypeError, "shape must be a whole number"),
        ({"index": 5 / 3}, ValueError, "index must lie between 2 and 4"),
        ({"spacing": np.nan}, ValueError, "spacing is nan"),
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


def test_a_scattering_tail_that_may_wrap_round_draws_a_warning(recwarn):
    """The tail lasts about 0.05 microseconds."""
    arguments = SCREEN | {"lens": CLUMPY, "frequency": 800, "sample_rate": 200, "tol": 1e-4}
    arguments["offset"] = 0.3
    lf.plasma.lensed(np.ones(64), **arguments)
    assert not recwarn
    with pytest.warns(UserWarning, match="wrap round"):
        lf.plasma.lensed(np.ones(8), **arguments)


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_channels_that_share_their_rows_agree_with_each_alone(tol):
    lens = -2 * turbulence((128, 144), spacing=0.03, seed=2).shifted(0.3, 1)
    frequencies, where = np.linspace(795, 805, 24), {"impact": 0.01, "dm": 1e-6, "tol": tol}
    together = observe(lens, frequencies=frequencies, **where, threads=1).field
    np.testing.assert_array_equal(observe(lens, frequencies=frequencies, **where).field, together)
    alone = observe(lens, frequencies=frequencies[::23], **where | {"tol": tol / 100}).field
    np.testing.assert_allclose(together[::23], alone, atol=tol / 10)
