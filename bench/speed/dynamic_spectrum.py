"""What a dynamic spectrum costs beyond its bare `field_1d` call: 1,024 channels by 1,024 times.

Exits with 1 if the spectrum, with its intensity, takes more than 1.2 times as long.
"""

import sys
import timeit
from typing import Any

import numpy as np

import lefschetz as lf

ALLOWED_RATIO = 1.2
ROUNDS = 9
CLUMP: dict[str, Any] = {"dm": 5e-4, "size": 0.25, "d_lens": 0.5, "d_source": 1}
VELOCITY = 100  # km/s
FREQUENCIES = np.linspace(700, 900, 1024)
TIMES = np.linspace(-30, 30, 1024) * 86400


def main() -> int:
    lens = lf.Gaussian()
    kappa, nu = lf.plasma.parameters(**CLUMP, frequency=FREQUENCIES[:, None])
    beta = VELOCITY * TIMES / (CLUMP["size"] * 149_597_870.7)

    def bare() -> Any:
        return lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu, progress=False)

    def whole() -> Any:
        return lf.plasma.dynamic_spectrum(
            lens, **CLUMP, velocity=VELOCITY, frequencies=FREQUENCIES, times=TIMES, progress=False
        ).intensity

    np.testing.assert_allclose(whole(), abs(bare()) ** 2, rtol=1e-8, atol=1e-8)
    # The two take turns, so that a change in the machine's load meets both.
    rounds = [[timeit.timeit(call, number=1) for call in (bare, whole)] for _ in range(ROUNDS)]
    alone, together = np.min(rounds, axis=0)
    print(f"field_1d          {alone:.3f} s")
    print(f"dynamic_spectrum  {together:.3f} s")
    print(f"ratio             {together / alone:.3f} (at most {ALLOWED_RATIO})")
    return int(together > ALLOWED_RATIO * alone)


if __name__ == "__main__":
    sys.exit(main())
