"""Time derivatives beside the field alone, on one thread.

First those in kappa, beta and nu; then with five parameters of the lens too; then the gradient in a
thousand parameters, in reverse. Where there are parameters, both sides build their lens anew.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import lefschetz as lf
from bench.speed.tables import duration, print_table
from bench.speed.workloads import Draw, clumps
from lefschetz._fields.derivatives import pull_back
from lefschetz._lenses.family import Family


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


def _row(weight: Any, width: Any, x: Any) -> lf.Lens:
    parts = (a * lf.Gaussian().scaled(b).shifted(c) for a, b, c in np.broadcast(weight, width, x))
    return sum(parts, 0 * lf.Gaussian())


def _embedded(mass: float, gamma1: float, gamma2: float, x: float, y: float) -> lf.Lens:
    return mass * lf.PointMass().shifted(x, y) + lf.Shear(gamma1, gamma2)


def _cored(mass: float, core: float, gamma1: float, gamma2: float, sheet: float) -> lf.Lens:
    return mass * lf.CIS(core) + lf.Shear(gamma1, gamma2, sheet)


def _galaxy(mass: float, q: float, angle: float, gamma1: float, gamma2: float) -> lf.Lens:
    return mass * lf.SIE(q).rotated(angle) + lf.Shear(gamma1, gamma2)


def _round(mass: float, core: float, halo: float, scale: float, star: float) -> lf.Lens:
    return mass * lf.CIS(core) + halo * lf.NFW(scale) + star * lf.PointMass()


def _ellipse(weight: float, width: float, height: float, angle: float, x: float) -> lf.Lens:
    return weight * lf.Gaussian().scaled(width, height).rotated(angle).shifted(x, 0)


def families(draw: Draw) -> dict[str, tuple[Any, dict[str, Any], dict[str, Any]]]:
    """A function, its parameters, and the arguments."""
    f, line = draw.even(1, 2, 64)[:, np.newaxis], draw.even(-20, 20, 2048)
    event, axis = {"kappa": 5 / f**2, "beta": line, "nu": 50 * f}, draw.even(-2, 2, 64)
    band = {"kappa": -1, "beta_x": 0.3, "beta_y": 0.1, "nu": draw.logarithmic(0.01, 100, 1000)}
    pair = {"weight": [1.0, 0.5], "width": 0.8, "x": [0.0, 3.0]}
    shear, rng, many = (
        {"gamma1": 0.1, "gamma2": 0.05},
        np.random.default_rng(0),
        6 + 328 * (not draw.quick),
    )
    row = {"weight": rng.uniform(0.01, 0.1, many), "width": rng.uniform(0.5, 1, many)}
    stars = dict(zip("xy", rng.uniform(-6, 6, (2, many)), strict=True))
    return {
        "five: two clumps, light curve": (_row, pair, {"kappa": 5, "beta": line, "nu": 50}),
        "five: two clumps, dynamic spectrum": (_row, pair, event),
        "five: embedded mass, spectrum": (_embedded, {"mass": 1, "x": 0, "y": 0} | shear, band),
        "five: round lens, spectrum": (
            _round,
            {"mass": 1, "core": 0.2, "halo": 0.3, "scale": 0.5, "star": 0.1},
            band,
        ),
        "five: cored lens in a shear, spectrum": (
            _cored,
            {"mass": 1, "core": 0.2, "sheet": 0.1} | shear,
            band,
        ),
        "five: SIE in a shear, spectrum": (
            _galaxy,
            {"mass": 1, "q": 0.7, "angle": 1} | shear,
            band,
        ),
        "five: elliptical clump, map": (
            _ellipse,
            {"weight": 1, "width": 1, "height": 0.7, "angle": 0.3, "x": 0},
            {"kappa": -2, "beta_x": axis, "beta_y": axis[:, None], "nu": 10},
        ),
        "reverse: 334 clumps, dynamic spectrum": (
            _row,
            row | {"x": rng.uniform(-150, 150, many)},
            event,
        ),
        "reverse: 334 stars, spectrum": (
            lf.PointMasses,
            stars | {"mass": np.full(many, 0.03)},
            band | {"nu": draw.logarithmic(0.1, 10, 200), "tol": 1e-7},
        ),
    }


def _calls(name: str, function: Any, parameters: dict[str, Any], at: dict[str, Any]) -> list[Any]:
    """The field, and the same with its derivatives."""
    field, derivatives = (
        (lf.field_2d, lf.derivatives_2d) if "beta_x" in at else (lf.field_1d, lf.derivatives_1d)
    )
    if not parameters:
        return [partial(each, function, **at, threads=1) for each in (field, derivatives)]

    def plain() -> Any:
        return field(function(**parameters), **at, threads=1)

    def gradient() -> Any:
        """Of the summed intensity."""
        family, arguments = Family(function, parameters), dict(at)
        options = {"threads": 1, "tol": arguments.pop("tol", 1e-10)}
        weights = 2 * field(family.lens, **arguments, **options).conj()
        return pull_back(family, weights, arguments, **options)

    rows = partial(derivatives, function, parameters=parameters, **at, threads=1)
    return [plain, gradient if name.startswith("reverse") else rows]


def _seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small cases: to see that it runs")
    draw, rows = Draw(seed=0, quick=parser.parse_args(arguments).quick), []
    every: dict[str, Any] = {
        name: (lens, {}, at) for name, (lens, at) in cases(draw).items()
    } | families(draw)
    for name, case in every.items():
        pair = _calls(name, *case)
        times = [list(map(_seconds, pair)) for _ in range(1 if draw.quick else 5)]
        field, whole = np.min(times, axis=0)
        rows.append([name, duration(field), duration(whole), f"{whole / field:.1f}"])
    print_table(["case", "field", "with derivatives", "ratio"], rows)


if __name__ == "__main__":
    main()
