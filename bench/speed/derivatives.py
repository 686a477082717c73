"""Time the field with all of its derivatives beside the field alone, on one thread."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import lefschetz as lf
from bench.speed.tables import duration, print_table
from bench.speed.workloads import Draw, clumps


def cases(draw: Draw) -> dict[str, tuple[lf.Lens, dict[str, Any]]]:
    """A lens and its arguments; those with `beta_x` are in the plane."""
    cold = {
        "kappa": draw.signed(0.1, 1e3, 1000),
        "beta": draw.signed(0.1, 100, 1000),
        "nu": draw.decades(0.01, 100, 1000),
    }
    f, line = draw.even(1, 2, 64)[:, np.newaxis], draw.even(-20, 20, 2048)
    spectrum = {"kappa": -1, "beta_x": 0.3, "beta_y": 0.1, "nu": draw.logarithmic(0.01, 100, 1000)}
    lorentzian, axis = lf.Lorentzian(), draw.even(-5, 5, 128)
    return {
        "one point": (lorentzian, {"kappa": 10.0, "beta": 5.0, "nu": 3.0}),
        "unrelated points": (lorentzian, cold),
        "unrelated points, Gaussian": (lf.Gaussian(), cold),
        "light curve of 2,048": (lorentzian, {"kappa": 10, "beta": line, "nu": 100}),
        "spectrum": (lorentzian, {"kappa": 10, "beta": 5, "nu": draw.logarithmic(0.01, 1e3, 4096)}),
        "dynamic spectrum": (lorentzian, {"kappa": 30 / f**2, "beta": line, "nu": 50 * f}),
        "the same, 100 clumps": (
            clumps(draw, lf.Gaussian(), 100),
            {"kappa": 5 / f**2, "beta": line, "nu": 50 * f},
        ),
        "round pixel": (lf.SimG(4), {"kappa": -10.0, "beta_x": 5.0, "nu": 3.0}),
        "round map": (lf.SimG(4), {"kappa": -10, "beta_x": axis, "beta_y": axis[:, None], "nu": 3}),
        "SIS spectrum": (lf.SIS(), spectrum),
        "NFW spectrum": (lf.NFW(0.3), spectrum),
        "point mass spectrum": (lf.PointMass(), spectrum),
        "SIE pixel": (lf.SIE(0.7), spectrum | {"nu": 100.0}),
    }


def _seconds(function: Callable[..., Any], lens: lf.Lens, arguments: dict[str, Any]) -> float:
    start = time.perf_counter()
    function(lens, **arguments, threads=1)
    return time.perf_counter() - start


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small cases: to see that it runs")
    quick = parser.parse_args(arguments).quick
    rows = []
    for name, (lens, at) in cases(Draw(seed=0, quick=quick)).items():
        pair = (
            (lf.field_2d, lf.derivatives_2d) if "beta_x" in at else (lf.field_1d, lf.derivatives_1d)
        )
        times = [
            [_seconds(function, lens, at) for function in pair] for _ in range(1 if quick else 7)
        ]
        field, whole = np.min(times, axis=0)
        rows.append([name, duration(field), duration(whole), f"{whole / field:.1f}"])
    print_table(["case", "field", "with derivatives", "ratio"], rows)


if __name__ == "__main__":
    main()
