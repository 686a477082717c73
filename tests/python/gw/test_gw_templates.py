"""A sampler's template holds what arrives within its segment, and nothing else."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz.gw._arrivals import arrivals

GRID = np.arange(1025) / 4  # a segment of 4 s
BAND = GRID >= 20
SECONDS_PER_SUN = 4 * 1.3271244e20 / 299_792_458**3


def flat(frequency_array, **given):
    return 1.0 * (given.get("frequencies", frequency_array) >= 20)


def template(lens, mass, y=1, **given):
    return lf.gw.bilby_model(flat, lens, tol=1e-5)(GRID, mass, y, **given)


def product(lens, mass, y=1, hertz=GRID[BAND]):
    w = 2 * np.pi * SECONDS_PER_SUN * mass * hertz
    return lf.gw.amplification(lens, w=w, y=y, tol=1e-5).conj()


@pytest.mark.parametrize("mass", [0, 1000, 48_000])
def test_an_echo_within_half_the_segment_is_whole(mass):
    found = template(lf.PointMass(), mass)[BAND]
    np.testing.assert_allclose(found, product(lf.PointMass(), mass), atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("segments", [0.61, 1.0103, 2, 7.001, 16, 16 * 17 * 18, 1e6])
def test_a_late_echo_is_left_out(segments):
    mass = 4 * segments / (SECONDS_PER_SUN * 2.0804576)  # the delay of y = 1
    first_image = np.sqrt(3 / (2 * np.sqrt(5)) + 0.5)
    np.testing.assert_allclose(template(lf.PointMass(), mass)[BAND], first_image, atol=1e-3)


@pytest.mark.parametrize(
    ("lens", "mass", "y"),
    [
        (lf.PointMass() + lf.PointMass().shifted(14) + lf.Shear(0.7, 0.1, 0.7), 1e5, 0.2),
        (lf.SIE(0.7).rotated(0.4), 1.3e6, 0.05),
    ],
    ids=["saddle", "quad"],
)
def test_of_several_images_those_within_the_segment_are_kept(lens, mass, y):
    images = lf.images_2d(lens, kappa=-1, beta_x=y)
    delays = (
        (images.phase - arrivals(lens, np.array(y), np.zeros(())).zero) * SECONDS_PER_SUN * mass
    )
    kept = abs(delays) < 2
    assert (kept | (abs(delays) > 2.4)).all()
    assert 1 < kept.sum() < kept.size
    amplitudes = np.sqrt(abs(images.magnification)) * 1j**images.morse
    expected = np.exp(-2j * np.pi * np.outer(GRID[400:], delays[kept])) @ amplitudes[kept]
    np.testing.assert_allclose(template(lens, mass, y)[400:], expected, atol=0.02)


def test_the_wave_from_a_cusp_is_left_out_too():
    assert abs(product(lf.SIS(), 1e5, 1.02) - np.sqrt(1 + 1 / 1.02)).max() > 0.03
    np.testing.assert_allclose(
        template(lf.SIS(), 1e5, 1.02)[BAND], np.sqrt(1 + 1 / 1.02), atol=1e-3
    )


def test_the_cut_begins_without_a_jump_and_serves_any_frequencies():
    mass, own = 2.0001 / (SECONDS_PER_SUN * 2.0804576), np.geomspace(20, 250, 77)
    found = template(lf.PointMass(), mass, frequencies=own)
    np.testing.assert_allclose(found, product(lf.PointMass(), mass, hertz=own), atol=2e-5)


@pytest.mark.parametrize(
    "shear", [(0.5, 0, 0.5), (0.6, 0.8, 0), (0, 0, 1), (0.5, 0, 1.5), (0.7, 0, 0.3)], ids=str
)
def test_a_critical_shear_has_no_waveform(shear):
    assert template(lf.PointMass() + lf.Shear(*shear), 300) is None


@pytest.mark.filterwarnings("ignore::lefschetz.AccuracyWarning")
def test_a_field_that_fails_has_no_waveform():
    assert lf.gw.bilby_model(flat, lf.PointMass())(np.array([30.0, 1e20]), 1e292, 100) is None
