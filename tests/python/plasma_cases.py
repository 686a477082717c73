"""The observation that the tests of `lf.plasma` start from."""

import numpy as np

import lefschetz as lf

AU_IN_KM = 149_597_870.7
# At 800 MHz, kappa = 8.6 and nu = 30: three images, and fringes that a fine grid resolves.
SCREEN = {"dm": 8e-6, "size": 0.025, "d_lens": 0.5, "d_source": 1.0}
CROSSING = 1e4  # seconds in which beta grows by 1
VELOCITY = SCREEN["size"] * AU_IN_KM / CROSSING
FREQUENCIES = np.linspace(760, 840, 5)
TIMES = np.linspace(-7, 7, 15) * CROSSING


def observe(lens=None, **changes):
    arguments = SCREEN | {"velocity": VELOCITY, "frequencies": FREQUENCIES, "times": TIMES}
    return lf.plasma.dynamic_spectrum(lens or lf.Lorentzian(), **(arguments | changes))
