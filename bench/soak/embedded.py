"""A point mass in a shear, along thimbles, against the lifted plane."""

from __future__ import annotations

import math

import numpy as np

import lefschetz as lf
from bench.soak.differences import judge_derivatives
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.plane import cases_in_plane
from bench.soak.surface import Drawn, random_shear, random_source
from bench.soak.tally import Tally, random_tol, tighter


def spectra(rng: np.random.Generator, size: int) -> Tally:
    """One frequency or a band behind each of `size` lenses. Three of a band are compared."""
    tally = Tally()
    for _ in range(size):
        lens, source = random_embedded_mass(rng)
        highest, count = signed(rng, 1e-2, 1e6), int(log_uniform(rng, 2, 2000))
        nu = [
            np.array([highest]),
            np.linspace(-highest * rng.choice([0, 0, 0.3]), highest, count),
            np.geomspace(highest * log_uniform(rng, 1e-6, 0.9), highest, count),
        ][rng.integers(3)]
        columns = {name: np.full(nu.size, column[0]) for name, column in source.items()}
        cases, tol = cases_in_plane(lens, columns | {"nu": nu}), random_tol(rng)
        answers = tally.ask(cases, "auto", tol)
        for i in np.unique([0, rng.integers(nu.size), nu.size - 1])[:, None]:
            tally.compare(answers[i], cases[i].ask("surface", tighter(tol)))
    return tally


def derivatives(rng: np.random.Generator, size: int) -> Tally:
    """The derivatives at one frequency or in a band, against differences of the field."""
    lens, source = random_embedded_mass(rng)
    nu = log_uniform(rng, 1e-2, 1e4) * np.geomspace(1, 1e-2, rng.choice([1, 100]))
    columns = {name: np.full(nu.size, column[0]) for name, column in source.items()}
    return judge_derivatives(rng, cases_in_plane(lens, columns | {"nu": nu}), "auto", size)


def random_embedded_mass(rng: np.random.Generator) -> tuple[lf.Lens, dict[str, Array]]:
    """A mass of either sign, in any shear or none; and a source, often on a caustic or an axis."""
    kappa = -1.0 if rng.random() < 0.6 else float(signed(rng, 0.03, 30))
    mass = float(log_uniform(rng, 1e-3, 30)) * lf.PointMass().scaled(log_uniform(rng, 0.3, 3))
    if rng.random() < 0.3:
        shear: lf.Lens = lf.Shear(
            signed(rng, 1e-12, 3) * (rng.random() < 0.8), 0, rng.uniform(-1, 2)
        )
        source = {"kappa": np.array([kappa])}
        for name in ("beta_x", "beta_y"):
            source[name] = rng.choice([0, signed(rng, 1e-12, 1e-2), signed(rng, 1e-2, 30)], 1)
        return mass + shear / -kappa, source
    centre = complex(*rng.normal(size=2)) * (rng.random() < 0.5)
    lens = mass.rotated(rng.uniform(0, math.pi)).shifted(centre.real, centre.imag)
    shear, curvatures = random_shear(rng, kappa, least=1e-3)
    drawn = Drawn(lens + shear, kappa, [centre], [centre], (curvatures[0], curvatures[1]))
    return drawn.lens, random_source(rng, drawn)
