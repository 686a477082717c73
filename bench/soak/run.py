"""Looks for wrong values, underestimated errors and warnings among random cases.

    python -m bench.soak.run                       every suite at its full size
    python -m bench.soak.run points --share 0.01   a hundredth of one suite
    python -m bench.soak.run sweeps --batch 17     one batch again

Independent methods are compared on every case, and brute force on a sample. Each failure is
printed as a call. The exit status is 1 if a value is wrong or missing, or an error is
underestimated.
"""

from __future__ import annotations

import argparse
import math
import sys
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np

from bench.soak import averages as soak_averages
from bench.soak import differences as soak_differences
from bench.soak import embedded as soak_embedded
from bench.soak import extremes as soak_extremes
from bench.soak import fourier as soak_fourier
from bench.soak import integrals as soak_integrals
from bench.soak import layers as soak_layers
from bench.soak import line as soak_line
from bench.soak import parameters as soak_parameters
from bench.soak import plane as soak_plane
from bench.soak import sightlines as soak_sightlines
from bench.soak import star_grid as soak_star_grid
from bench.soak import stars as soak_stars
from bench.soak import surface as soak_surface
from bench.soak import tiles as soak_tiles
from bench.soak import unkind as soak_unkind
from bench.soak.tally import FAULTS, Tally


class Suite(NamedTuple):
    """`run` draws a lens, and judges a batch of that many cases."""

    run: Callable[[np.random.Generator, int], Tally]
    cases: int
    batch: int


SUITES = {
    "points": Suite(soak_line.points, 6_000_000, 1500),
    "few-fringes": Suite(soak_line.few_fringes, 2_000_000, 1000),
    "derivatives": Suite(soak_line.derivatives, 500_000, 250),
    "clumps": Suite(soak_line.clumps, 100_000, 200),
    "short-flows": Suite(soak_line.short_flows, 2_000_000, 1000),
    "gaussians": Suite(soak_line.gaussians, 1_000_000, 1000),
    "intervals": Suite(soak_line.intervals, 500_000, 500),
    "sweeps": Suite(soak_line.sweeps, 500_000, 250),
    "dense-sweeps": Suite(soak_line.sweeps, 20_000_000, 10_000),
    "cuspoids": Suite(soak_integrals.cuspoids, 200_000, 255),
    "integrals": Suite(soak_integrals.integrals, 100_000, 50),
    "round": Suite(soak_plane.round_lenses, 12_000, 30),
    "asymmetric": Suite(soak_plane.asymmetric_lenses, 6_000, 6),
    "polar-folds": Suite(soak_plane.beside_folds, 12_000, 6),
    "plane-sweeps": Suite(soak_plane.sweeps, 2_000, 8),
    "maps": Suite(soak_fourier.maps, 8_000, 4),
    "screens": Suite(soak_fourier.screens, 16_000, 8),
    "surface": Suite(soak_surface.lenses, 100_000, 50),
    "surface-grids": Suite(soak_surface.gentle_lenses, 1_000, 1),
    "surface-bands": Suite(soak_surface.spectra, 8_000, 4),
    "isolated-images": Suite(soak_tiles.isolated_images, 30_000, 8),
    "line-tiles": Suite(soak_tiles.on_line, 6_000, 6),
    "plane-tiles": Suite(soak_tiles.in_plane, 900, 2),
    "echoes": Suite(soak_tiles.echoes, 2_000, 1),
    "embedded": Suite(soak_embedded.spectra, 20_000, 10),
    "embedded-slopes": Suite(soak_embedded.derivatives, 8_000, 4),
    "stars": Suite(soak_stars.fields, 1_000, 2),
    "star-pairs": Suite(soak_stars.close_pairs, 1_000, 1),
    "star-grids": Suite(soak_stars.on_grids, 100, 1),
    "many-masses": Suite(soak_star_grid.spectra, 600, 1),
    "plane-derivatives": Suite(soak_differences.in_plane, 4_000, 4),
    "rough-derivatives": Suite(soak_differences.clumps_and_screens, 4_000, 4),
    "line-parameters": Suite(partial(soak_parameters.families, on_line=True), 6_000, 3),
    "plane-parameters": Suite(partial(soak_parameters.families, on_line=False), 2_000, 2),
    "faint-clumps": Suite(soak_parameters.faint_clumps, 6_000, 6),
    "averages": Suite(soak_averages.averages, 2_000, 2),
    "two-screens": Suite(soak_layers.two_screens, 2_000, 2),
    "few-fresnel-lengths": Suite(soak_sightlines.few_fresnel_lengths, 300, 1),
    "many-fresnel-lengths": Suite(soak_sightlines.many_fresnel_lengths, 300, 1),
    "three-lines": Suite(soak_sightlines.three_lines, 300, 1),
    "weak-planes": Suite(soak_sightlines.weak_planes, 300, 2),
    "fitted": Suite(partial(soak_unkind.maps, is_fitted=True), 1_000, 1),
    "unequal-parts": Suite(partial(soak_unkind.maps, is_fitted=False), 2_000, 1),
    "extremes": Suite(soak_extremes.extremes, 5_000, 20),
}
COLUMNS = (
    "cases",
    "values",
    "compared",
    "decisive",
    "brute force",
    *FAULTS,
    "handed on",
    "refused",
    "warnings",
    "of these, named",
)


def run_batch(name: str, seed: int, index: int) -> Tally:
    suite = SUITES[name]
    rng = np.random.default_rng([seed, zlib.crc32(name.encode()), index])
    try:
        tally = suite.run(rng, suite.batch)
    except ValueError as refusal:  # every case is drawn from the documented range
        tally = Tally()
        tally.note("no answer", str(refusal))
    tally.counts["cases"] += suite.batch
    tally.lines = [f"{name} batch {index}: {line}" for line in tally.lines]
    return tally


def total_of(tallies: Iterable[Tally]) -> Counter[str]:
    total: Counter[str] = Counter()
    for tally in tallies:
        total += tally.counts
        for line in tally.lines:
            print(line, flush=True)
    return total


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("suites", nargs="*", help=", ".join(SUITES))
    parser.add_argument("--share", type=float, default=1.0, help="of each suite's full size")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--batch", type=int, help="run this one alone")
    parser.add_argument("--processes", type=int, help="by default one for each core")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(sorted(unknown))}")

    rows = [["suite", *COLUMNS, "seconds"]]
    faults = 0
    with Pool(args.processes) as pool:
        for name in args.suites or SUITES:
            start = time.perf_counter()
            count = math.ceil(args.share * SUITES[name].cases / SUITES[name].batch)
            batches = range(count) if args.batch is None else [args.batch]
            total = total_of(pool.imap(partial(run_batch, name, args.seed), batches))
            seconds = f"{time.perf_counter() - start:.0f}"
            rows.append([name, *(f"{total[column]:,}" for column in COLUMNS), seconds])
            faults += sum(total[fault] for fault in FAULTS)
    for row in rows:
        print(f"{row[0]:<17}", *(f"{cell:>14}" for cell in row[1:]))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
