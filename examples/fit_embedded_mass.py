"""Infer a point mass in the shear of a galaxy, from one lensed inspiral.

The signal has a signal-to-noise ratio of 50, and no noise is added. Metropolis chains sample the
mass, the position of the source and the shear, with a new lens in each step. The signal's amplitude
and phase are maximised over, and its time is taken as known. The chains run until they agree.
"""

import matplotlib.pyplot as plt
import numpy as np

import lefschetz as lf

NAMES = ("mass (1,000 suns)", "y", "y2", "shear")
TRUTH = np.array([0.8, 0.4, 0.3, 0.25])
LOWER, UPPER = np.array([0.2, 0, 0, 0]), np.array([3, 1.5, 1.5, 0.6])  # a uniform prior
FREQUENCIES = np.linspace(20, 400, 381)  # Hz
W_PER_HZ = 0.12379109  # for 1,000 suns
SIGNAL_TO_NOISE = 50
# An inspiral over the noise of a detector like LIGO. The inspiral's own phase cancels out.
NOISE_POWER = (FREQUENCIES / 50) ** -4 + 2 + 2 * (FREQUENCIES / 200) ** 2
WHITENED = FREQUENCIES ** (-7 / 6) / np.sqrt(NOISE_POWER)
CHAINS, CONVERGED = 4, 1.02  # the second is Gelman and Rubin's ratio


def template(mass, y, y2, shear):
    """The lensed signal, of unit norm."""
    lens = lf.PointMass() + lf.Shear(shear)
    factor = lf.gw.amplification(lens, w=W_PER_HZ * mass * FREQUENCIES, y=y, y2=y2, tol=1e-4)
    strain = WHITENED * factor.conj()
    return strain / np.linalg.norm(strain)


def log_posterior(point, data):
    if np.any(point < LOWER) or np.any(point > UPPER):
        return -np.inf
    return abs(np.vdot(template(*point), data)) ** 2 / 2


def walk(start, covariance, steps, data, rng):
    point, height, chain = start, log_posterior(start, data), []
    for jump in rng.multivariate_normal(np.zeros(len(start)), covariance, steps):
        new_height = log_posterior(point + jump, data)
        if new_height - height > -rng.exponential():
            point, height = point + jump, new_height
        chain.append(point)
    return np.array(chain)


def gelman_rubin(chains):
    within, between = chains.var(axis=1).mean(axis=0), chains.mean(axis=1).var(axis=0, ddof=1)
    return np.sqrt(1 + between / within).max()


def sample(seed=0):
    """Each round learns its proposal from the one before, and is longer. The last is returned."""
    rng, data = np.random.default_rng(seed), SIGNAL_TO_NOISE * template(*TRUTH)
    points = TRUTH * rng.uniform(0.95, 1.05, (CHAINS, len(TRUTH)))
    covariance = np.diag((0.01 * TRUTH) ** 2)
    for steps in 200 * 2 ** np.arange(8):
        chains = np.array([walk(point, covariance, steps, data, rng) for point in points])
        if gelman_rubin(chains) < CONVERGED:
            return chains
        points = chains[:, -1]
        covariance = np.mean([np.cov(chain[steps // 2 :].T) for chain in chains], axis=0)
    raise RuntimeError("The chains have not converged.")


if __name__ == "__main__":
    chains = sample()
    samples = chains.reshape(-1, len(TRUTH)).T
    print(f"{CHAINS} chains of {chains.shape[1]:,} steps, with R = {gelman_rubin(chains):.3f}")
    _, axes = plt.subplots(1, len(TRUTH), figsize=(9, 2.6), layout="constrained")
    for ax, name, values, true in zip(axes, NAMES, samples, TRUTH, strict=True):
        print(f"{name}: {values.mean():.3f} ± {values.std():.3f}, and truly {true}")
        ax.hist(values, 30, histtype="step")
        ax.axvline(true, color="black")
        ax.set(xlabel=name, yticks=[])
    plt.show()
