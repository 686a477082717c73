"""Time a turbulent dynamic spectrum beside that of scintools, on one thread, and compare them.

Each draws a screen and computes the spectrum along its middle row. For the comparison, this library
takes scintools' own screen. The reference is this library at tol = 1e-7; scintools does not refine
its grid, so it aliases once the scattering is strong.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import lefschetz as lf
from bench.peers.formulas import Array
from bench.peers.other_packages import installed
from bench.speed.tables import duration, magnitude, print_machine, print_table
from bench.speed.timing import fastest, machine, timed

SPACING, _INNER, _BANDWIDTH, _EXPONENT = 0.01, 0.001, 0.25, 5 / 3  # the defaults of `Simulation`
_CENTRE = 1400.0  # MHz
_PLACE: dict[str, Any] = {"d_lens": 0.5, "d_source": 1.0}
_AU_IN_KM = 149_597_870.7


def band(channels: int) -> Array:
    """The frequencies of `Simulation`, over that of the centre."""
    return np.asarray(1 + _BANDWIDTH * (np.arange(channels) / channels - 0.5))


def intensity(screen: lf.Screen, radians: float, channels: int, tol: float) -> Array:
    """Lengths are Fresnel scales, and psi = 1 delays the phase by `radians`, at the centre."""
    kappa, nu = lf.plasma.parameters(dm=1, size=1, frequency=_CENTRE, **_PLACE)
    size, (rows, columns) = 1 / math.sqrt(nu), screen.samples.shape
    spectrum = lf.plasma.dynamic_spectrum(
        screen,
        dm=radians / (kappa * nu),
        size=size,
        **_PLACE,
        velocity=size * _AU_IN_KM,
        impact=size * SPACING * (rows // 2),
        frequencies=_CENTRE * band(channels),
        times=SPACING * np.arange(columns),
        tol=tol,
        threads=1,
        progress=False,
    )
    return np.asarray(spectrum.intensity)


def turbulence(mb2: float, side: int) -> tuple[lf.Screen, float]:
    """A screen like that of `Simulation`, and the radians by which psi = 1 delays the phase."""
    screen = lf.plasma.turbulence((side, side), spacing=SPACING, inner=_INNER, seed=1)
    of_unit = 2**_EXPONENT * math.cos(math.pi * _EXPONENT / 4) * math.gamma(1 + _EXPONENT / 2)
    return screen, math.sqrt(mb2 / of_unit)


def _ours(mb2: float, side: int, channels: int) -> Array:
    return intensity(*turbulence(mb2, side), channels, 1e-3)


def _rows(strengths: Sequence[float], side: int, channels: int) -> Iterator[list[str]]:
    for mb2 in strengths:
        seconds, _ = fastest(partial(_ours, mb2, side, channels), patience=1)
        if not installed("scintools"):
            yield [f"{mb2:g}", duration(seconds), "-", "-", "-", "-"]
            continue
        from scintools.scint_sim import Simulation

        theirs, peer = timed(partial(Simulation, mb2=mb2, ns=side, nf=channels, seed=1))
        screen = lf.Screen(peer.xyp.T, SPACING)
        exact, ours = (intensity(screen, -1, channels, tol) for tol in (1e-7, 1e-3))
        errors = (np.max(abs(one - exact) / np.maximum(1, exact)) for one in (ours, peer.spi.T))
        times = duration(seconds), duration(theirs), f"{theirs / seconds:.1f}"
        yield [f"{mb2:g}", *times, *map(magnitude, errors)]


def _well_sampled(side: int) -> float:
    """The largest difference of the intensities, on a screen with an inner scale of 5 samples."""
    from scintools.scint_sim import Simulation

    peer = Simulation(ns=side, nf=4, inner=5 * SPACING, seed=1)
    return float(np.max(abs(intensity(lf.Screen(peer.xyp.T, SPACING), -1, 4, 1e-8) - peer.spi.T)))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small screen")
    parser.add_argument("--mb2", type=float, nargs="+", default=[2, 20, 200], help="%(default)s")
    given = parser.parse_args(arguments)
    print_machine(machine())
    side, channels = (32, 4) if given.quick else (512, 256)
    print(f"A screen of {side} x {side} and {channels} channels, at tol = 1e-3:\n")
    header = ["mb2", "lefschetz", "scintools", "ratio", "our error", "its error"]
    print_table(header, _rows(given.mb2, side, channels))
    if installed("scintools"):
        print(f"Where its screen is well sampled, they differ by {magnitude(_well_sampled(side))}.")


if __name__ == "__main__":
    main()
