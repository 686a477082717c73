"""From physical parameters to a dynamic spectrum."""

import pickle
import subprocess
import sys

import astropy.constants as const
import astropy.units as u
import dask.array as da
import numpy as np
import pytest
from astropy.table import Column
from astropy.time import TimeDelta

import lefschetz as lf
from plasma_cases import CROSSING, FREQUENCIES, SCREEN, TIMES, VELOCITY, observe

CLUMP = {"dm": 5e-4, "size": 0.25, "d_lens": 0.5, "d_source": 1}


def test_a_quarter_au_clump_has_the_known_kappa_and_nu():
    kappa, nu = lf.plasma.parameters(**CLUMP, frequency=800)
    assert kappa == pytest.approx(5.35912, abs=5e-6)
    assert nu == pytest.approx(3040.11, abs=5e-3)


def test_a_cosmological_lens_follows_the_formulas_with_astropys_constants():
    dm, a, f, z = 0.3 * u.pc / u.cm**3, 1e10 * u.km, [0.6, 1.4] * u.GHz, 1.5
    near, far, between = 1.75 * u.Gpc, 1.6 * u.Gpc, 0.5 * u.Gpc
    kappa, nu = lf.plasma.parameters(
        dm=dm, size=a, d_lens=near, d_source=far, d_ls=between, z_lens=z, frequency=f
    )
    wavelength, distance, radius = const.c / f, near * between / far, const.alpha**2 * const.a0
    expected = wavelength**2 * radius * dm * distance / (2 * np.pi * a**2 * (1 + z) ** 2)
    np.testing.assert_allclose(kappa, expected.to_value(""), rtol=1e-8)
    expected = 2 * np.pi * (1 + z) * a**2 / (wavelength * distance)
    np.testing.assert_allclose(nu, expected.to_value(""), rtol=1e-13)


def test_kappa_and_nu_broadcast_to_one_shape():
    kappa, nu = lf.plasma.parameters(**CLUMP | {"dm": [[1e-3], [-1e-3]]}, frequency=[4, 8, 16])
    assert kappa.shape == nu.shape == (2, 3)
    np.testing.assert_array_equal(kappa[0], -kappa[1])


def test_the_field_is_that_of_field_1d_by_frequency_and_time():
    spectrum = observe(lf.Lorentzian().shifted(0.5))
    kappa, nu = lf.plasma.parameters(**SCREEN, frequency=FREQUENCIES[:, None])
    field = lf.field_1d(lf.Lorentzian(), kappa=kappa, beta=TIMES / CROSSING - 0.5, nu=nu)
    np.testing.assert_allclose(spectrum.field, field, atol=1e-9)
    np.testing.assert_allclose(spectrum.intensity, abs(field) ** 2, atol=1e-8)


