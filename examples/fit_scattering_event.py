"""Fit a scattering event with the exact Jacobian.

A pulsar passes behind a Gaussian clump of plasma. Its noisy light curves at two frequencies give
the clump's column density, its size and the time of passage, with their errors.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import lefschetz as lf

LENS = lf.Gaussian()
FREQUENCIES = np.array([[800.0], [1400.0]])  # MHz
DAYS = np.linspace(-2, 2, 300)
VELOCITY = 50 * 86400 / 1.495978707e8  # 50 km/s, in AU a day
NOISE = 0.1
NAMES = ("dm (pc/cm^3)", "size (AU)", "passage (days)")
TRUTH = np.array([8e-7, 0.01, 0.1])
GUESS = np.array([6e-7, 0.011, 0.05])


def light_curves(parameters):
    """The magnification, and its derivative for each parameter along a last axis."""
    dm, size, passage = parameters
    kappa, nu = lf.plasma.parameters(
        dm=dm, size=size, d_lens=0.5, d_source=1, frequency=FREQUENCIES
    )
    beta = VELOCITY * (DAYS - passage) / size
    d = lf.derivatives_1d(LENS, kappa=kappa, beta=beta, nu=nu)
    # The chain rule, with kappa in proportion to dm / size^2, and nu to size^2.
    slopes = [
        d.kappa * kappa / dm,
        (2 * nu * d.nu - 2 * kappa * d.kappa - beta * d.beta) / size,
        -d.beta * VELOCITY / size,
    ]
    return abs(d.field) ** 2, np.stack([2 * (d.field.conj() * s).real for s in slopes], axis=-1)


def observe(seed=0):
    magnification, _ = light_curves(TRUTH)
    return magnification + NOISE * np.random.default_rng(seed).normal(size=magnification.shape)


def fit(observed):
    """The best parameters, and their standard errors."""
    # A rough guess would lock on to the wrong fringe at the lower frequency, which has many. So
    # the higher one is fitted first, alone.
    best = fit_rows(observed, [1], GUESS)
    best = fit_rows(observed, [0, 1], best.x)
    return best.x, np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))


def fit_rows(observed, rows, guess):
    return least_squares(
        lambda p: (light_curves(p)[0] - observed)[rows].ravel() / NOISE,
        guess,
        jac=lambda p: light_curves(p)[1][rows].reshape(-1, len(p)) / NOISE,
        x_scale=[1e-7, 1e-3, 0.1],
        bounds=([0, 0, -np.inf], np.inf),
    )


if __name__ == "__main__":
    observed = observe()
    best, errors = fit(observed)
    for name, value, error, truth in zip(NAMES, best, errors, TRUTH, strict=True):
        print(f"{name:15} {value:.5g} +- {error:.1g}   (true: {truth:g})")

    _, axes = plt.subplots(2, sharex=True, layout="constrained")
    for k, ax in enumerate(axes):
        ax.plot(DAYS, observed[k], ".", color="0.5", markersize=3, label="observed")
        ax.plot(DAYS, light_curves(best)[0][k], linewidth=1, label="fit")
        ax.set(ylabel=f"magnification, {FREQUENCIES[k, 0]:.0f} MHz")
    ax.set(xlabel="days")
    ax.legend()
    plt.show()
