"""Fit three clumps to a noisy dynamic spectrum.

A pulsar passes behind three Gaussian clumps of plasma. Least squares, with the exact Jacobian from
JAX, give each clump's column density, width and place, with their errors.
"""

import jax
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import lefschetz as lf
import lefschetz.jax as lfj

jax.config.update("jax_enable_x64", True)

FREQUENCIES = np.linspace(800, 1600, 32)  # MHz
DAYS = np.linspace(-4, 4, 200)
PULSAR = {"dm": 1e-6, "size": 0.01, "d_lens": 0.5, "d_source": 1, "velocity": 50}
NOISE = 0.2
NAMES = ("column", "width", "place")  # in units of that dm and size
TRUTH = np.array([[0.8, 0.4, 0.6], [1.0, 0.7, 1.3], [-4.0, 0.3, 4.5]])
GUESS = np.array([[0.5, 0.5, 0.5], [1.0, 1.0, 1.0], [-3.7, 0.0, 4.0]])


def clumps(numbers):
    return sum(column * lf.Gaussian().scaled(width).shifted(x) for column, width, x in numbers.T)


def intensity(point, frequencies):
    axes = {"frequencies": frequencies, "times": 86400 * DAYS}
    numbers = point.reshape(TRUTH.shape)
    return lfj.dynamic_spectrum(clumps, parameters={"numbers": numbers}, **PULSAR, **axes, tol=1e-6)


def observe(seed=0):
    exact = np.asarray(intensity(TRUTH, FREQUENCIES))
    return exact + NOISE * np.random.default_rng(seed).normal(size=exact.shape)


def fit(observed):
    """The best numbers, and their standard errors."""
    # A rough guess would lock on to the wrong fringe at the low frequencies, which have many. So
    # the highest channels are fitted first.
    point = GUESS.ravel()
    for channels in (slice(-8, None), slice(None)):

        def residuals(point, channels=channels):
            return (intensity(point, FREQUENCIES[channels]) - observed[channels]).ravel() / NOISE

        best = least_squares(residuals, point, jac=jax.jit(jax.jacfwd(residuals)))
        point = best.x
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    return point.reshape(TRUTH.shape), errors.reshape(TRUTH.shape)


if __name__ == "__main__":
    observed = observe()
    best, errors = fit(observed)
    for name, *rows in zip(NAMES, best, errors, TRUTH, strict=True):
        print(f"{name:7}", *("{:7.3f} ± {:.3f} ({:4})".format(*c) for c in zip(*rows, strict=True)))

    _, axes = plt.subplots(2, sharex=True, layout="constrained")
    panels = {"observed": observed, "fit": intensity(best, FREQUENCIES)}
    for ax, (title, values) in zip(axes, panels.items(), strict=True):
        ax.pcolormesh(DAYS, FREQUENCIES, values, vmin=0, vmax=3)
        ax.set(title=title, ylabel="MHz")
    ax.set(xlabel="days")
    plt.show()
