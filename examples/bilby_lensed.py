"""Inject a lensed chirp into two detectors, and find the lens again with bilby.

    python examples/bilby_lensed.py             scans the likelihood, on a pool of processes
    python examples/bilby_lensed.py --sample    samples the posterior with emcee

With lalsuite installed, any of bilby's own models, such as `lal_binary_black_hole`, can take the
place of `inspiral`.
"""

import argparse
import multiprocessing

import bilby
import numpy as np

import lefschetz as lf

DURATION, RATE = 4, 512  # s, Hz
INJECTED = {
    "chirp_mass": 20.0,
    "distance": 1500.0,
    "lens_mass": 1000.0,
    "lens_y": 1.0,
    "ra": 1.4,
    "dec": -1.2,
    "psi": 0.7,
    "geocent_time": 1_200_000_000.0,
}


def inspiral(frequency_array, chirp_mass, distance, **_):
    """A face-on Newtonian inspiral from 20 to 200 Hz; the mass in suns, the distance in Mpc."""
    mass, light_time = 4.925491e-6 * chirp_mass, 1.02927e14 * distance  # both in seconds
    f = np.clip(frequency_array, 20, 200)
    amplitude = np.sqrt(5 / 24) * mass ** (5 / 6) * np.pi ** (-2 / 3) * f ** (-7 / 6) / light_time
    phase = 3 / 128 * (np.pi * mass * f) ** (-5 / 3)
    plus = np.where(f == frequency_array, amplitude * np.exp(-1j * phase), 0)
    return {"plus": plus, "cross": -1j * plus}


def lensed_likelihood():
    """The likelihood of noise-free data that hold the injection."""
    generator = bilby.gw.WaveformGenerator(
        duration=DURATION,
        sampling_frequency=RATE,
        frequency_domain_source_model=lf.gw.bilby_model(inspiral, lf.PointMass()),
    )
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_zero_noise(RATE, DURATION, INJECTED["geocent_time"] - 3)
    # bilby cannot check the duration of a model that has no mass_1 and mass_2.
    detectors.inject_signal(waveform_generator=generator, parameters=INJECTED, raise_error=False)
    return bilby.gw.GravitationalWaveTransient(detectors, generator)


def scan(likelihood):
    trials = [
        INJECTED | {"lens_mass": mass, "lens_y": y}
        for mass in np.linspace(500, 1500, 11)
        for y in np.linspace(0.5, 1.5, 11)
    ]
    with multiprocessing.Pool(2) as pool:
        scores = pool.map(likelihood.log_likelihood_ratio, trials)
    return trials[np.argmax(scores)]


def sample(likelihood):
    priors = bilby.core.prior.PriorDict(dict(INJECTED))
    priors["lens_mass"] = bilby.core.prior.Uniform(900, 1100)
    priors["lens_y"] = bilby.core.prior.PowerLaw(1, 0.9, 1.1)
    chain = {"sampler": "emcee", "nwalkers": 16, "iterations": 200, "nburn": 100}
    result = bilby.run_sampler(likelihood, priors, **chain, npool=2, label="lens")
    return result.posterior[["lens_mass", "lens_y"]].median()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--sample", action="store_true", help="run emcee; writes to outdir/")
    best = (sample if parser.parse_args().sample else scan)(lensed_likelihood())
    print(f"found a lens of {best['lens_mass']:.0f} solar masses at y = {best['lens_y']:.2f}")