@pytest.mark.parametrize("impact", [0, -0.05])
def test_an_impact_gives_a_track_across_a_lens_in_the_plane(impact):
    lens = lf.Lorentzian().shifted(0.3, 0.4)
    spectrum = observe(lens, impact=impact, frequencies=800)
    kappa, nu = lf.plasma.parameters(**SCREEN, frequency=800)
    beta_y = impact / SCREEN["size"]
    field = lf.field_2d(lens, kappa=kappa, beta_x=TIMES / CROSSING, beta_y=beta_y, nu=nu)
    np.testing.assert_allclose(spectrum.field, [field], atol=1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"dm": (SCREEN["dm"] * u.pc / u.cm**3).to("m-2"), "size": (SCREEN["size"] * u.AU).si},
        {"d_lens": 500 * u.pc, "d_source": 1 * u.kpc, "d_ls": 500 * u.pc, "z_lens": 0 * u.one},
        {"velocity": 1e3 * VELOCITY * u.m / u.s, "frequencies": FREQUENCIES / 1e3 * u.GHz},
        {"frequencies": [f * u.MHz for f in FREQUENCIES], "times": TimeDelta(TIMES * u.s)},
        {"frequencies": Column(FREQUENCIES, unit="MHz"), "times": Column(TIMES)},
    ],
)
def test_quantities_in_any_unit_give_what_plain_numbers_do(change):
    np.testing.assert_allclose(observe(**change).field, observe().field, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "refusal", "message"),
    [
        ({"size": 1 * u.s}, TypeError, "size must have a unit that converts to AU, not s"),
        ({"size": 1 * u.one}, TypeError, "size must have a unit .* not none"),
        ({"source_size": 1 * u.km}, TypeError, "source_size must have a unit"),
        ({"z_lens": 1 * u.kpc}, TypeError, "z_lens has no dimension"),
        ({"d_lens": 2}, ValueError, "in front of its source.*d_lens is 2 kpc"),
        ({"d_lens": 1}, ValueError, "in front of its source"),
        ({"d_lens": 2, "d_ls": 1}, ValueError, "in front of its source"),
        ({"z_lens": 1}, ValueError, "d_ls is needed"),
        ({"d_lens": 2, "z_lens": 1}, ValueError, "give z_lens and d_ls"),
        ({"d_ls": -1}, ValueError, "d_ls must be positive"),
        ({"size": 0}, ValueError, "size must be positive"),
        ({"size": 1e-200}, ValueError, "kappa or nu overflows"),
        ({"dm": [1, 2]}, TypeError, "dm must be one number"),
        ({"dm": np.nan}, ValueError, "dm is nan"),
        ({"frequencies": [800, 0]}, ValueError, r"frequencies\[1\] must be positive"),
        ({"frequencies": [[800]]}, ValueError, r"frequencies .* shape \(1, 1\)"),
        ({"times": []}, ValueError, "times must be a list of one or more"),
        ({"sample_time": -1}, ValueError, "sample_time must not be negative"),
        ({"channel_width": 1600}, ValueError, "760 MHz would reach down to zero"),
        ({"lens": lf.Lorentzian().scaled(1, 2)}, ValueError, "two widths. Give an impact"),
        ({"return_error": True}, TypeError, "no option return_error"),
        ({"chanel_width": 1}, TypeError, "no option 'chanel_width'"),
    ],
)
def test_bad_input_is_refused_by_name(change, refusal, message):
    with pytest.raises(refusal, match=message):
        observe(**change)


def test_the_spectrum_keeps_its_own_axes_and_can_be_made_again_from_its_settings():
    times = TIMES.copy()
    spectrum = pickle.loads(pickle.dumps(observe(times=times, sample_time=100)))
    times[:] = 0
    again = lf.plasma.dynamic_spectrum(
        spectrum.lens, frequencies=spectrum.frequencies, times=spectrum.times, **spectrum.settings
    )
    np.testing.assert_array_equal(again.intensity, spectrum.intensity)


@pytest.mark.parametrize("averages", [{}, {"source_size": 5}])
def test_a_dask_axis_gives_a_lazy_spectrum(averages):
    lazy = observe(frequencies=da.from_array(FREQUENCIES, 2), **averages)
    assert lazy.field.chunks == lazy.intensity.chunks == ((2, 2, 1), (15,))
    spectrum, expected = lazy.compute(), observe(**averages)
    assert type(spectrum.field) is type(spectrum.intensity) is np.ndarray
    np.testing.assert_allclose(spectrum.field, expected.field, atol=1e-9)
    np.testing.assert_allclose(spectrum.intensity, expected.intensity, atol=2e-6)


def test_plasma_and_gw_load_on_first_use_and_need_no_extra():
    script = """
import sys, lefschetz as lf
assert "lefschetz.plasma" not in sys.modules and "lefschetz.gw" not in sys.modules
assert {"plasma", "gw"} <= set(dir(lf)) and not hasattr(lf, "plasm")
import lefschetz.gw
lf.plasma.dynamic_spectrum(
    lf.Gaussian(), dm=1e-5, size=0.1, d_lens=1, d_source=2, velocity=9, frequencies=800, times=0
).intensity
print(sorted({"astropy", "bilby", "dask", "matplotlib", "scipy"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
