"""The fit and the forecast in examples/ give what they claim."""

import numpy as np
import pytest

import lefschetz as lf
from examples import fisher_forecast as forecast
from examples import fit_embedded_mass as embedded
from examples import fit_scattering_event as event


def test_the_fit_recovers_the_event_within_its_errors():
    best, errors = event.fit(event.observe())
    assert np.all(np.abs(best - event.TRUTH) < 3 * errors)
    assert np.all(errors < 0.01 * event.TRUTH)


def test_the_jacobian_of_the_event_is_that_of_its_light_curves():
    _, jacobian = event.light_curves(event.TRUTH)
    for k, step in enumerate(np.diag(1e-5 * event.TRUTH)):
        rise = event.light_curves(event.TRUTH + step)[0] - event.light_curves(event.TRUTH - step)[0]
        assert rise / 2 == pytest.approx(step[k] * jacobian[..., k], abs=1e-8)


def test_a_short_chain_climbs_to_the_embedded_mass():
    data, truth = embedded.SIGNAL_TO_NOISE * embedded.template(*embedded.TRUTH), embedded.TRUTH
    covariance, rng = np.diag((0.01 * truth) ** 2), np.random.default_rng(0)
    end = embedded.walk(1.1 * truth, covariance, 500, data, rng)[-1]
    best, first, last = (embedded.log_posterior(each, data) for each in (truth, 1.1 * truth, end))
    assert first < best - 10 < last <= best


def test_the_fisher_matrix_is_the_curvature_of_the_likelihood():
    f = forecast.FREQUENCIES

    def strain(log_mass, y, log_amplitude, phase, time):
        source = forecast.WHITENED * np.exp(log_amplitude + 1j * phase - 2j * np.pi * f * time)
        mass = 1000 * np.exp(log_mass)
        return lf.gw.lensed(source, frequencies=f, lens=forecast.LENS, mass=mass, y=0.5 + y)

    matrix, signal = forecast.fisher_matrix(1000, 0.5), strain(*np.zeros(5))
    for step in np.random.default_rng(0).normal(size=(4, 5)) * [1e-6, 1e-6, 1e-5, 1e-5, 1e-8]:
        distance = np.linalg.norm(strain(*step) - signal) / np.linalg.norm(signal)
        assert (forecast.SIGNAL_TO_NOISE * distance) ** 2 == pytest.approx(
            step @ matrix @ step, rel=1e-3
        )
