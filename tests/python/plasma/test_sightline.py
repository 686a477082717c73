"""A line of sight, against a brute force, the solvers of one lens, and the laws that it obeys."""

import logging
import pickle
from dataclasses import replace

import astropy.units as u
import dask.array as da
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.cosmology import LambdaCDM, Planck18
from astropy.time import Time
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import lefschetz as lf
from bench.soak.sightlines import brute_force

Plasma, Mass = lf.plasma.Layer, lf.gw.Layer
F = 800 * u.MHz
LINE = Plasma(lf.Gaussian(), dm=2e-7, size=0.008, d_lens=0.25, offset=0.005, velocity=9, angle=0.4)
CLUMP = replace(
    LINE, lens=lf.Gaussian().scaled(1, 0.7), dm=-1e-7, d_lens=0.5, impact=0.003, angle=2
)
HALO = Mass(lf.CIS(1), mass=1e-5, size=0.006, d_lens=0.75, impact=-0.004, velocity=-20)
STAR = Mass(lf.PointMass(), mass=2e-5, d_lens=0.6, offset=0.004)
PARALLEL = [
    LINE,
    replace(LINE, d_lens=0.5, velocity=-5),
    replace(LINE, d_lens=0.8, angle=0.4 + np.pi),
]
ENDS = {"observer": (0.003, -0.002), "source": (0.004, 0.001)}
# These span many Fresnel lengths.
NEAR = Plasma(lf.Gaussian(), dm=5e-3, size=0.3, d_lens=0.3, offset=2, velocity=30)
FAR = replace(NEAR, lens=lf.Lorentzian(), d_lens=0.6, offset=-2, angle=1, velocity=-20)


def field(layers, **arguments):
    return lf.Sightline(layers, d_source=1).field(**{"frequencies": F, "tol": 1e-6} | arguments)


@pytest.mark.parametrize(
    "layers",
    [
        [HALO, LINE, CLUMP],
        PARALLEL,
        [CLUMP, replace(HALO, d_lens=0.5), replace(LINE, d_lens=0.5)],
        [replace(LINE, lens=lf.plasma.turbulence(16, spacing=0.7, seed=1), d_lens=0.5), CLUMP],
    ],
)
def test_the_field_is_that_of_a_brute_force_within_its_error(layers):
    value, error = field(layers, times=3e4, **ENDS, return_error=True)
    assert abs(value - brute_force(layers, 8e8, d_source=1, time=3e4, **ENDS)) < error + 1e-8
    assert error < 1e-6 * max(1, abs(value))


def test_redshifts_rescale_the_layers_and_the_source():
    layers = [
        Mass(lf.CIS(1), mass=1e-5, z=0.4, offset=5),
        Plasma(lf.Gaussian(), dm=2e-7, size=8, z=1, offset=3, impact=2, angle=1),
    ]
    ends = {"observer": (3, 1), "source": (-2, 4)}
    value = lf.Sightline(layers, z_source=2).field(frequencies=F, **ends, tol=1e-6)
    assert abs(value - brute_force(layers, 8e8, z_source=2, **ends)) < 1e-6


@pytest.mark.parametrize("lens", [lf.PointMass(), lf.SIS()])
@pytest.mark.parametrize(("dm", "tol"), [(0, 1e-10), (1e-20, 1e-8)])
def test_an_empty_layer_changes_nothing_even_beside_a_singular_lens(lens, dm, tol):
    star = replace(STAR, lens=lens, offset=0)
    w = 8 * np.pi * 4.925490947641267e-6 * star.mass * 8e8
    expected = lf.field_2d(lens, kappa=-1, beta_x=0, nu=w)
    assert_allclose(field([replace(CLUMP, dm=dm, d_lens=0.2), star], tol=tol), expected, rtol=tol)
    assert field([]) == 1


def test_close_layers_tend_to_their_sum():
    together = field([CLUMP, replace(HALO, d_lens=0.5)])
    apart = [
        field([CLUMP, replace(HALO, d_lens=0.5 + gap)]) - together for gap in (1e-3, 1e-4, 1e-12)
    ]
    assert abs(apart[0] / apart[1]) == pytest.approx(10, rel=0.05)
    assert abs(apart[2]) < 2e-6


@pytest.mark.parametrize("layers", [[CLUMP, STAR], [NEAR, FAR, replace(NEAR, d_lens=0.8, angle=2)]])
def test_observer_and_source_may_trade_places(layers):
    mirrored = [replace(layer, d_lens=1 - layer.d_lens) for layer in layers]
    back = field(mirrored, observer=ENDS["source"], source=ENDS["observer"], tol=1e-4)
    assert_allclose(field(layers, **ENDS, tol=1e-4), back, atol=2e-4)


