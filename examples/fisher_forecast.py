"""Forecast the errors on a lens's mass and position.

A point mass lenses an inspiral that has a signal-to-noise ratio of 30. The Fisher matrix, from the
exact derivatives of F, gives the errors on the mass and on y, whatever the signal's amplitude,
phase and time of arrival.
"""

import matplotlib.pyplot as plt
import numpy as np

import lefschetz as lf

LENS = lf.PointMass()
FREQUENCIES = np.linspace(20, 400, 1521)  # Hz
W_PER_SUN_AND_HZ = 1.2379109e-4
SIGNAL_TO_NOISE = 30
# An inspiral over the noise of a detector like LIGO. The inspiral's own phase cancels out.
NOISE_POWER = (FREQUENCIES / 50) ** -4 + 2 + 2 * (FREQUENCIES / 200) ** 2
WHITENED = FREQUENCIES ** (-7 / 6) / np.sqrt(NOISE_POWER)


def fisher_matrix(mass, y):
    """For ln mass, y, ln amplitude, phase and time. The mass is redshifted, in suns."""
    w = W_PER_SUN_AND_HZ * mass * FREQUENCIES
    d = lf.gw.derivatives(LENS, w=w, y=y)
    strain = WHITENED * d.field.conj()  # a strain is multiplied by the conjugate of F
    slopes = np.array(
        [
            WHITENED * (w * d.w).conj(),
            WHITENED * d.y.conj(),
            strain,
            1j * strain,
            -2j * np.pi * FREQUENCIES * strain,
        ]
    )
    return SIGNAL_TO_NOISE**2 * (slopes @ slopes.conj().T).real / np.vdot(strain, strain).real


def errors(mass, y):
    """The relative error of the mass, and the error of y."""
    return np.sqrt(np.diag(np.linalg.inv(fisher_matrix(mass, y))))[:2]


if __name__ == "__main__":
    of_mass, of_y = errors(1000, 0.5)
    print(f"1,000 suns at y = 0.5: the mass to {of_mass:.1%}, and y to {of_y:.3f}")

    masses = np.geomspace(100, 1e4, 40)
    _, axes = plt.subplots(1, 2, figsize=(8, 3.4), sharey=True, layout="constrained")
    for y in (0.2, 0.5, 1.5):
        for ax, curve in zip(axes, np.transpose([errors(m, y) for m in masses]), strict=True):
            ax.loglog(masses, curve, label=f"y = {y}")
    for ax, title in zip(axes, ("relative error of the mass", "error of y"), strict=True):
        ax.set(xlabel="lens mass (suns)", title=title)
    ax.legend()
    plt.show()
