"""The floor that rounding sets follows the phase at the images."""

import numpy as np
import pytest

import lefschetz as lf


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lens", [lf.SIS(), lf.NFW(0.05), 10 * lf.SIS().shifted(0.1)], ids=str)
def test_a_gravitational_lens_does_not_warn_at_high_frequency(lens):
    random = np.random.default_rng(0)
    at = {"kappa": -1, "beta_x": 0.1 + 10 ** random.uniform(-2, 1, 100), "nu": 3e8}
    field, error = lf.field_2d(lens, **at, return_error=True)
    assert np.all(error < 1e-2)
    assert np.median(abs(field - lf.eikonal_2d(lens, **at))) < 1e-3
    lf.field_2d(lens, kappa=-1, beta_x=0.003, nu=np.geomspace(1e5, 1e7, 50))


def test_an_error_that_the_images_do_not_explain_still_warns():
    rough = lf.from_samples(
        np.linspace(-6, 6, 25), np.exp(-(np.linspace(-6, 6, 25) ** 2) / 2), 1e-5
    )
    with pytest.warns(lf.AccuracyWarning):
        lf.field_1d(rough, kappa=1, beta=0.5, nu=10)
    with pytest.warns(lf.AccuracyWarning):
        lf.field_2d(lf.SIS(), kappa=-1, beta_x=0.5, nu=1e15)
