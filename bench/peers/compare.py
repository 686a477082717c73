"""Time the library beside its peers on one thread, with the accuracy that each reaches.

Each contender tries its settings from the cheapest up, and counts with the fastest that reaches
an error. So the peers are tuned against the known answer, as no user could tune them.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from bench.peers import scintillation
from bench.peers.contests import light_curve, point, spectrum, square_map, stars
from bench.peers.formulas import ELLIPSE, GRAVITY, SIMG
from bench.peers.other_packages import installed
from bench.peers.plot import draw
from bench.peers.trials import Result, frontier, hold, time_to_reach
from bench.speed.tables import duration, magnitude, print_machine, print_table
from bench.speed.timing import machine

_TABLE_ERRORS = (1e-2, 1e-4, 1e-6, 1e-10)
_PLOT_ERROR = 1e-6
_SOURCE = 0.3  # y, of the gravitational lenses


def _rows(results: Iterable[Result]) -> Iterator[list[str]]:
    for result in results:
        for index, (name, trials) in enumerate(result.trials.items()):
            times = [time_to_reach(error, trials) for error in _TABLE_ERRORS]
            best = [f"{magnitude(t.error)} in {duration(t.seconds)}" for t in frontier(trials)]
            yield [
                "" if index else result.title,
                name,
                *(duration(time) if time < math.inf else "-" for time in times),
                (best[-1] if best else "none")
                + ", then out of time" * (name in result.out_of_time),
            ]


def _print(heading: str, results: Iterable[Result]) -> None:
    print(f"{heading}\n")
    goals = [f"time to {magnitude(error)}" for error in _TABLE_ERRORS]
    print_table(["problem", "by", *goals, "least error"], _rows(results))


def on_a_line(quick: bool, patience: float) -> dict[float, Result]:
    """Prints the points and the light curves, and returns the points by their nu."""
    nus = [1.0, 10.0] if quick else [1e-2, 0.1, 1.0, 10.0, 100.0, 1e3, 1e4]
    points = {nu: hold(point(10, 5, nu), patience) for nu in nus}
    far = [hold(point(-500, 100, nu), patience) for nu in (() if quick else (0.01, 1))]
    sizes = [(51, 10)] if quick else [(2001, 10), (2001, 1e4), (1_000_001, 100)]
    curves = [hold(light_curve(*size), patience) for size in sizes]
    shown = [points[nu] for nu in (1, 100, 1e4) if nu in points]
    _print("A Lorentzian on a line; the light curves have kappa = 10:", [*shown, *far, *curves])
    return points


def maps(quick: bool, patience: float) -> dict[str, dict[float, Result]]:
    """Prints the round maps and the elliptical ones, and returns each kind by its nu."""
    side = 32 if quick else 512
    nus = [1.0, 3.0] if quick else [1.0, 3.0, 10.0, 30.0, 100.0]
    kinds = {"round": (SIMG, -10, 10, side), "elliptical": (ELLIPSE, -2, 3, side // 2)}
    found = {
        f"{name} map of {kind[3]} x {kind[3]}": {
            nu: hold(square_map(*kind, nu), patience) for nu in nus
        }
        for name, kind in kinds.items()
    }
    _print(
        "SimG(4) at kappa = -10, out to 10; a Lorentzian of 1 by 0.5 at kappa = -2, out to 3:",
        [kind[nu] for kind in found.values() for nu in (3, 10, 100) if nu in nus],
    )
    return found


def spectra(quick: bool, patience: float) -> dict[str, Result]:
    """Prints the amplification factors, and returns them by their lens."""
    w = np.geomspace(0.01, 100, 20 if quick else 1000)
    lenses = [*GRAVITY] if quick else [*GRAVITY, "binary"]
    found = {lens: hold(spectrum(lens, _SOURCE, w), patience) for lens in lenses}
    _print(f"F(w) from w = 0.01 to 100, at y = {_SOURCE}:", found.values())
    return found


def star_field(quick: bool, patience: float) -> None:
    contest = stars(3, np.linspace(0.05, 1, 5)) if quick else stars(30, np.linspace(0.05, 1, 200))
    _print("F(w) from w = 0.05 to 1, behind a field of stars:", [hold(contest, patience)])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small problems")
    parser.add_argument("--patience", type=float, default=15.0, help="seconds; %(default)s")
    parser.add_argument("--plot", type=Path, default=Path("build/peers.png"), help="%(default)s")
    given = parser.parse_args(arguments)
    setting = given.quick, 0.02 if given.quick else given.patience
    print_machine(machine())
    for package in ("plind", "glow", "wolensing", "scintools"):
        if not installed(package):
            print(f"{package} is not installed, and is left out.\n")
    points, by_kind, by_lens = on_a_line(*setting), maps(*setting), spectra(*setting)
    star_field(*setting)
    scintillation.print_spectra([2], quick=given.quick)
    draw_all(points, by_kind, by_lens, given.plot)
    print(f"The plot is {given.plot}.")


def draw_all(
    points: dict[float, Result],
    by_kind: dict[str, dict[float, Result]],
    by_lens: dict[str, Result],
    path: Path,
) -> None:
    _, ellipses = by_kind.values()
    by_nu = {"one point, kappa = 10, beta = 5": points} | by_kind
    draw([points[1], by_lens["NFW"], ellipses[3]], by_nu, _PLOT_ERROR, path)


if __name__ == "__main__":
    main()
