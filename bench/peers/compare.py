"""Time the library beside its peers on one thread, with the accuracy that each reaches.

Each contender tries its settings from the cheapest up, and counts with the fastest that reaches
an error. So the peers are tuned against the known answer, as no user could tune them.
"""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bench.peers import contests
from bench.peers.contests import FFT, OURS, QUADRATURE, Contest
from bench.peers.formulas import ELLIPSE, GRAVITY, SIMG
from bench.peers.other_packages import PACKAGES, installed
from bench.peers.plot import draw
from bench.peers.trials import LOOSE, TIGHT, Result, frontier, hold, time_to_reach
from bench.speed.tables import duration, magnitude, print_machine, print_table
from bench.speed.timing import machine

_COLUMNS = (OURS, QUADRATURE, FFT)
_PLOT_ERROR = 1e-6
_SOURCE = 0.3  # y, of the gravitational lenses
_SWEEPS = {"point": "one point, κ = 10, β = 5", "round": "round map", "ellipse": "elliptical map"}
_AGAINST_ERROR = ("point-1", "nfw", "ellipse-10")
_ONLY_DRAWN = ("point-0.01", "point-100", "round-1", "round-10", "ellipse-1")


def problems(quick: bool) -> dict[str, Callable[[], Contest]]:
    """By name. That of a member of a sweep ends in its nu."""
    side, nus = (32, (1, 10)) if quick else (512, (1, 3, 10, 100))
    w = np.geomspace(0.01, 10, 10) if quick else np.geomspace(0.01, 100, 1000)
    found: dict[str, Callable[[], Contest]] = {}
    for nu in nus if quick else (0.01, 1, 100, 1e4):
        found[f"point-{nu:g}"] = partial(contests.point, 10, 5, nu)
    if not quick:
        found["far-point"] = partial(contests.point, -500, 100, 0.01)
    for points, nu in [(51, 10)] if quick else [(2049, 10), (2049, 1e4), (1_000_001, 100)]:
        found[f"curve-{nu:g}"] = partial(contests.light_curve, points, nu)
    for name, kind in {
        "round": (SIMG, -10, 10, side),
        "ellipse": (ELLIPSE, -2, 3, side // 2),
    }.items():
        found |= {f"{name}-{nu:g}": partial(contests.square_map, *kind, nu) for nu in nus}
    for lens in GRAVITY:
        found[lens.lower().replace(" ", "_")] = partial(contests.spectrum, lens, _SOURCE, w)
    count, frequencies, screen = (3, 5, (32, 4, 2)) if quick else (30, 200, (512, 256, 32))
    return found | {
        "binary": partial(contests.two_masses, w),
        "stars": partial(contests.stars, count, np.linspace(0.05, 1, frequencies)),
        "screen": partial(contests.turbulent_screen, 20, *screen),
    }


def rows(results: Iterable[Result]) -> Iterator[list[str]]:
    """Two for each problem: to the loose error, and to the tight one."""
    for result in results:
        for goal in (LOOSE, TIGHT):
            cells = {name: _cell(result, name, goal) for name in result.trials}
            ours_and_plain = [cells.pop(name, "n/a") for name in _COLUMNS]
            others = "; ".join(f"{name}: {cell}" for name, cell in cells.items())
            yield [
                result.title * (goal == LOOSE),
                magnitude(goal),
                *ours_and_plain,
                others or "n/a",
            ]


def _cell(result: Result, name: str, goal: float) -> str:
    times = {each: time_to_reach(goal, trials) for each, trials in result.trials.items()}
    about = "≈" * (name in result.strides)
    if times[name] < math.inf:
        bold = "**" * (times[name] == min(times.values()))
        return f"{bold}{about}{duration(times[name])}{bold}"
    best, mark = frontier(result.trials[name]), " †" * (name in result.out_of_time)
    if not best:
        return "no answer" + mark
    return f"{magnitude(best[-1].error)} in {about}{duration(best[-1].seconds)}{mark}"


def _draw(results: dict[str, Result], path: Path) -> None:
    by_nu: dict[str, dict[float, Result]] = {}
    for name, result in results.items():
        sweep, _, nu = name.partition("-")
        if sweep in _SWEEPS:
            by_nu.setdefault(_SWEEPS[sweep], {})[float(nu)] = result
    draw([results[name] for name in _AGAINST_ERROR], by_nu, _PLOT_ERROR, path)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these problems, and no plot")
    parser.add_argument("--quick", action="store_true", help="a few small problems")
    parser.add_argument("--patience", type=float, default=30.0, help="seconds; %(default)s")
    parser.add_argument("--plot", type=Path, default=Path("build/peers.png"), help="%(default)s")
    given = parser.parse_args(arguments)
    every = problems(given.quick)
    if unknown := [name for name in given.names if name not in every]:
        parser.error(f"there is no {unknown[0]}; the problems are {', '.join(every)}")
    print_machine(machine())
    for package in PACKAGES:
        if not installed(package):
            print(f"{package} is not installed, and is left out.\n")
    results = {}
    with threadpool_limits(1):
        for name in given.names or every:
            start = time.perf_counter()
            results[name] = hold(every[name](), 0.02 if given.quick else given.patience)
            print(f"{name} took {duration(time.perf_counter() - start)}", file=sys.stderr)
    shown = given.names or [name for name in every if name not in _ONLY_DRAWN]
    print_table(["problem", "error", *_COLUMNS, "another package"], rows(results[n] for n in shown))
    print("A method that misses the error shows its least, and the time for that.")
    print("†: it ran out of time with settings left. ≈: scaled from a sample of the points.")
    if not given.names:
        _draw(results, given.plot)
        print(f"\nThe plot is {given.plot}.")


if __name__ == "__main__":
    main()
