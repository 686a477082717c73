"""Batches of cases for the grid for many stars and halos, on unkind fields too."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

import lefschetz as lf
from bench.soak.plane import cases_in_plane
from bench.soak.tally import Tally

_COUNT = 120  # of stars or halos; the grid takes 100 or more
LAYOUTS = ("even", "lattice", "ring", "row", "clusters", "pairs", "aside", "mixed")


def places(rng: np.random.Generator, layout: str, count: int) -> NDArray[np.complex128]:
    """Positions within about the unit disc."""
    z = np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    noise = rng.normal(size=count) + 1j * rng.normal(size=count)
    side, k = int(np.sqrt(count)) + 1, np.arange(count)
    lattice = (k % side + 1j * (k // side)) * 2 / side - (1 + 1j)
    layouts: dict[str, NDArray[Any]] = {
        "even": z,
        "lattice": lattice,
        "ring": 3 * np.exp(2j * np.pi * k / count),
        "row": np.linspace(-4, 4, count) + 0.02j,
        "clusters": 2 * z[k % 8] + noise * 10 ** rng.uniform(-4, -1, 8)[k % 8],
        "pairs": z[k // 2] + noise * 10 ** rng.uniform(-5, -2, count),
        "aside": z + 4,
        "mixed": np.where(noise.real > 0.5, z, lattice),
    }
    return layouts[layout]


def masses_in(rng: np.random.Generator, layout: str, count: int) -> lf.Lens:
    """Stars or halos in that layout, within a galaxy."""
    has_stars = rng.random() < 2 / 3
    mass = 0.3 / rng.uniform(10 ** rng.uniform(-2, 0), 1, count)
    z = places(rng, layout, count) * np.sqrt(mass.sum() / 10 ** rng.uniform(-3, -0.7))
    scale = 10 ** rng.uniform(-1.5, 1) * mass**0.4
    masses = (
        lf.PointMasses(z.real, z.imag, mass)
        if has_stars
        else lf.Halos(z.real, z.imag, mass, scale, scale * rng.choice([3, 10, np.inf]))
    )
    shear, convergence = [(0, 0), (0.3, 0.2), (0.7, 0.5), (0.2, 1.7)][rng.integers(4)]
    return masses + lf.Shear(shear, 0, convergence).rotated(rng.uniform(0, 3))


def spectra(rng: np.random.Generator, size: int) -> Tally:
    """Against the lifted plane."""
    tally = Tally()
    for _ in range(size):
        nu = 10 ** rng.uniform(-2.5, 0) * np.geomspace(0.05, 1, 24)
        source = {"kappa": -1.0, "beta_x": rng.normal(), "beta_y": rng.normal()}
        columns = {name: np.full(nu.size, value) for name, value in source.items()}
        lens = masses_in(rng, LAYOUTS[rng.integers(len(LAYOUTS))], _COUNT)
        cases, tol = cases_in_plane(lens, columns | {"nu": nu}), 10.0 ** int(rng.integers(-5, -2))
        tally.compare(tally.ask(cases, "auto", tol), cases.ask("surface", tol / 10))
    return tally