def test_observers_share_one_propagation_and_get_their_own_fields():
    x = np.array([0, 0.004, -0.01, 0.3])
    for layers in (PARALLEL, [CLUMP, HALO]):
        each = [field(layers, observer=(one, 0.002), tol=1e-4) for one in x]
        assert_allclose(field(layers, observer=(x, 0.002), tol=1e-4), each, atol=2e-4)


def test_a_narrow_clump_far_from_the_line_is_not_missed():
    narrow = Plasma(lf.Lorentzian(), dm=2e-8, size=2e-4, d_lens=0.5, offset=0.3, angle=0.4)
    empty = [replace(layer, dm=1e-22) for layer in PARALLEL[::2]]
    alone = field([narrow], tol=1e-10)
    assert abs(alone - 1) > 1e-3
    assert_allclose(field([*empty, narrow]), alone, atol=1e-6)


@pytest.mark.parametrize(
    "layers",
    [
        [NEAR, FAR],
        [replace(NEAR, impact=1, dm=1e-3, size=2), replace(STAR, mass=10, d_lens=0.3, offset=2)],
    ],
)
def test_the_sum_over_images_is_the_lifted_plane_within_its_error(layers, caplog):
    f, times = np.linspace(790, 810, 400)[:, None] * u.MHz, np.linspace(0, 3e5, 30)
    times = times if layers[1] is FAR else np.zeros(1)
    with caplog.at_level(logging.DEBUG, "lefschetz"):
        values, errors = field(layers, frequencies=f, times=times, return_error=True)
    assert [record.message.split(":")[0] for record in caplog.records] == ["sum over images"]
    lifted = field(layers, frequencies=f[3::300], times=times[-1], tol=1e-8, method="surface")
    assert (abs(values[3::300, -1:] - lifted) < errors[3::300, -1:] + 1e-8).all()


@pytest.mark.parametrize("layers", [[CLUMP, replace(STAR, d_lens=0.5)], PARALLEL])
def test_a_band_of_few_fringes_is_interpolated_within_its_error(layers):
    f = np.linspace(700, 900, 2000) * u.MHz
    values, errors = field(layers, frequencies=f, return_error=True)
    assert np.ptp(errors) == 0
    assert (abs(values[7::997] - field(layers, frequencies=f[7::997], tol=1e-9)) < errors[0]).all()


def test_pixels_at_a_caustic_are_handed_on():
    weak = replace(NEAR, dm=2e-5, size=0.06, velocity=0, offset=0.1)
    layers = [
        replace(weak, dm=2e-4, velocity=50, offset=0),
        replace(weak, d_lens=0.6, angle=np.pi / 2),
    ]
    times = np.linspace(0, 2e6, 24)
    expected = field(layers[:1], times=times) * field(layers[1:])
    assert_allclose(field(layers, times=times, tol=1e-3), expected, atol=1e-3)


def test_images_behind_one_layer_are_those_of_a_dynamic_spectrum():
    place = {"dm": 5e-6, "size": 0.02, "d_lens": 0.5, "velocity": 50}
    spectrum = lf.plasma.dynamic_spectrum(
        lf.Gaussian(), **place, d_source=1, frequencies=800, times=0
    )
    sight = lf.Sightline([Plasma(lf.Gaussian(), **place)], d_source=1)
    for ours, theirs in zip(
        sight.images(frequency=F, time=2.5e5), spectrum.images(800, 2.5e5), strict=True
    ):
        assert_allclose(np.ravel(ours), theirs, rtol=1e-9, atol=1e-14)


