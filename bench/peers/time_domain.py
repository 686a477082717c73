"""Time I(tau) beside GLoW's, on one thread, with the accuracy that each reaches.

GLoW by default computes 3,000 values and interpolates; it is also asked for the wanted ones alone.
Errors are over max(1, I). The reference is this library at tol = 1e-10; the tests hold that against
quadrature, and here GLoW's direct values confirm it as far as they go.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

import lefschetz as lf
from bench.peers.formulas import GRAVITY, Array
from bench.peers.other_packages import GLOW_ELLIPSE, glow_response, installed
from bench.speed.tables import duration, magnitude, print_machine, print_table
from bench.speed.timing import fastest, machine
from bench.speed.workloads import binary

_SOURCE = 0.3
_LENSES: dict[str, Callable[[], lf.Lens]] = {name: one.lens for name, one in GRAVITY.items()} | {
    "elliptical SIS": lambda: lf.SIS().scaled(1, GLOW_ELLIPSE),
    "binary": binary,
}


def _ours(lens: str, tau: Array, tol: float = 1e-6) -> Array:
    """The lens is made anew in each call, so that no call gains from an earlier one."""
    return np.asarray(lf.gw.time_domain(_LENSES[lens](), tau=tau, y=_SOURCE, tol=tol, threads=1))


def _rows(tau: Array, patience: float) -> Iterator[list[str]]:
    for lens in _LENSES:
        calls = {"lefschetz": partial(_ours, lens, tau)}
        if installed("glow"):
            glow = partial(glow_response, lens, _SOURCE, tau)
            calls |= {
                "GLoW": partial(glow, {}),
                "GLoW, direct": partial(glow, {"eval_mode": "exact"}),
            }
        exact = _ours(lens, tau, 1e-10)
        for name, call in calls.items():
            seconds, values = fastest(call, patience=patience)
            errors = abs(values - exact) / np.maximum(1, exact)
            figures = magnitude(float(np.median(errors))), magnitude(float(errors.max()))
            yield [lens if name == "lefschetz" else "", name, duration(seconds), *figures]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few times, once")
    quick = parser.parse_args(arguments).quick
    print_machine(machine())
    if not installed("glow"):
        print("glow is not installed, and is left out.\n")
    tau = np.geomspace(0.01, 100, 5 if quick else 1000)
    print(f"I(tau) at {tau.size:,} times from 0.01 to 100, at y = {_SOURCE}, all by default:\n")
    print_table(["lens", "by", "time", "median error", "largest"], _rows(tau, 0 if quick else 0.5))


if __name__ == "__main__":
    main()
