"""Times whole observations behind several layers, on one core, beside their targets.

They take up to minutes, so they are not among the workloads that every bench runs.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Sequence
from typing import Any

import astropy.units as u
import numpy as np

import lefschetz as lf
from bench.speed.workloads import Case, Draw
from lefschetz._base.blas import one_thread


def _arcs(draw: Draw, counts: tuple[int, ...]) -> Case:
    """Rows of strong clumps, at the distances and the delays of the pulsar B0834+06."""
    layers = []
    for k, count in enumerate(counts):
        places = np.linspace(-200, 200, count) if count > 1 else np.zeros(1)
        clumps = [lf.Gaussian().shifted(x + draw.near(8)) for x in places]
        place: dict[str, Any] = {"d_lens": (0.389, 0.415, 0.2)[k], "angle": 1.2 * k}
        lens = sum(clumps[1:], clumps[0])
        layers.append(lf.plasma.Layer(lens, dm=0.03, size=0.05, velocity=150 / (1 + k), **place))
    f, t = draw.even(310, 318, 2048)[:, None] * u.MHz, draw.even(0, 6600, 660)
    return _sightline(lf.Sightline(layers, d_source=0.62), frequencies=f, times=t)


def _mass_in_plasma(draw: Draw) -> Case:
    star = lf.gw.Layer(lf.PointMass(), mass=draw.near(10), d_lens=0.5, offset=2)
    clump = lf.plasma.Layer(lf.Gaussian(), dm=5e-4, size=2, d_lens=0.5, offset=2, impact=1)
    sight = lf.Sightline([star, clump], d_source=1)
    return _sightline(sight, frequencies=draw.even(400, 800, 4096) * u.MHz)


def _planes_of_halos(draw: Draw) -> Case:
    """Twenty halos in each of 50 planes, within a kpc of the line, in LISA's band."""
    layers = []
    for z in draw.even(0.04, 1.96, 50):
        masses = np.resize(draw.decades(0.1, 10, 20), 20)
        places = zip(masses, *np.resize(draw.signed(1, 10, 320), (2, 20)), strict=True)
        halos = [m * lf.NFW(m ** (1 / 3)).shifted(x, y) for m, x, y in places]
        layers.append(lf.gw.Layer(sum(halos[1:], halos[0]), mass=1e4, size=100 * u.pc, z=z))
    f = draw.logarithmic(1e-4, 1e-1, 100) * u.Hz
    return _sightline(lf.Sightline(layers, z_source=2), frequencies=f)


def _scattered_burst(draw: Draw) -> Case:
    layers = []
    for seed, d_lens in enumerate((0.3, 0.7)):
        place: dict[str, Any] = {"size": 0.005, "d_lens": d_lens}
        dm = lf.plasma.turbulent_dm(**place, d_source=1, frequency=800, dim=1, mb2=draw.near(10))
        screen = lf.plasma.turbulence(4096, spacing=0.05, seed=seed)
        layers.append(lf.plasma.Layer(screen, dm=float(dm), angle=seed, **place))
    sight, voltage = lf.Sightline(layers, d_source=1), draw.signed(0.1, 1, 1 << 20)
    band: dict[str, Any] = {"sample_rate": 16, "frequency": 800 * u.MHz, "tol": 1e-3}
    return Case(lambda **o: sight.lensed(voltage, **band, **o), layers[0].lens)


def _sightline(sight: lf.Sightline, **axes: Any) -> Case:
    return Case(lambda **o: sight.field(**axes, tol=1e-3, **o), sight.layers[0].lens)


# Each with its target, in seconds.
JOBS: dict[str, tuple[Callable[[Draw], Case], float]] = {
    "two-arcs": (lambda d: _arcs(d, (20, 1)), 5),
    "three-arcs": (lambda d: _arcs(d, (10, 10, 10)), 30),
    "mass-in-plasma": (_mass_in_plasma, 0.05),
    "planes-of-halos": (_planes_of_halos, 60),
    "scattered-burst": (_scattered_burst, 60),
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"default: {', '.join(JOBS)}")
    parser.add_argument("--quick", action="store_true", help="cut each axis to an eighth")
    given = parser.parse_args(arguments)
    if unknown := set(given.jobs) - set(JOBS):
        parser.error(f"there is no job {unknown.pop()!r}")
    _mass_in_plasma(Draw(0, quick=True)).run()  # so that no time holds that of the imports
    print("| job | values | seconds | target |\n| --- | ---: | ---: | ---: |")
    for name in given.jobs or JOBS:
        build, target = JOBS[name]
        case, start = build(Draw(1, given.quick)), time.process_time()
        with one_thread():
            count = case.run()
        print(f"| {name} | {count:,} | {time.process_time() - start:.3g} | {target} |", flush=True)


if __name__ == "__main__":
    main()