@pytest.mark.filterwarnings("ignore:Cosmology is provided")
def test_images_behind_several_masses_are_those_of_lenstronomy():
    pytest.importorskip("lenstronomy")
    from lenstronomy.LensModel.lens_model import LensModel
    from lenstronomy.LensModel.Solver.lens_equation_solver import LensEquationSolver

    redshifts, masses, centres = (0.3, 0.9), (1e11, 6e10), ((0.1, 0.05), (-0.05, 0.1))
    layers, kwargs = [], []
    for z, mass, (x, y) in zip(redshifts, masses, centres, strict=True):
        au = Planck18.angular_diameter_distance(z).to_value("pc")  # in an arcsecond
        behind = 1 - (Planck18.comoving_distance(z) / Planck18.comoving_distance(2)).value
        einstein = np.sqrt(4 * 1476.6250380501249 * mass * behind / (au * u.pc.to("m")))
        layers.append(Mass(lf.SIS(), mass=mass, z=z, offset=-x * au, impact=-y * au))
        kwargs.append({"theta_E": einstein * u.rad.to("arcsec"), "center_x": x, "center_y": y})
    model = LensModel(
        ["SIS"] * 2,
        z_source=2,
        lens_redshift_list=list(redshifts),
        multi_plane=True,
        cosmo=Planck18,
    )
    images = lf.Sightline(layers, z_source=2).images(frequency=F)
    au = Planck18.angular_diameter_distance(redshifts[0]).to_value("pc")
    x, y = images.x[0] / au + centres[0][0], images.y[0] / au + centres[0][1]
    assert_allclose(model.ray_shooting(x, y, kwargs), 0, atol=1e-5)
    assert_allclose(model.magnification(x, y, kwargs), images.magnification, rtol=1e-3)
    days = model.arrival_time(x, y, kwargs)
    assert_allclose(np.diff(days) * 8.64e10, np.diff(images.group_delay), rtol=1e-4)
    found = LensEquationSolver(model).image_position_from_source(
        0, 0, kwargs, search_window=3, min_distance=0.02, precision_limit=1e-6
    )
    # Its search misses some of the rays that it has just confirmed.
    assert x.size == 4
    assert abs(found[0][:, None] - x).min(axis=1).max() < 1e-4


def test_one_layer_is_a_dynamic_spectrum_with_its_averages_and_its_bursts():
    place = {"dm": 2e-6, "size": 0.02, "d_lens": 0.5, "impact": 0.01}
    sight = lf.Sightline([Plasma(lf.Gaussian(), **place, velocity=50)], d_source=1)
    axes = {"frequencies": [800, 900] * u.MHz, "times": [0, 1e5], "tol": 1e-4}
    averages = {"channel_width": 20, "source_size": [3, 8]}
    short = lf.plasma.dynamic_spectrum(
        lf.Gaussian(), **place, d_source=1, velocity=50, **axes, **averages
    )
    assert_allclose(
        sight.dynamic_spectrum(**axes, **averages).intensity, short.intensity, atol=1e-6
    )
    one = axes | {"frequencies": 900 * u.MHz, "channel_width": 20, "source_size": 8}
    assert_allclose(sight.dynamic_spectrum(**one).intensity[0], short.intensity[1], atol=2e-4)
    pulse, band = (
        np.exp(-((np.arange(64) - 20.0) ** 2)),
        {"sample_rate": 4, "frequency": F, "tol": 1e-6},
    )
    burst = lf.plasma.lensed(pulse, **band, lens=lf.Gaussian(), **place, d_source=1)
    assert_allclose(sight.lensed(pulse, **band), burst, atol=1e-6)


def test_averages_behind_several_layers_are_those_of_a_plain_rule():
    sight, times = lf.Sightline(PARALLEL[:2], d_source=1), np.array([0, 4e4, 8e4])
    averages = {"channel_width": 60, "sample_time": 2e4, "source_size": 1}
    track = (1e-7 * times, 0)
    spectrum = sight.dynamic_spectrum(
        frequencies=F, times=times, observer=track, **averages, tol=1e-4
    )
    (x, of_x), (s, of_s) = np.polynomial.legendre.leggauss(5), np.polynomial.hermite_e.hermegauss(6)
    t, aside = 4e4 + 1e4 * x[:, None], 1e-3 * s * np.exp(0.4j)
    ends = {"observer": (1e-7 * t, 0), "source": (aside.real, aside.imag)}
    values = sight.field(frequencies=F + 30 * u.MHz * x[:, None, None], times=t, **ends, tol=1e-6)
    expected = np.einsum("abc,a,b,c", abs(values) ** 2, of_x / 2, of_x / 2, of_s / of_s.sum())
    assert spectrum.intensity[0, 1] == pytest.approx(expected, abs=1e-4)
    assert abs(expected - abs(spectrum.field[0, 1]) ** 2) > 5e-4


