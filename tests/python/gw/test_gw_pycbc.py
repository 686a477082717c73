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
    reason = "PyCBC is not in the test extra; .ci/pycbc runs these tests"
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


def test_a_late_echo_does_not_wrap_round(waveform):
    base = waveform.get_fd_waveform(**BASE, delta_f=0.25)[0].numpy()
    late = waveform.get_fd_waveform(**LENSED, lens_mass=98_587, delta_f=0.25)[0].numpy()
    np.testing.assert_allclose(late, base * np.sqrt(3 / (2 * np.sqrt(5)) + 0.5), rtol=1e-3)


@pytest.mark.parametrize(
    "taper",
    [{"taper": "start"}, {"taper": b"start", "taper_method": "constant", "taper_window": 1}],
)
def test_a_taper_softens_the_start_of_each_image(waveform, taper):
    from pycbc.waveform.generator import TDomainCBCGenerator

    at = {"mass1": 10, "mass2": 10, "f_lower": 20, "delta_t": 1 / 2048, "inclination": 0}
    lens = {"approximant": "Lensed", "base_approximant": "TaylorT4", "lens_mass": 1e4, "lens_y": 1}
    texts = {k: v.decode() if isinstance(v, bytes) else v for k, v in taper.items()}
    base = TDomainCBCGenerator(approximant="TaylorT4", **at, **texts).generate()
    lensed = TDomainCBCGenerator(**at | lens | texts).generate()
    hertz = np.arange(10, 100, 0.37)

    def spectrum(series):
        return np.exp(-2j * np.pi * np.outer(hertz, series.sample_times)) @ series.numpy()

    expected = spectrum(base[0]) * factor(hertz, lf.PointMass(), 1e4)
    for plus, _ in (lensed, waveform.get_td_waveform(**at | lens | taper)):
        assert abs(spectrum(plus) - expected).max() < 1e-3 * abs(expected).max()


def test_a_bank_gives_templates_with_the_length_of_all_images(waveform, tmp_path):
    import h5py

    with h5py.File(tmp_path / "bank.hdf", "w") as file:
        row = LENSED | {"lens_mass": 500.0, "lens": "point-mass", "spin1z": 0, "spin2z": 0}
        for name, value in row.items():
            file[name] = np.array([value], "S" if isinstance(value, str) else float)
        file.attrs["parameters"] = list(row)
    template = waveform.FilterBank(str(tmp_path / "bank.hdf"), 2049, 0.25, np.complex64)[0]
    expected = waveform.get_fd_waveform(**row, delta_f=0.25)[0][80:800]
    ratio = template.numpy()[80:800] / expected.numpy()
    np.testing.assert_allclose(ratio, ratio[0].real, rtol=1e-5)
    length = waveform.get_waveform_filter_length_in_time
    assert template.length_in_time == pytest.approx(length(**BASE) + 0.020495, rel=1e-4)
    assert length(**LENSED, lens_mass=1e5) == pytest.approx(2 * 4.0990, rel=1e-4)


@pytest.mark.filterwarnings("error:The bins:UserWarning")
def test_relative_binning_agrees_with_the_full_likelihood_or_warns(waveform):
    from pycbc.inference.models import GaussianNoise, Relative
    from pycbc.types import FrequencySeries
    from pycbc.waveform.generator import FDomainCBCGenerator, FDomainDetFrameGenerator

    place = {"tc": 1e9 + 2, "ra": 1, "dec": 0.5, "polarization": 0, "distance": 2000}
    fixed, truth = LENSED | place | {"inclination": 0}, {"lens_mass": 1000, "lens": "point-mass"}
    signal = FDomainDetFrameGenerator(FDomainCBCGenerator, 1e9, ["H1"], **fixed, delta_f=0.25)
    data = {"H1": signal.generate(**truth)["H1"][:1025]}
    psds = {"H1": FrequencySeries(np.full(1025, 2e-47), 0.25)}
    common = {"low_frequency_cutoff": {"H1": 20}, "psds": psds, "static_params": fixed}

    def score(model, **change):
        model.update(**truth | change)
        return model.loglr

    def error(epsilon):
        binned = Relative(
            list(truth),
            data,
            **common,
            fiducial_params=truth,
            epsilon=epsilon,
            marginalize_phase=False,
        )
        assert score(binned, lens="point-mass + shear:1") == -np.inf
        drops = [score(model) - score(model, lens_mass=1100) for model in (binned, full)]
        return abs(drops[0] - drops[1])

    full = GaussianNoise(list(truth), data, **common)
    assert score(full, lens="point-mass + shear:1") == -np.inf
    with pytest.warns(UserWarning, match="relative binning are too wide") as caught:
        coarse = error(2.0)
    assert sum("bins" in str(warning.message) for warning in caught) == 1
    assert coarse > 1
    assert error(0.02) < 0.1
