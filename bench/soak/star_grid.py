"""Holds the grid for many stars and halos against the lifted plane, on unkind fields too.

python -m bench.soak.star_grid 40
"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

import lefschetz as lf
from lefschetz import _core
from lefschetz._lenses.plane import plane_of

LAYOUTS = ("even", "lattice", "ring", "row", "clusters", "pairs", "aside")


def places(rng: np.random.Generator, layout: str, count: int) -> NDArray[np.complex128]:
    """Positions within about the unit disc."""
    z = np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    noise = rng.normal(size=count) + 1j * rng.normal(size=count)
    side, k = int(np.sqrt(count)) + 1, np.arange(count)
    layouts: dict[str, NDArray[Any]] = {
        "even": z,
        "lattice": (k % side + 1j * (k // side)) * 2 / side - (1 + 1j),
        "ring": 3 * np.exp(2j * np.pi * k / count),
        "row": np.linspace(-4, 4, count) + 0.02j,
        "clusters": 2 * z[k % 8] + noise * 10 ** rng.uniform(-4, -1, 8)[k % 8],
        "pairs": z[k // 2] + noise * 10 ** rng.uniform(-5, -2, count),
        "aside": z + 4,
    }
    return layouts[layout]


def draw(
    seed: int, count: int
) -> tuple[str, lf.Lens, tuple[float, float], NDArray[np.float64], float]:
    """A description, a lens, a source, frequencies and a tolerance."""
    rng = np.random.default_rng(seed)
    layout, has_stars = LAYOUTS[seed % len(LAYOUTS)], seed % 3 > 0
    mass = 0.3 / rng.uniform(10 ** rng.uniform(-2, 0), 1, count)
    z = places(rng, layout, count) * np.sqrt(mass.sum() / 10 ** rng.uniform(-3, -0.7))
    scale = 10 ** rng.uniform(-1.5, 1) * mass**0.4
    masses = (
        lf.PointMasses(z.real, z.imag, mass)
        if has_stars
        else lf.Halos(z.real, z.imag, mass, scale, scale * rng.choice([3, 10, np.inf]))
    )
    shear, convergence = [(0, 0), (0.3, 0.2), (0.7, 0.5), (0.2, 1.7)][rng.integers(4)]
    lens = masses + lf.Shear(shear, 0, convergence).rotated(rng.uniform(0, 3))
    nus = 10 ** rng.uniform(-2.5, 0) * np.geomspace(0.05, 1, 24)
    tol = 10.0 ** rng.integers(-5, -2)
    name = f"{seed} {layout} {'stars' if has_stars else 'halos'} nu<{nus[-1]:.2g} tol={tol:g}"
    return name, lens, tuple(rng.normal(size=2)), nus, tol


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=120, help="of stars or halos")
    given, worst = parser.parse_args(), 0.0
    for seed in range(given.first, given.first + given.cases):
        name, lens, (x, y), nus, tol = draw(seed, given.count)
        found = _core.grid_field(plane_of(lens), [-1, x, y], nus, tol, 3e4 * given.count, 1, None)
        if found is None:
            print(name, "is left to the lifted plane")
            continue
        point: dict[str, Any] = {"kappa": -1, "beta_x": x, "beta_y": y, "nu": nus}
        expected = lf.field_2d(lens, **point, tol=tol / 10, method="surface", threads=1)
        worst = max(worst, ratio := (abs(found[0] - expected) / found[1]).max())
        print(name, f"error / stated = {ratio:.2f}, stated / tol = {found[1].max() / tol:.2f}")
    return int(not worst <= 1.5)


if __name__ == "__main__":
    raise SystemExit(main())
