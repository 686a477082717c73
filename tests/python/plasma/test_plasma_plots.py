"""Pictures and reprs of dynamic and secondary spectra show what was computed, and no more."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import lefschetz as lf
from plasma_cases import CROSSING, TIMES, observe


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def resolved():
    times = np.linspace(4.2, 4.8, 400) * CROSSING
    return observe(frequencies=np.linspace(820, 780, 128), times=times)


def test_many_channels_are_an_image_under_the_parameters(resolved, ax):
    assert resolved.plot(ax) is ax
    np.testing.assert_array_equal(ax.images[0].get_array(), resolved.intensity[::-1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time (minutes)", "frequency (MHz)")
    for phrase in ("Lorentzian()", "dm = 8e-06 pc/cm³", "size = 0.025 AU", "d_source = 1 kpc"):
        assert phrase in ax.get_title()
    assert "z_lens" not in ax.get_title()
    assert not ax.texts


def test_a_few_channels_are_labelled_curves_and_marked_if_aliased():
    plt.switch_backend("Agg")
    spectrum = observe(frequencies=[800, 2250])
    ax = spectrum.plot(cmap="viridis", vmax=5, linestyle="--")
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    assert [text.get_text() for text in ax.get_legend().texts] == ["800 MHz", "2250 MHz"]
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], spectrum.intensity)
    assert (ax.lines[0].get_linestyle(), ax.get_ylim()[1]) == ("--", 5)
    assert "aliased" in ax.texts[0].get_text()


def test_a_few_samples_are_spectra(ax):
    observe(frequencies=np.linspace(700, 900, 30), times=[0, 50]).plot(ax)
    assert ax.get_xlabel() == "frequency (MHz)"
    assert [line.get_label() for line in ax.lines] == ["0 s", "50 s"]


def test_two_bands_leave_the_gap_between_them_blank(ax):
    spectrum = observe(frequencies=np.r_[700:760:10, 1400:1520:20])
    (mesh,) = spectrum.plot(ax).collections
    edges, values = mesh.get_coordinates()[:, 0, 1], mesh.get_array()
    np.testing.assert_array_equal(edges, np.r_[695:760:10, 1390:1520:20])
    assert values.mask[6].all()
    np.testing.assert_array_equal(values.compressed().reshape(-1, TIMES.size), spectrum.intensity)


def test_wide_channels_stay_above_zero_frequency(ax):
    assert observe(frequencies=np.linspace(200, 8000, 8)).plot(ax).get_ylim()[0] > 0


def test_keywords_reach_matplotlib(resolved, ax):
    image = resolved.plot(ax, cmap="gray", norm=LogNorm(0.1, 3)).images[0]
    assert (image.cmap.name, image.norm.vmin) == ("gray", 0.1)
    image = resolved.secondary_spectrum().plot(ax, cmap="bone", vmin=-70).images[1]
    assert (image.cmap.name, image.norm.vmin) == ("bone", -70)


def test_a_secondary_spectrum_is_cropped_to_its_signal(resolved, ax):
    secondary, images = resolved.secondary_spectrum(), resolved.images(800, 4.5 * CROSSING)
    assert secondary.plot(ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Doppler frequency (mHz)", "delay (µs)")
    assert np.ptp(images.doppler) < ax.get_xlim()[1] < secondary.doppler[-1] / 4
    assert np.ptp(images.group_delay) < ax.get_ylim()[1] < secondary.delay[-1] / 3


def test_reprs_are_a_few_lines(resolved):
    crowd = sum(lf.Gaussian().shifted(k / 2).scaled(0.3) * (-1) ** k for k in range(40))
    spectrum = observe(crowd, dm=1e-3, frequencies=800, times=0)
    for item in (spectrum, spectrum.images(800, 0), resolved.secondary_spectrum()):
        assert len(repr(item)) < 500
        assert repr(item).count("\n") < 5