@pytest.mark.parametrize("ending", [".npz", ".fits"])
def test_sightlines_and_their_spectra_are_pickled_and_saved_whole(tmp_path, ending):
    sight = lf.Sightline([replace(NEAR, dm=1e-9), Mass(lf.SIS(), mass=0, z=0.5)], z_source=1)
    times = np.array([0.0, 1e4, 2e4])
    arguments = {"frequencies": [800, 900] * u.MHz, "times": times, "observer": (1e-6 * times, 0.1)}
    spectrum = sight.dynamic_spectrum(**arguments, source_size=[0, 1], tol=1e-3)
    spectrum.save(tmp_path / f"a{ending}")
    assert b"lefschetz._s" not in pickle.dumps((sight, spectrum))
    assert repr(pickle.loads(pickle.dumps(sight))) == repr(sight)
    for again in (lf.plasma.load(tmp_path / f"a{ending}"), pickle.loads(pickle.dumps(spectrum))):
        np.testing.assert_equal(again.settings, spectrum.settings)
        assert_array_equal(again.intensity, spectrum.intensity)
        assert_array_equal(again.images(800, 5e3).doppler, spectrum.images(800, 5e3).doppler)
    assert "z_source = 1" in spectrum.plot(Figure().subplots()).get_title()


def test_dask_and_threads_change_nothing():
    times, sight = np.linspace(0, 1e5, 4), lf.Sightline(PARALLEL, d_source=1)
    plain = field(PARALLEL, times=times, threads=1)
    assert_array_equal(field(PARALLEL, times=times, threads=2), plain)
    assert_allclose(field(PARALLEL, times=da.from_array(times, 2)).compute(), plain, atol=1e-6)
    lazy = sight.dynamic_spectrum(frequencies=F, times=da.from_array(times, 2), tol=1e-6)
    assert_allclose(lazy.compute().field[0], plain, atol=1e-6)


def test_the_earth_circles_the_pole_of_the_ecliptic_and_a_site_the_earth():
    pole = SkyCoord(0 * u.deg, 90 * u.deg, frame="barycentricmeanecliptic")
    dates = Time("2020-03-20") + np.linspace(0, 365, 9) * u.day
    east, north = lf.plasma.observer(pole, dates)
    assert_allclose(np.hypot(east, north), 1, atol=0.03)
    assert_allclose(lf.plasma.observer(pole, dates.mjd[0]), (east[0], north[0]))
    # At the March equinox the Sun is at the right ascension 0, which lies west of 6 hours.
    assert lf.plasma.observer(SkyCoord(90 * u.deg, 0 * u.deg), dates[0])[0] == pytest.approx(
        1, abs=0.02
    )
    site, star = EarthLocation(lon=20 * u.deg, lat=50 * u.deg), SkyCoord(0 * u.deg, 0 * u.deg)
    aside = np.subtract(lf.plasma.observer(star, dates, site), lf.plasma.observer(star, dates))
    with pytest.importorskip("astropy.utils.iers").conf.set_temp("auto_download", False):
        expected = site.get_gcrs_posvel(dates)[0].xyz.to_value("km")[1:]
    assert_allclose(aside * u.AU.to("km"), expected, atol=0.5)


CURVED = LambdaCDM(70, 0.3, 0.6)
RING = [replace(STAR, offset=0)]
ROUGH = replace(CLUMP, lens=lf.plasma.turbulence((16, 16), seed=1), dm=1e-2)


@pytest.mark.parametrize(
    ("call", "refusal", "message"),
    [
        (lambda: lf.Sightline([LINE, HALO], d_source=0.7), ValueError, r"layers\[1\] is at 0.75"),
        (lambda: lf.Sightline([Mass(lf.SIS(), mass=1, z=2)], z_source=2), ValueError, "in front"),
        (lambda: replace(LINE, z=1), ValueError, "d_lens or z, not both"),
        (lambda: Mass(lf.SIS(), mass=1), ValueError, "a distance or a redshift"),
        (lambda: lf.Sightline([LINE], d_source=1, z_source=1), ValueError, "not both"),
        (lambda: lf.Sightline([LINE], z_source=1, cosmology=CURVED), ValueError, "flat universe"),
        (lambda: lf.Sightline([lf.SIS()], d_source=1), TypeError, "plasma.Layer or a gw.Layer"),
        (lambda: replace(HALO, mass=-1), ValueError, "mass must not be negative"),
        (lambda: field([LINE], frequencies=800), TypeError, "must carry a unit"),
        (lambda: field([LINE], frequencies=-F), ValueError, "must be positive"),
        (lambda: field([LINE], observer=3), ValueError, "observer must be a pair"),
        (lambda: field([CLUMP, HALO], method="polar"), ValueError, "method must be 'auto'"),
        (lambda: field([ROUGH, HALO]), ValueError, "hold a Screen"),
        (lambda: field([NEAR, replace(FAR, impact=0)], tol=1e-12), ValueError, "needs a tol of"),
        (lambda: lf.Sightline(RING, d_source=1).images(frequency=F), RuntimeError, "a ring"),
    ],
)
def test_bad_input_is_refused_by_name(call, refusal, message):
    with pytest.raises(refusal, match=message):
        call()
