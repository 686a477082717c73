"""The amplification factor, and lensed strains."""

import astropy.units as u
import dask.array as da
import numpy as np
import pytest
from scipy.optimize import minimize

import lefschetz as lf
from lefschetz.gw._arrivals import arrivals

FREQUENCIES = np.linspace(0, 500, 101)
SEGMENT = np.fft.rfftfreq(1024, 1 / 256)  # of 4 s


@pytest.mark.parametrize(
    ("lens", "expected"),
    [
        (lf.PointMass(), 1.1524872272997 - 0.9989043594337j),
        (lf.SIS(), 1.4327864404405 - 1.4030795409786j),
    ],
)
def test_the_point_mass_and_the_sis_have_their_known_factors(lens, expected):
    factor, error = lf.gw.amplification(lens, w=10, y=0.3, return_error=True)
    assert isinstance(factor, complex)
    assert abs(factor - expected) <= error + 1e-13 < 2e-10
    assert lf.gw.amplification(lens, w=10, y=-0.18, y2=0.24) == pytest.approx(expected, abs=2e-10)
    assert lf.gw.amplification(lens, w=[0, -10], y=0.3) == pytest.approx([1, np.conj(expected)])


def least_delay(lens, y, y2):
    """By a search from many starts, which knows nothing of images."""

    def delay(x):
        return ((x[0] - y) ** 2 + (x[1] - y2) ** 2) / 2 + lens.psi(*x)

    starts = [r * np.array([np.cos(a), np.sin(a)]) for r in (1, 3) for a in range(6)]
    return min(minimize(delay, start).fun for start in starts)


@pytest.mark.parametrize(
    "lens",
    [
        lf.PointMass() + lf.Shear(0.5, 0.3),  # two minima, on either side
        0.5 * lf.PointMass().shifted(0.5) + 0.5 * lf.PointMass().shifted(-0.5),
        lf.NFW(0.5).shifted(0.2, 0.1),
        lf.CIS(0.1),
        3 * lf.Lorentzian(),
    ],
    ids=repr,
)
def test_the_phase_is_counted_from_the_global_minimum_of_the_delay(lens):
    y, y2 = np.array([0.05, -0.05]), -0.02
    field = lf.field_2d(lens, kappa=-1, beta_x=y, beta_y=y2, nu=2)
    least = np.array([least_delay(lens, source, y2) for source in y])
    factor = lf.gw.amplification(lens, w=2, y=y, y2=y2)
    np.testing.assert_allclose(factor, field * np.exp(-2j * least), rtol=1e-7)


@pytest.mark.parametrize(
    "lens", [lf.SIS().scaled(1, 0.7), -1 * lf.SIS(), lf.PointMass() + lf.Shear(0.8)], ids=repr
)
def test_the_zero_of_the_phase_is_the_lowest_point_of_a_fine_grid(lens):
    grid = np.arange(-450, 451) * 0.02
    psi = lens.psi(grid, grid[:, None])
    y, y2 = np.array([[0, 0.3, -0.9], [0, -0.6, 0.2]])
    lowest = [
        np.min(((grid - a) ** 2 + (grid[:, None] - b) ** 2) / 2 + psi)
        for a, b in zip(y, y2, strict=True)
    ]
    excess = lowest - arrivals(lens, y, y2).zero
    assert ((excess > -1e-12) & (excess < 5e-4)).all()


@pytest.mark.parametrize("lens", [lf.PointMass(), lf.CIS(0.1), -1 * lf.SIS(), 3 * lf.Lorentzian()])
def test_one_source_has_the_arrivals_that_it_has_among_many(lens):
    y, y2 = np.array([[0, 0.1, -0.9, 30], [0, -0.2, 0.8, 0]])
    singly = [arrivals(lens, np.array(a), np.array(b)) for a, b in zip(y, y2, strict=True)]
    np.testing.assert_allclose(np.transpose(singly), arrivals(lens, y, y2), atol=1e-12)


