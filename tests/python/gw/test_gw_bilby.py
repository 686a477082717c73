"""Lensed source models inside the real bilby."""

import importlib
import multiprocessing
import pickle
import subprocess
import sys
from pathlib import Path

import bilby
import numpy as np
import pandas as pd
import pytest

import lefschetz as lf

EXAMPLES = Path(__file__).parents[3] / "examples"
FREQUENCIES = np.linspace(0, 100, 11)


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return importlib.import_module("bilby_lensed")


def flat(frequency_array, height, slope=0.0, **waveform_arguments):
    frequencies = waveform_arguments.get("frequencies", frequency_array)
    return {"plus": height + slope * frequencies} if height else None


def factor(frequencies):
    return lf.gw.lensed(1, frequencies=frequencies, lens=lf.SIS(), mass=300, y=0.5)


def test_bilby_sees_the_sources_parameters_and_the_two_of_the_lens():
    model = pickle.loads(pickle.dumps(lf.gw.bilby_model(flat, lf.SIS())))
    generator = bilby.gw.WaveformGenerator(0.1, 200, frequency_domain_source_model=model)
    parameters = {"height": 2, "slope": 0, "lens_mass": 300, "lens_y": 0.5}
    assert generator.source_parameter_keys == set(parameters)
    strain = generator.frequency_domain_strain(parameters)
    np.testing.assert_allclose(strain["plus"], 2 * factor(FREQUENCIES))


@pytest.mark.parametrize("extension", ["json", "hdf5", "pkl"])
def test_a_result_that_names_the_model_can_be_saved_and_read(example, tmp_path, extension):
    about = {"likelihood": example.lensed_likelihood().meta_data}
    priors = bilby.core.prior.PriorDict({"lens_y": bilby.core.prior.Uniform(0, 3)})
    result = bilby.result.Result(
        "a", str(tmp_path), priors=priors, search_parameter_keys=["lens_y"], meta_data=about
    )
    result.posterior = pd.DataFrame({"lens_y": [0.9, 1.1]})
    result.save_to_file(extension=extension)
    result = bilby.read_in_result(tmp_path / f"a_result.{extension}")
    assert "lensed_inspiral" in str(result.meta_data["likelihood"])


def test_the_model_can_be_called_like_a_function():
    model = lf.gw.bilby_model(flat, lf.SIS())
    np.testing.assert_allclose(model(FREQUENCIES, 2, 300, 0.5)["plus"], 2 * factor(FREQUENCIES))
    assert model(FREQUENCIES, height=0, lens_mass=300, lens_y=0.5) is None
    with pytest.raises(TypeError, match="lens_y"):
        model(FREQUENCIES, height=1, lens_mass=300)


def test_frequencies_without_signal_stay_empty_and_the_others_are_lensed():
    strain = lf.gw.bilby_model(flat, lf.SIS())(FREQUENCIES, -50, 300, 0.5, slope=1)
    np.testing.assert_allclose(strain["plus"], (FREQUENCIES - 50) * factor(FREQUENCIES))


def test_a_model_with_frequencies_of_its_own_is_lensed_at_those():
    own = np.geomspace(20, 500, 11)
    strain = lf.gw.bilby_model(flat, lf.SIS())(FREQUENCIES, 1, 300, 0.5, frequencies=own)
    np.testing.assert_allclose(strain["plus"], factor(own))


@pytest.mark.parametrize(
    ("source_model", "lens", "refusal", "message"),
    [
        (lf.SIS(), lf.SIS(), TypeError, "source_model must be a function"),
        (flat, "sis", TypeError, "lens must be a lens"),
        (flat, lf.Shear(2), ValueError, "has no minimum"),
        (lambda f, lens_y: f, lf.SIS(), ValueError, "already has a parameter lens_y"),
        (lambda **_: 0, lf.SIS(), TypeError, "frequencies as its first argument"),
    ],
)
def test_a_bad_model_is_refused_before_any_sampling(source_model, lens, refusal, message):
    with pytest.raises(refusal, match=message):
        lf.gw.bilby_model(source_model, lens)


def test_the_likelihood_peaks_at_the_injected_lens_also_in_a_fresh_process(example):
    likelihood = example.lensed_likelihood()
    steps = [{}, {"lens_mass": 990}, {"lens_mass": 1010}, {"lens_y": 0.99}, {"lens_y": 1.01}]
    trials = [example.INJECTED | step for step in [*steps, {"lens_mass": 0}]]
    scores = [likelihood.log_likelihood_ratio(trial) for trial in trials]
    assert scores[0] > max(scores[1:])
    assert scores[0] > scores[-1] + 10
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(likelihood.log_likelihood_ratio, trials) == scores


def test_the_example_finds_its_lens(tmp_path):
    command = [sys.executable, EXAMPLES / "bilby_lensed.py"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed == "found a lens of 1000 solar masses at y = 1.00\n"
