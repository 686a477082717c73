"""Time method="auto" beside each solver that could be named, on random calls in the plane.

It exits with 1 if "auto" is over twice as slow as a named solver that meets the tolerance.
"""

from __future__ import annotations

import argparse
import importlib
import logging
import math
import signal
import sys
import time
from collections.abc import Sequence
from logging.handlers import BufferingHandler
from typing import Any, NoReturn

import numpy as np

import lefschetz as lf
from bench.speed.tables import duration, print_machine, print_table
from bench.speed.timing import machine
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz._calls.options import SOLVER_NAMES

_ALLOWED = 2.0
_PATIENCE = 20.0  # seconds for "auto"; a named solver is stopped once it has clearly lost
_REPEATED = 0.1  # a call that is quicker than this many seconds is timed three times


def random_lens(rng: np.random.Generator) -> tuple[lf.Lens, float]:
    """A lens, and its kappa."""
    q, shear, x, y = (round(u, 2) for u in rng.uniform(0.3, 0.95, 4).tolist())
    far, width = round(10 ** rng.uniform(0, 1.5), 1), round(10 ** rng.uniform(-1.5, 0), 2)
    clump = round(10 ** rng.uniform(-1, 1.3), 1) * lf.Gaussian().scaled(width).shifted(far, y)
    places = rng.normal(0, 1.5, (int(10 ** rng.uniform(0.5, 1.7)), 2)).round(2).tolist()
    parts = [-lf.Gaussian().scaled(0.3), lf.CIS(0.1), lf.SIE(q)]
    part = 0.02 * parts[rng.integers(len(parts))]
    lenses = [
        (sum((part.shifted(*place) for place in places[1:]), part), -1.0),
        (lf.Gaussian().scaled(1, q), -2.0),
        (lf.Gaussian().scaled(1, q) + clump, -2.0),
        (lf.Lorentzian().scaled(1, q), 3.0),
        (lf.SIE(q) + lf.Shear(shear / 10), -1.0),
        (lf.PointMass() + lf.Shear(shear / 2, 0, 0.5), -1.0),
        (0.5 * lf.PointMass().shifted(-x) + 0.5 * lf.PointMass().shifted(x, y), -1.0),
        (lf.NFW(q), -1.0),
    ]
    return lenses[rng.integers(len(lenses))]


def random_call(rng: np.random.Generator) -> tuple[str, dict[str, Any]]:
    """The name of a kind of call, and its arguments."""
    nu, count = 10 ** rng.uniform(-1, 2.5), int(10 ** rng.uniform(0.3, 2.5))
    x, y = rng.uniform(-1, 1, 2).tolist()
    axis = np.linspace(-1.5, 1.5, 2 + math.isqrt(4 * count))
    calls: dict[str, tuple[Any, Any, Any]] = {
        "a pixel": (x, y, nu),
        f"a track of {count}": (np.linspace(-1, 2, count), y, nu),
        f"{count} scattered": (*rng.uniform(-2, 2, (2, count)), nu),
        f"a map of {axis.size}^2": (axis, axis[:, None], nu),
        f"a band of {count}": (x, y, np.geomspace(nu / 100, nu, count)),
        f"a band of {count} from 0": (x, y, np.linspace(0, nu, count)),
    }
    kind = list(calls)[rng.integers(len(calls))]
    arguments = dict(zip(("beta_x", "beta_y", "nu"), calls[kind], strict=True))
    tol = 10.0 ** -int(rng.integers(3, 11))
    return f"{kind}, nu = {nu:.3g}, tol = {tol:g}", arguments | {"tol": tol}


def _give_up(*_: object) -> NoReturn:
    raise TimeoutError


def seconds(lens: lf.Lens, call: dict[str, Any], patience: float) -> float:
    """The least time of the call; infinite if it is refused, misses tol or takes too long."""
    times: list[float] = []
    previous = signal.signal(signal.SIGALRM, _give_up)
    try:
        while len(times) < 3 and sum(times) < _REPEATED:
            signal.setitimer(signal.ITIMER_REAL, patience)
            start = time.perf_counter()
            with held_shortfalls() as shortfalls:
                lf.field_2d(lens, **call, threads=1)
            times.append(math.inf if shortfalls else time.perf_counter() - start)
    except (TimeoutError, ValueError):
        times.append(math.inf)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    return min(times)


def by_auto(lens: lf.Lens, call: dict[str, Any]) -> tuple[float, str]:
    """Its time, and the solvers that it took."""
    log, handler = logging.getLogger("lefschetz"), BufferingHandler(sys.maxsize)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.DEBUG)
    try:
        taken = seconds(lens, call, _PATIENCE)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    return taken, ", ".join(dict.fromkeys(r.getMessage().split(":")[0] for r in handler.buffer))


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="one small call")
    given = parser.parse_args(argv)
    rng, rows, slow = np.random.default_rng(given.seed), [], 0
    for name in ("fft", "spatial", "special"):  # each takes longer than most of the calls
        importlib.import_module(f"scipy.{name}")
    for _ in range(1 if given.quick else given.calls):
        (lens, kappa), (kind, call) = random_lens(rng), random_call(rng)
        if given.quick:
            lens, kind, call = lf.Gaussian().scaled(1, 0.7), "a pixel", {"beta_x": 0.3, "nu": 3}
        taken, route = by_auto(lens, call | {"kappa": kappa})
        patience = min(2 * taken + _REPEATED, _PATIENCE)
        best, name = min(
            (seconds(lens, call | {"kappa": kappa, "method": name}, patience), name)
            for name in SOLVER_NAMES
        )
        slow += taken > _ALLOWED * best
        ratio = taken / best if best < math.inf else 0.0
        times = [duration(t) if t < math.inf else "none" for t in (taken, best)]
        rows.append(
            (ratio, [f"{lens!r:.90}", kind, route, times[0], name, times[1], f"{ratio:.2f}"])
        )
    print_machine(machine())
    header = ["lens", "call", "auto takes", "time", "quickest named", "time", "ratio"]
    print_table(header, [cells for _, cells in sorted(rows, reverse=True)])
    print(f'"auto" is over {_ALLOWED:g} times as slow in {slow} of {len(rows)} calls.')
    return int(slow > 0)


if __name__ == "__main__":
    sys.exit(main())
