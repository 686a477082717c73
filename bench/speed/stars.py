"""Time and memory for a spectrum behind a field of stars, against their number.

python -m bench.speed.stars 1000 10000 100000
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from multiprocessing import Pool

import numpy as np

import lefschetz as lf


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(count: int) -> str:
    """One row of the table, for 1,000 frequencies on one thread."""
    lens = lf.gw.star_field(convergence=0.3, shear=0.3, stellar=0.1, count=count, seed=1)
    w, memory, start = np.linspace(0.002, 0.3, 1000), _peak_megabytes(), time.process_time()
    lf.field_2d(lens, kappa=-1, beta_x=0.3, nu=w, tol=1e-4, threads=1, progress=False)
    seconds = time.process_time() - start
    return f"| {count:,} | {seconds:.3g} s | {_peak_megabytes() - memory:.0f} MB |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="+", type=int)
    print("| stars | processor time | memory |\n| ---: | ---: | ---: |")
    with Pool(1, maxtasksperchild=1) as pool:  # a new process for each, since the peak only rises
        for row in pool.imap(measure, parser.parse_args().counts):
            print(row, flush=True)


if __name__ == "__main__":
    main()
