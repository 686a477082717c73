"""Lensed source models inside the real bilby."""

import importlib
import itertools
import multiprocessing
import pickle
import subprocess
import sys
from pathlib import Path

import bilby
import cloudpickle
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


def factor(frequencies, lens=None):
    return lf.gw.lensed(1, frequencies=frequencies, lens=lens or lf.SIS(), mass=300, y=0.5)


def test_bilby_sees_the_sources_parameters_and_the_two_of_the_lens():
    model = pickle.loads(pickle.dumps(lf.gw.bilby_model(flat, lf.SIS())))
    generator = bilby.gw.WaveformGenerator(0.1, 200, frequency_domain_source_model=model)
    parameters = {"height": 2, "slope": 0, "lens_mass": 300, "lens_y": 0.5}
    assert generator.source_parameter_keys == set(parameters)
    strain = generator.frequency_domain_strain(parameters)
    np.testing.assert_allclose(strain["plus"], 2 * factor(FREQUENCIES))


def cored(core, gamma=0.0):
    return lf.CIS(core) + lf.Shear(0, 0, gamma)


def test_the_arguments_of_a_function_that_returns_a_lens_are_sampled():
    model = pickle.loads(pickle.dumps(lf.gw.bilby_model(flat, cored)))
    generator = bilby.gw.WaveformGenerator(0.1, 200, frequency_domain_source_model=model)
    parameters = {"height": 1, "slope": 0, "lens_mass": 300, "lens_y": 0.5, "core": 0.2, "gamma": 0}
    assert generator.source_parameter_keys == set(parameters)
    for core, gamma in [(0.2, 0), (0.4, 0.1)]:
        strain = generator.frequency_domain_strain(parameters | {"core": core, "gamma": gamma})
        np.testing.assert_allclose(strain["plus"], factor(FREQUENCIES, cored(core, gamma)))


READER = """
import sys, bilby, numpy
for path in sys.argv[1:]:
    model = bilby.read_in_result(path).meta_data["likelihood"]["frequency_domain_source_model"]
    shape = {"core": 0.2} if "cored" in path else {}
    numpy.save(path, model(numpy.array([30.0, 80]), 20, 1500, 300, 0.5, **shape)["plus"])
"""


def test_a_saved_result_gives_the_same_waveform_in_a_new_process(example, tmp_path):
    lenses = {"sum": lf.SIS() + 0.2 * lf.NFW(0.3), "cored": lf.CIS}
    expected = {}
    for (label, lens), extension in itertools.product(lenses.items(), ["json", "hdf5", "pkl"]):
        model = lf.gw.bilby_model(example.inspiral, lens, tol=1e-4)
        about = {"likelihood": {"frequency_domain_source_model": model}}
        priors = bilby.core.prior.PriorDict({"lens_y": bilby.core.prior.Uniform(0, 3)})
        result = bilby.result.Result(
            label, str(tmp_path), priors=priors, search_parameter_keys=["lens_y"], meta_data=about
        )
        result.posterior = pd.DataFrame({"lens_y": [0.9, 1.1]})
        result.save_to_file(extension=extension)
        shape = {"core": 0.2} if label == "cored" else {}
        strain = model(np.array([30.0, 80]), 20, 1500, 300, 0.5, **shape)
        expected[f"{tmp_path}/{label}_result.{extension}"] = strain["plus"]
    subprocess.run([sys.executable, "-c", READER, *expected], cwd=EXAMPLES, check=True)
    for path, strain in expected.items():
        np.testing.assert_array_equal(np.load(f"{path}.npy"), strain)


def test_a_model_that_cannot_be_restored_says_why():
    name = lf.gw.bilby_model(flat, lambda core: lf.CIS(core)).__name__
    with pytest.warns(UserWarning, match="cannot be restored.*<lambda>.*top level"):
        assert getattr(lf.gw, name, None) is None


def test_cloudpickle_takes_a_model_of_local_functions():
    model = lf.gw.bilby_model(lambda f, height: height + 0 * f, lambda core: lf.CIS(core))
    again = pickle.loads(cloudpickle.dumps(model))
    np.testing.assert_allclose(again(FREQUENCIES, 1, 300, 0.5, core=0), factor(FREQUENCIES))


def test_bilby_cannot_use_the_model_in_the_time_domain():
    model = lf.gw.bilby_model(lambda x, height: {"plus": height * np.sin(x)}, lf.SIS())
    generator = bilby.gw.WaveformGenerator(1, 16, time_domain_source_model=model)
    with pytest.raises(TypeError, match="frequency-domain source model"):
        generator.frequency_domain_strain({"height": 1, "lens_mass": 300, "lens_y": 0.5})


@pytest.mark.filterwarnings("error::UserWarning")
def test_relative_binning_agrees_with_the_full_likelihood_or_warns(example):
    def binned(frequency_array, chirp_mass, distance, **given):
        hertz = frequency_array if given["fiducial"] else given["frequency_bin_edges"]
        return example.inspiral(hertz, chirp_mass, distance)

    full = example.lensed_likelihood()

    def drop(likelihood):
        score = likelihood.log_likelihood_ratio
        return score(example.INJECTED) - score(example.INJECTED | {"lens_mass": 1100})

    def error(epsilon):
        model = lf.gw.bilby_model(binned, lf.PointMass())
        generator = bilby.gw.WaveformGenerator(4, 512, frequency_domain_source_model=model)
        likelihood = bilby.gw.likelihood.RelativeBinningGravitationalWaveTransient(
            full.interferometers, generator, example.INJECTED, epsilon=epsilon
        )
        return abs(drop(likelihood) - drop(full))

    with pytest.warns(UserWarning, match="relative binning are too wide") as caught:
        coarse = error(1.0)
    assert len(caught) == 1
    assert coarse > 10
    assert error(0.02) < 0.4  # what a waveform that is off by 0.1% allows at this SNR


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
        (lambda time_array: 0, lf.SIS(), TypeError, "frequency-domain source model"),
        (flat, lambda height: lf.SIS(), ValueError, "already has a parameter height"),
        (flat, lambda lens_y: lf.SIS(), ValueError, "already has a parameter lens_y"),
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
