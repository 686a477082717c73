"""F as a sum of echoes."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import lefschetz as lf

GALAXY = lf.SIE(0.7) + lf.Shear(0.03, 0.02)
CASES = {
    "point mass": (lf.PointMass(), 1, 0, 2),
    "two images and a cusp": (lf.SIS(), 0.3, 0, 3),
    "just outside a fold": (lf.SIE(0.7), 0.085, 0.085, 4),
    "a saddle": (lf.PointMass() + lf.Shear(0.7, 0, 0.6), 0.3, 0.2, 2),
    "a clump without an image": (
        lf.PointMass() - 0.002 * lf.Lorentzian().scaled(0.02).shifted(-2, 1),
        *(1, 0, 3),
    ),
}


@pytest.mark.parametrize(("lens", "y", "y2", "count"), CASES.values(), ids=CASES)
def test_echoes_add_up_to_the_factor_and_are_smooth(lens, y, y2, count):
    w = np.geomspace(0.3, 3000, 401)
    delay, amplitude = lf.gw.echoes(lens, w=w, y=y, y2=y2, tol=1e-7)
    assert delay.size == count
    assert (np.diff(delay) > 0).all()
    total = (amplitude * np.exp(1j * w * delay[:, None])).sum(axis=0)
    assert abs(total - lf.gw.amplification(lens, w=w, y=y, y2=y2, tol=1e-9)).max() < 1e-7
    spline = CubicSpline(np.log(w[::5]), amplitude[:, ::5], axis=1)
    assert abs(spline(np.log(w)) - amplitude).max() < 3e-4


@pytest.mark.parametrize("w", [[0], [0.01, 0.02], [300, 1000]], ids=str)
@pytest.mark.parametrize("lens", [-1 * lf.PointMass(), lf.PointMass() + lf.Shear(0, 0.1, 1.7)])
def test_a_source_without_an_image_has_one_echo(lens, w):
    assert not lf.images_2d(lens, kappa=-1, beta_x=0.3).x.size
    (delay,), (amplitude,) = lf.gw.echoes(lens, w=w, y=0.3, phase_zero=0)
    expected = lf.gw.amplification(lens, w=w, y=0.3, phase_zero=0)
    assert amplitude * np.exp(1j * delay * np.array(w)) == pytest.approx(expected, abs=2e-10)


@pytest.mark.parametrize(("lens", "y2"), [(GALAXY, 0.03), (lf.SIE(0.7), 0)], ids=["quad", "tie"])
def test_at_a_high_frequency_each_echo_is_an_image(lens, y2):
    delay, amplitude = lf.gw.echoes(lens, w=1e8, y=0.05, y2=y2, phase_zero=0, tol=1e-5)
    images = lf.images_2d(lens, kappa=-1, beta_x=0.05, beta_y=y2)
    order = np.argsort(images.phase)
    assert delay[:4] == pytest.approx(images.phase[order], abs=1e-12)
    rays = np.sqrt(abs(images.magnification)) * (-1j) ** images.morse
    assert amplitude == pytest.approx([*rays[order], 0], abs=1e-5)


def test_frequencies_may_be_zero_or_negative_and_have_any_shape():
    w = np.array([[3.0, 0.0, -3.0], [0.5, 3.0, -20.0]])
    found = pickle.loads(pickle.dumps(lf.gw.echoes(lf.SIS(), w=w, y=0.3, tol=1e-6)))
    total = (found.amplitude * np.exp(1j * w * found.delay[:, None, None])).sum(axis=0)
    assert total == pytest.approx(lf.gw.amplification(lf.SIS(), w=w, y=0.3), abs=1e-6)


@pytest.mark.parametrize(
    ("lens", "given", "message"),
    [
        (lf.SIS(), {"y": [0.1, 0.2]}, "one source"),
        (lf.Screen(np.eye(4)), {"y": 0.1}, "Screen"),
        (lf.SIS() + lf.Shear(1), {"y": 0.1}, "flat"),
        (lf.SIS(), {"y": 0.1, "return_error": True}, "only the options"),
    ],
)
def test_echoes_say_what_they_refuse(lens, given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lf.gw.echoes(lens, w=1, **given)
