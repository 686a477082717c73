"""Compare the three ways to the contour, above all at large beta and small nu.

Shi (2024, section 5) expects the flow of the whole domain to suffer there, the flow from the
images to improve on it, and the constant phase contours to be indifferent. All three share the
certificate and the quadrature here, so the differences come from finding the contour.
"""

from __future__ import annotations

import argparse
import itertools
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import lefschetz as lf
from bench.speed.tables import duration, magnitude, print_machine, print_table, rounded
from bench.speed.timing import fastest, machine
from bench.speed.work_counts import counted
from bench.speed.workloads import Case, Draw
from lefschetz._calls.options import MethodName

_METHODS: tuple[MethodName, ...] = ("contour", "image-flow", "domain-flow")
_LENSES = {
    "Lorentzian, kappa = 10": (lf.Lorentzian(), 10.0),
    "Lorentzian, kappa = -500": (lf.Lorentzian(), -500.0),
    "SimG(4), kappa = -10": (lf.SimG(4), -10.0),
}
_BETAS = (1.0, 10.0, 100.0, 1000.0)
_NUS = (100.0, 1.0, 1e-2, 1e-4)


class Outcome(NamedTuple):
    """One method's figures, for one point on average."""

    seconds: float
    evaluations: float  # of the phase, to find the contour and to integrate along it
    has_warned: bool
    values: list[complex]


def outcome(
    lens: lf.Lens, points: Sequence[tuple[float, float, float]], method: MethodName
) -> Outcome:
    """The points differ in all three arguments, so that none reuses the contour of another."""
    kappa, beta, nu = np.transpose(points)

    def fields(**_: object) -> list[complex]:
        return list(lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu, method=method, threads=1))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lf.AccuracyWarning)
        work = counted(Case(fields, lens))
        warnings.simplefilter("ignore", lf.AccuracyWarning)
        seconds, values = fastest(fields)
    evaluations = work["phase_evaluations"] + work["nodes"]
    return Outcome(seconds / len(points), evaluations / len(points), bool(caught), values)


def _row(lens: lf.Lens, kappa: float, beta: float, nu: float, count: int) -> list[str]:
    draw = Draw(seed=0)
    points = [(draw.near(kappa), draw.near(beta), draw.near(nu)) for _ in range(count)]
    outcomes = [outcome(lens, points, method) for method in _METHODS]
    values = np.array([each.values for each in outcomes])
    difference = np.max(abs(values - values[0]) / np.maximum(1, abs(values[0])))
    times = [duration(each.seconds) + " (warns)" * each.has_warned for each in outcomes]
    evaluations = " / ".join(rounded(each.evaluations) for each in outcomes)
    return [f"{beta:g}", f"{nu:g}", *times, evaluations, magnitude(difference)]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one lens, and the corners alone")
    quick = parser.parse_args(arguments).quick
    step, count = (3, 2) if quick else (1, 200)
    print_machine(machine())
    header = ["beta", "nu", *_METHODS, "evaluations of the phase", "largest difference"]
    for title, (lens, kappa) in list(_LENSES.items())[::step]:
        print(f"{title}: the mean of {count} points within a tenth of each row's values\n")
        grid = itertools.product(_BETAS[::step], _NUS[::step])
        print_table(header, [_row(lens, kappa, beta, nu, count) for beta, nu in grid])


if __name__ == "__main__":
    main()