def test_a_galaxy_gives_the_sum_of_its_four_images():
    lens, f = lf.SIE(0.7) + lf.Shear(0.03, 0.02), np.arange(80, 4097) / 4
    with pytest.warns(UserWarning, match="wrap"):
        strain = lf.gw.lensed(1, frequencies=f, lens=lens, mass=1e11, y=0.05, y2=0.03)
    images = lf.images_2d(lens, kappa=-1, beta_x=0.05, beta_y=0.03)
    delays = (images.phase - images.phase[0]) * 4e11 * 1.3271244e20 / 299_792_458**3
    amplitudes = np.sqrt(abs(images.magnification)) * 1j**images.morse
    assert images.morse.tolist() == [0, 0, 1, 1]
    expected = np.exp(-2j * np.pi * np.outer(f, delays)) @ amplitudes
    np.testing.assert_allclose(strain, expected, atol=1e-4)


def test_behind_a_screen_the_zero_of_the_phase_must_be_given():
    at = {"frequencies": 100, "lens": lf.Screen([[0.1, 0.0, -0.1]]), "mass": 100, "y": 0.3}
    with pytest.raises(ValueError, match="Give phase_zero"):
        lf.gw.lensed(1, **at)
    field = lf.field_2d(at["lens"], kappa=-1, beta_x=0.3, nu=1.2379109)
    assert lf.gw.lensed(1, **at, phase_zero=0) == pytest.approx(field.conjugate())


def test_a_given_zero_of_the_phase_broadcasts_and_delays_the_strain():
    zero, at = np.array([[0], [1.5]]), {"lens": lf.SIS(), "y": 0.4}
    w = 1.2379109e-4 * 80 * FREQUENCIES
    expected = lf.field_2d(lf.SIS(), kappa=-1, beta_x=0.4, nu=w) * np.exp(-1j * w * zero)
    factor, error = lf.gw.amplification(**at, w=w, phase_zero=zero, return_error=True)
    assert error.shape == (2, 101)
    lazy = lf.gw.amplification(**at, w=w, phase_zero=da.from_array(zero))
    strain = lf.gw.lensed(1, frequencies=FREQUENCIES, mass=80, phase_zero=zero, **at)
    np.testing.assert_allclose([factor, lazy, strain.conj()], [expected] * 3, rtol=1e-6)


def behind(mass, y=1, frequencies=SEGMENT, **others):
    lens = lf.PointMass()
    return lf.gw.lensed(1, frequencies=frequencies, lens=lens, mass=mass, y=y, **others)


@pytest.mark.parametrize(
    "frequencies",
    [SEGMENT, SEGMENT[80:], np.fft.fftfreq(64, 1 / 16), SEGMENT * u.Hz, da.from_array(SEGMENT)],
)
def test_an_echo_that_wraps_round_is_a_warning_with_the_segment_needed(frequencies):
    with pytest.warns(UserWarning, match=r"2\.87 s late.* wrap .* of 4 s.* at least 5\.8 s"):
        np.asarray(behind(7e4, frequencies=frequencies))


def test_an_image_that_comes_early_may_wrap_too():
    with pytest.warns(UserWarning, match="s early.* wrap"):
        behind(7e4, phase_zero=2)


@pytest.mark.filterwarnings("error")
def test_early_faint_or_unevenly_sampled_echoes_are_no_warning():
    behind(4.8e4)
    behind(7e4, y=10)
    behind(7e4, frequencies=np.geomspace(20, 500, 100))


def test_a_loop_gets_the_warning_once_and_again_for_a_far_longer_delay():
    with pytest.warns(UserWarning, match="wrap") as caught:
        [behind(mass) for mass in [*np.linspace(5e4, 15e4, 20), 1e7]]
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_the_echo_of_a_thousand_suns_comes_41_ms_after_the_first_image():
    rate, size = 20_000, 8000
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    pulse = np.exp(-(((frequencies - 3000) / 800) ** 2))  # at time zero
    strain = lf.gw.lensed(
        pulse, frequencies=frequencies, lens=lf.PointMass(), mass=500, z_lens=1, y=1
    )
    envelope = abs(np.fft.ifft(strain, size)) / abs(np.fft.ifft(pulse, size)).max()
    times = np.fft.fftfreq(size, rate / size)
    echo = np.argmax(envelope * (abs(times) > 0.005))
    assert envelope.argmax() == 0
    assert times[echo] == pytest.approx(41.0e-3, abs=0.05e-3)
    magnifications = 3 / (2 * np.sqrt(5)) + np.array([0.5, -0.5])
    assert envelope[[0, echo]] == pytest.approx(np.sqrt(magnifications), rel=0.01)


