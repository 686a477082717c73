"""The fit and the forecast in examples/ give what they claim."""

import numpy as np
import pytest

import lefschetz as lf
from examples import fisher_forecast as forecast
from examples import fit_scattering_event as event


def test_the_fit_recovers_the_event_within_its_errors():
    best, errors = event.fit(event.observe())
    assert np.all(np.abs(best - event.TRUTH) < 4 * errors)
    assert np.all(errors < 0.01)


def test_the_fisher_matrix_is_the_curvature_of_the_likelihood():
    f = forecast.FREQUENCIES

    def strain(log_mass, y, core, gamma1, gamma2, log_amplitude, phase, time):
        source = forecast.WHITENED * np.exp(log_amplitude + 1j * phase - 2j * np.pi * f * time)
        lens = forecast.cored_lens(*np.add([*forecast.SHAPE.values()], [core, gamma1, gamma2]))
        mass = 1000 * np.exp(log_mass)
        return lf.gw.lensed(source, frequencies=f, lens=lens, mass=mass, y=0.5 + y)

    matrix, signal = forecast.fisher_matrix(1000, 0.5), strain(*np.zeros(8))
    for step in np.random.default_rng(0).normal(size=(4, 8)) * [*[1e-6] * 5, 1e-5, 1e-5, 1e-8]:
        distance = np.linalg.norm(strain(*step) - signal) / np.linalg.norm(signal)
        assert (forecast.SIGNAL_TO_NOISE * distance) ** 2 == pytest.approx(
            step @ matrix @ step, rel=1e-3
        )
