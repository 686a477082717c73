"""Forecast the errors on a cored lens in a shear.

A cored isothermal sphere, in the shear of its surroundings, lenses an inspiral that has a
signal-to-noise ratio of 100. The Fisher matrix, from the exact derivatives of F, gives the errors
on the lens, whatever the signal's amplitude, phase and time of arrival.
"""

import matplotlib.pyplot as plt
import numpy as np

import lefschetz as lf

SHAPE = {"core": 0.1, "gamma1": 0.1, "gamma2": 0.05}
NAMES = ("ln mass", "y", *SHAPE)
FREQUENCIES = np.linspace(20, 400, 1521)  # Hz
W_PER_SUN_AND_HZ = 1.2379109e-4
SIGNAL_TO_NOISE = 100
# An inspiral over the noise of a detector like LIGO. The inspiral's own phase cancels out.
NOISE_POWER = (FREQUENCIES / 50) ** -4 + 2 + 2 * (FREQUENCIES / 200) ** 2
WHITENED = FREQUENCIES ** (-7 / 6) / np.sqrt(NOISE_POWER)


def cored_lens(core, gamma1, gamma2):
    return lf.CIS(core) + lf.Shear(gamma1, gamma2)


def fisher_matrix(mass, y):
    """For the `NAMES`, ln amplitude, phase and time. The mass is redshifted, in suns."""
    w = W_PER_SUN_AND_HZ * mass * FREQUENCIES
    d = lf.gw.derivatives(cored_lens, parameters=SHAPE, w=w, y=y)
    # A strain is multiplied by the conjugate of F.
    strain, *of_lens = WHITENED * np.conj([d.field, w * d.w, d.y, *d.parameters.values()])
    slopes = np.array([*of_lens, strain, 1j * strain, -2j * np.pi * FREQUENCIES * strain])
    return SIGNAL_TO_NOISE**2 * (slopes @ slopes.conj().T).real / np.vdot(strain, strain).real


def errors(mass, y):
    return np.sqrt(np.diag(np.linalg.inv(fisher_matrix(mass, y))))[: len(NAMES)]


if __name__ == "__main__":
    for name, error in zip(NAMES, errors(3000, 0.3), strict=True):
        print(f"3,000 suns at y = 0.3: {name} to {error:.2g}")

    masses = np.geomspace(500, 3e4, 30)
    _, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
    ax.loglog(masses, [errors(mass, 0.3) for mass in masses], label=NAMES)
    ax.set(xlabel="lens mass (suns)", ylabel="standard error")
    ax.legend()
    plt.show()