def test_a_real_signal_stays_real_with_negative_frequencies():
    spectrum = np.fft.fft(np.random.default_rng(0).normal(size=101))
    arguments = {"lens": lf.SIS(), "mass": 100, "y": 0.4}
    strain = lf.gw.lensed(spectrum, frequencies=np.fft.fftfreq(101, 1e-3), **arguments)
    assert strain[0] == spectrum[0]
    assert abs(np.fft.ifft(strain).imag).max() < 1e-10 < abs(strain - spectrum).max()


def test_quantities_stacks_dicts_and_dask_arrays_give_the_same_strain():
    def lensed(strain, frequencies=FREQUENCIES, mass=80):
        return lf.gw.lensed(strain, frequencies=frequencies, lens=lf.SIS(), mass=mass, y=0.4)

    ones = np.ones(101)
    factor = lf.gw.amplification(lf.SIS(), w=1.2379109e-4 * 80 * FREQUENCIES, y=0.4).conj()
    results = [
        lensed(list(ones)),
        lensed(ones / u.Hz, FREQUENCIES / 1e3 * u.kHz, (80 * u.M_sun).to("kg")).to_value("s"),
        lensed([ones, 2 * ones])[1] / 2,
        lensed({"plus": ones, "cross": 1j * ones})["cross"] / 1j,
        lensed(ones, mass=[[0], [80]])[1],
        lensed(ones, da.from_array(FREQUENCIES)).compute(),
    ]
    np.testing.assert_allclose(results, [factor] * len(results), rtol=1e-6)


def test_dask_arrays_give_a_lazy_factor():
    w, y = np.linspace(0, 30, 300), np.array([[0.3], [2]])
    lazy = lf.gw.amplification(lf.PointMass(), w=da.from_array(w, 150), y=da.from_array(y, 1))
    assert lazy.chunks == ((1, 1), (150, 150))
    np.testing.assert_allclose(lazy, lf.gw.amplification(lf.PointMass(), w=w, y=y), atol=1e-9)


@pytest.mark.parametrize(
    ("change", "refusal", "message"),
    [
        ({"mass": -1}, ValueError, "mass must not be negative"),
        ({"mass": 1 * u.m}, TypeError, "mass must have a unit that converts to solMass"),
        ({"z_lens": -0.5}, ValueError, "z_lens must not be negative"),
        ({"frequencies": FREQUENCIES * u.s}, TypeError, "frequencies must have a unit"),
        ({"y": np.nan}, ValueError, "y is nan"),
        ({"y": [1, 2]}, ValueError, r"do not broadcast together: w \(101,\), y \(2,\)"),
        ({"strain": np.ones(100)}, ValueError, "100 values .* 101 frequencies"),
        ({"strain": {"plus": None}}, TypeError, r"strain\['plus'\] must be an array"),
        ({"lens": lf.PointMass}, TypeError, r"write PointMass\(\)"),
        ({"return_error": True}, TypeError, "no option return_error"),
    ],
)
def test_bad_input_is_refused_by_name(change, refusal, message):
    arguments = {"strain": np.ones(101), "frequencies": FREQUENCIES, "lens": lf.PointMass()}
    with pytest.raises(refusal, match=message):
        lf.gw.lensed(**arguments | {"mass": 100, "y": 1} | change)


def test_a_phase_that_overflows_is_a_warning_and_nan():
    with pytest.warns(lf.AccuracyWarning, match="1 of 2"):
        factor = lf.gw.amplification(lf.PointMass(), w=[0, 1e308], y=100)
    np.testing.assert_array_equal(factor, [1, np.nan])


@pytest.mark.parametrize("item", [1 * u.s, np.ones(2) * u.s])
def test_the_units_in_a_list_of_strains_are_not_dropped(item):
    at = {"frequencies": [10, 20], "lens": lf.PointMass(), "mass": 10, "y": 1}
    with pytest.raises(TypeError, match=r"strain\[0\] .* given in s. To keep a unit"):
        lf.gw.lensed([item, item], **at)
    assert lf.gw.lensed(u.Quantity([item, item]), **at).unit == u.s
