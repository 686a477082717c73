"""The approximant "Lensed" inside the real PyCBC."""

import subprocess
import sys

import numpy as np
import pytest

import lefschetz as lf

BINARY = {"mass1": 30, "mass2": 25, "f_lower": 20}
BASE = BINARY | {"approximant": "IMRPhenomD"}
LENSED = BINARY | {"approximant": "Lensed", "base_approximant": "IMRPhenomD", "lens_y": 1}


@pytest.fixture(scope="module")
def waveform():
    reason = "PyCBC is not in the test extra, since it has no wheels for Linux on aarch64"
    return pytest.importorskip("pycbc.waveform", reason=reason)


def factor(frequencies, lens, mass):
    return lf.gw.amplification(lens, w=1.2379109e-4 * mass * np.asarray(frequencies), y=1).conj()


def test_importing_lefschetz_imports_neither_bilby_nor_pycbc():
    code = "import sys, lefschetz.gw._pycbc; sys.exit(bool({'bilby', 'pycbc'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("text", "lens"), [({}, lf.PointMass()), ({"lens": "cis:0.1"}, lf.CIS(0.1))]
)
def test_a_frequency_series_is_the_base_times_conj_f(waveform, text, lens):
    lensed = waveform.get_fd_waveform(**LENSED, **text, lens_mass=500, delta_f=0.25)
    for one, base in zip(lensed, waveform.get_fd_waveform(**BASE, delta_f=0.25), strict=True):
        assert (type(one), one.delta_f, one.epoch) == (type(base), base.delta_f, base.epoch)
        expected = base.numpy() * factor(base.sample_frequencies, lens, 500)
        np.testing.assert_allclose(one.numpy(), expected, rtol=1e-5)


def test_a_sequence_of_frequencies_is_lensed_at_those(waveform):
    at = {"sample_points": np.geomspace(20, 300, 30)}
    lensed = waveform.get_fd_waveform_sequence(**LENSED, **at, lens_mass=500)[0]
    base = waveform.get_fd_waveform_sequence(**BASE, **at)[0]
    expected = base.numpy() * factor(at["sample_points"], lf.PointMass(), 500)
    np.testing.assert_allclose(lensed.numpy(), expected, rtol=1e-5)


def test_a_time_series_holds_both_images_at_their_times(waveform):
    def envelope(plus, cross):
        return plus.sample_times.numpy(), np.hypot(plus.numpy(), cross.numpy())

    base_times, base = envelope(*waveform.get_td_waveform(**BASE, delta_t=1 / 2048))
    times, lensed = envelope(*waveform.get_td_waveform(**LENSED, lens_mass=1e5, delta_t=1 / 2048))
    magnifications = 3 / (2 * np.sqrt(5)) + np.array([0.5, -0.5])
    for delay, magnification in zip([0, 4.0990], magnifications, strict=True):
        peak = np.argmax(lensed * (abs(times - delay) < 1))
        assert times[peak] - base_times[base.argmax()] == pytest.approx(delay, abs=2e-3)
        assert lensed[peak] / base.max() == pytest.approx(np.sqrt(magnification), rel=0.01)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_lensed_keeps_the_type_and_precision_of_a_series(waveform, dtype):
    base = waveform.get_fd_waveform(**BASE, delta_f=0.25)[0].astype(dtype)
    hertz = base.sample_frequencies
    lensed = lf.gw.lensed(base, frequencies=hertz, lens=lf.SIS(), mass=500, y=1)
    assert (type(lensed), lensed.dtype, lensed.epoch) == (type(base), dtype, base.epoch)
    expected = base.numpy() * factor(hertz, lf.SIS(), 500)
    np.testing.assert_allclose(lensed.numpy(), expected, rtol=1e-5, atol=1e-35)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lens_mass": None}, "needs lens_mass"),
        ({"lens_mass": -1}, "lens_mass must not be negative"),
        ({"base_approximant": "Lensed"}, "must name an unlensed approximant"),
        ({"lens": "sys"}, "lens: .*did you mean 'sis'"),
    ],
)
def test_bad_parameters_are_refused_by_name(waveform, change, message):
    with pytest.raises(ValueError, match=message):
        waveform.get_fd_waveform(**LENSED | {"lens_mass": 500, "delta_f": 0.25} | change)
