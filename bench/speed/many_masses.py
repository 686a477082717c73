"""Time and memory for a spectrum behind stars or halos, against their number.

python -m bench.speed.many_masses stars 1000 10000 100000
python -m bench.speed.many_masses halos 1000 10000 100000 --image saddle
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from functools import partial
from multiprocessing import Pool

import numpy as np

import lefschetz as lf

GALAXIES = {"minimum": (0.3, 0.3), "saddle": (0.7, 0.7), "maximum": (1.7, 0.2)}  # kappa, gamma
BANDS = {"stars": np.linspace(0.002, 0.3, 1000), "halos": np.geomspace(1e-3, 1, 200)}


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def lens_of(kind: str, image: str, count: int) -> lf.Lens:
    """Stars of the convergence 0.1, or halos from 0.3 to 300 units whose convergence is 0.03."""
    convergence, shear = GALAXIES[image]
    if kind == "stars":
        return lf.gw.star_field(
            convergence=convergence, shear=shear, stellar=0.1, count=count, seed=1
        )
    rng = np.random.default_rng(1)
    mass = 1 / rng.uniform(1 / 300, 1 / 0.3, count)
    z = np.sqrt(rng.random(count) * mass.sum() / 0.03) * np.exp(2j * np.pi * rng.random(count))
    scale = rng.uniform(1.5, 3.5, count) * mass**0.4
    halos = lf.Halos(z.real, z.imag, mass, scale, scale * rng.uniform(2, 12, count))
    return halos + lf.Shear(shear, 0, convergence)


def measure(given: argparse.Namespace, count: int) -> str:
    """One row of the table."""
    lens = lens_of(given.kind, given.image, count)
    options = {"tol": given.tol, "method": given.method, "threads": given.threads}
    memory, start, clock = _peak_megabytes(), time.process_time(), time.perf_counter()
    lf.field_2d(lens, kappa=-1, beta_x=0.3, nu=BANDS[given.kind], progress=False, **options)
    seconds, waited = time.process_time() - start, time.perf_counter() - clock
    return f"| {count:,} | {waited:.3g} s | {seconds:.3g} s | {_peak_megabytes() - memory:.0f} MB |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=BANDS)
    parser.add_argument("counts", nargs="+", type=int)
    parser.add_argument("--image", choices=GALAXIES, default="minimum")
    parser.add_argument("--tol", type=float, default=1e-4)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    print(f"| {given.kind} | time | processor time | memory |\n| ---: | ---: | ---: | ---: |")
    with Pool(1, maxtasksperchild=1) as pool:  # a new process for each, since the peak only rises
        for row in pool.imap(partial(measure, given), given.counts):
            print(row, flush=True)


if __name__ == "__main__":
    main()
