"""Batches of cases for fields of stars, which have enough members to take the tree."""

from __future__ import annotations

import math

import numpy as np

import lefschetz as lf
from bench.soak.lenses import Array, log_uniform
from bench.soak.plane import cases_in_plane
from bench.soak.plane_brute_force import PATCH, brute_force
from bench.soak.surface import judge_band, random_shear
from bench.soak.tally import Tally, exact, random_tol, tighter
from lefschetz._lenses.lens import Component, terms_of

# Splitting a mass m into two, a distance d apart, changes the field by less than about nu d^2 for
# each radian of nu m. At this distance that is below the rounding floor.
_WIDEST_PAIR = 1e-8
_FEW_STARS = 12  # more go into a tree


def _one_by_one(part: Component) -> list[Component]:
    """A catalogue as single point masses, or any other part as it is."""
    if not isinstance(part.profile, lf.PointMasses):
        return [part]
    stars = terms_of([part]).in_plane(gathers=False).features().tolist()
    return [Component(lf.PointMass(), mass, (x, y), part.matrix) for x, y, *_, mass in stars]


def fields(rng: np.random.Generator, size: int) -> Tally:
    """Against the same stars without a tree, on another surface."""
    lens, source = random_field(rng, most=120 if rng.random() < 0.1 else 25)
    plain = terms_of([piece for part in lens._parts() for piece in _one_by_one(part)]).in_plane(
        gathers=False
    )
    return judge_band(rng, lens, plain, source, _frequencies(rng), size)


def close_pairs(rng: np.random.Generator, size: int) -> Tally:
    """Stars that are split into pairs and triples, against the same stars whole."""
    tally = Tally()
    for _ in range(size):
        count = int(log_uniform(rng, 2, 40))
        z, radius = _disc(rng, count)
        mass, shear = _masses(rng, count), random_shear(rng, -1.0, least=0.05)[0]
        parent = np.concatenate([np.arange(count), rng.integers(count, size=count)])
        members = np.bincount(parent)
        offsets = log_uniform(rng, 1e-16, _WIDEST_PAIR) * _normal(rng, parent.size)
        centroids = np.bincount(parent, offsets.real) + 1j * np.bincount(parent, offsets.imag)
        split = (z - centroids / members)[parent] + offsets
        nu, tol = _frequencies(rng), random_tol(rng)
        columns = {key: np.full(nu.size, c[0]) for key, c in _source(rng, radius).items()}
        whole, pairs = (
            cases_in_plane(lf.PointMasses(at.real, at.imag, m) + shear, columns | {"nu": nu})
            for at, m in ((z, mass), (split, (mass / members)[parent]))
        )
        witness = whole.ask("surface", tighter(tol))
        # The places of the pairs are rounded, which moves the phase as rounding does.
        blur = 1e-15 * radius * nu * (radius + mass.sum()) * np.maximum(1, abs(witness.values))
        tally.compare(
            tally.ask(pairs, "auto", tol),
            exact("whole stars", witness.values, witness.errors + blur),
        )
    return tally


def on_grids(rng: np.random.Generator, size: int) -> Tally:
    """Stars that stand well apart, against brute force with a potential summed in NumPy."""
    tally = Tally()
    while tally.counts["brute force"] < size:
        z = 1.5 * _normal(rng, 200)
        z = z[~np.tril(abs(z - z[:, None]) < 2.2 * PATCH, -1).any(axis=1)]
        mass = log_uniform(rng, 0.01, 0.3, z.size)
        shear, (weakest, strongest) = random_shear(rng, -1.0, least=0.5)
        lens = lf.PointMasses(z.real, z.imag, mass) + shear

        def potential(at: Array, z: Array = z, mass: Array = mass, shear: lf.Lens = shear) -> Array:
            stars = sum(m * np.log(abs(at - star)) for star, m in zip(z, mass, strict=True))
            return np.asarray(shear.psi(at.real, at.imag) - stars)

        source = _source(rng, 2) | {"nu": log_uniform(rng, 1, 8, 1)}
        point = {name: float(column[0]) for name, column in source.items()}
        grid = (z.tolist(), (weakest, strongest), 0.04, 1400, potential)
        if z.size > _FEW_STARS and (reference := brute_force(lens, point, *grid)):
            tally.counts["brute force"] += 1
            for tol in (1e-4, 1e-7, 1e-10):
                tally.compare(tally.ask(cases_in_plane(lens, source), "auto", tol), reference)
    return tally


def random_field(rng: np.random.Generator, most: int) -> tuple[lf.Lens, dict[str, Array]]:
    """Stars in a disc, pairs, clusters, a lattice, a ring or a row, in a shear; and a source."""
    count = int(log_uniform(rng, _FEW_STARS + 1, most))
    (z, radius), index, side = _disc(rng, count), np.arange(count), math.isqrt(count)
    offsets = log_uniform(rng, 1e-9, 1) * _normal(rng, count)
    lattice = radius * (index % side + 1j * (index // side)) / side
    ring, row = radius * np.exp(2j * np.pi * index / count), radius * (2 * index / count - 1) + 0j
    layouts = [z, z, z[index // 2] + offsets, z[index % 3] + offsets, lattice, ring, row]
    z = layouts[rng.integers(len(layouts))]
    stars: lf.Lens = lf.PointMasses(z.real, z.imag, _masses(rng, count))
    if rng.random() < 0.2:
        stars = stars.scaled(1.3, rng.uniform(0.6, 1.3)).rotated(1).shifted(2, -1)
    return stars + random_shear(rng, -1.0, least=0.05)[0], _source(rng, radius)


def _normal(rng: np.random.Generator, count: int) -> Array:
    return np.asarray(rng.normal(size=count) + 1j * rng.normal(size=count))


def _disc(rng: np.random.Generator, count: int) -> tuple[Array, float]:
    """The places, and the radius within which unit masses give a convergence of 0.05 to 0.8."""
    radius = math.sqrt(count / rng.uniform(0.05, 0.8))
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count)), radius


def _masses(rng: np.random.Generator, count: int) -> Array:
    return np.asarray(log_uniform(rng, 1e-3, 3, count) if rng.random() < 0.5 else np.ones(count))


def _source(rng: np.random.Generator, radius: float) -> dict[str, Array]:
    beta = radius * rng.normal(size=2) / 2
    return {"kappa": -np.ones(1), "beta_x": beta[:1], "beta_y": beta[1:]}


def _frequencies(rng: np.random.Generator) -> Array:
    """A band, or one frequency."""
    shares = np.geomspace(0.02, 1, 200) if rng.random() < 0.5 else np.ones(1)
    return np.asarray(log_uniform(rng, 1e-3, 1e3) * shares)
