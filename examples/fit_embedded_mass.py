"""Infer a point mass in the shear of a galaxy, from one lensed inspiral.

The signal has a signal-to-noise ratio of 50, and no noise is added. NumPyro's NUTS samples the
mass, the position of the source and the shear, with a new lens in each step. The signal's amplitude
and phase are maximised over, and its time is taken as known. The two chains start far from the
truth, and from each other. The posterior has false peaks, so each first explores that of a fainter
signal, and goes on from its best point there.
"""

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
import numpyro
from numpyro.distributions import Uniform
from numpyro.infer import MCMC, NUTS, init_to_value

import lefschetz as lf
import lefschetz.jax as lfj

jax.config.update("jax_enable_x64", True)

TRUTH = {"mass": 0.8, "y": 0.4, "y2": 0.3, "shear": 0.25}  # the mass is in 1,000 suns
PRIOR = {"mass": (0.2, 1.6), "y": (0, 1), "y2": (0, 1), "shear": (0, 0.6)}
STARTS = [
    {"mass": 0.55, "y": 0.6, "y2": 0.5, "shear": 0.05},
    {"mass": 1.1, "y": 0.2, "y2": 0.2, "shear": 0.45},
]
FREQUENCIES = np.linspace(20, 400, 381)  # Hz
W_PER_HZ = 0.12379109  # for 1,000 suns
STAGES = ((7, 150), (50, 200))  # each has a signal-to-noise ratio, and a number of steps
# An inspiral over the noise of a detector like LIGO. The inspiral's own phase cancels out.
NOISE_POWER = (FREQUENCIES / 50) ** -4 + 2 + 2 * (FREQUENCIES / 200) ** 2
WHITENED = FREQUENCIES ** (-7 / 6) / np.sqrt(NOISE_POWER)


def embedded(shear):
    return lf.PointMass() + lf.Shear(shear)


def template(mass, y, y2, shear):
    """The lensed signal, of unit norm."""
    w = W_PER_HZ * mass * FREQUENCIES
    factor = lfj.amplification(embedded, parameters={"shear": shear}, w=w, y=y, y2=y2, tol=1e-6)
    strain = WHITENED * factor.conj()
    return strain / jnp.linalg.norm(strain)


def model(data):
    point = {name: numpyro.sample(name, Uniform(*ends)) for name, ends in PRIOR.items()}
    numpyro.factor("likelihood", abs(jnp.vdot(template(**point), data)) ** 2 / 2)


def chain(start, signal_to_noise, steps, key):
    """The samples of one chain, and minus the logarithm of the posterior at each."""
    kernel = NUTS(
        model, dense_mass=True, max_tree_depth=5, init_strategy=init_to_value(values=start)
    )
    sampler = MCMC(kernel, num_warmup=steps, num_samples=steps, progress_bar=False)
    sampler.run(key, signal_to_noise * template(**TRUTH), extra_fields=["potential_energy"])
    return sampler.get_samples(), sampler.get_extra_fields()["potential_energy"]


def sample(seed=0):
    """Each parameter's samples, by chain and step."""
    key, chains = jax.random.key(seed), []
    for point in STARTS:
        for signal_to_noise, steps in STAGES:
            key, own = jax.random.split(key)
            samples, energy = chain(point, signal_to_noise, steps, own)
            point = {name: values[energy.argmin()] for name, values in samples.items()}
        chains.append(samples)
    return {name: np.array([each[name] for each in chains]) for name in TRUTH}


if __name__ == "__main__":
    chains = sample()
    _, axes = plt.subplots(1, len(TRUTH), figsize=(9, 2.6), layout="constrained")
    for ax, (name, true) in zip(axes, TRUTH.items(), strict=True):
        values, ratio = (
            chains[name],
            numpyro.diagnostics.split_gelman_rubin(chains[name]),
        )
        print(f"{name}: {values.mean():.3f} ± {values.std():.3f}, truly {true}; R = {ratio:.3f}")
        ax.hist(values.T, 20, histtype="step")
        ax.axvline(true, color="black")
        ax.set(xlabel=name, yticks=[])
    plt.show()
