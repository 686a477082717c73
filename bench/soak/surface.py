"""Batches of cases for the lifted plane: lenses of several parts, and their spectra."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

import lefschetz as lf
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.plane import cases_in_plane
from bench.soak.plane_brute_force import PATCH, brute_force
from bench.soak.tally import Answers, Tally, exact, random_tol, tighter
from lefschetz import _core
from lefschetz._lenses.plane import plane_of

_RING = lf.Rational([0, 0, 1], [1, 0, 0, 0, 1])


class Drawn(NamedTuple):
    """A random lens, its strength, and what the soak knows of it."""

    lens: lf.Lens
    kappa: float
    centres: list[complex]
    singular: list[complex]
    curvatures: tuple[float, float]  # the least and the greatest modulus, far away


def lenses(rng: np.random.Generator, size: int) -> Tally:
    """One source behind each of `size` lenses, against another surface."""
    tally = Tally()
    for _ in range(size):
        drawn = random_compound(rng, is_gentle=False)
        source = random_source(rng, drawn) | {"nu": log_uniform(rng, 1e-3, 1e6, 1)}
        tol = random_tol(rng)
        answers = tally.ask(cases_in_plane(drawn.lens, source), "surface", tol)
        tally.compare(answers, other_surface(plane_of(drawn.lens), source, tol))
    return tally


def gentle_lenses(rng: np.random.Generator, size: int) -> Tally:
    """Lenses and frequencies that a grid can resolve, against brute force."""
    tally = Tally()
    while tally.counts["brute force"] < size:
        drawn = random_compound(rng, is_gentle=True)
        source = random_source(rng, drawn) | {"nu": log_uniform(rng, 2, 15, 1)}
        point = {name: float(column[0]) for name, column in source.items()}
        reference = brute_force(drawn.lens, point, drawn.singular, drawn.curvatures, 0.04, 1200)
        if reference is not None and reference.errors[0] < 1e-10:
            tally.counts["brute force"] += 1
            tally.compare(
                tally.ask(cases_in_plane(drawn.lens, source), "surface", random_tol(rng)), reference
            )
    return tally


def spectra(rng: np.random.Generator, size: int) -> Tally:
    """Some frequencies of a band, against the same alone on another surface."""
    drawn = random_compound(rng, is_gentle=False)
    highest = log_uniform(rng, 1e-2, 1e6)
    spacing = np.linspace if rng.random() < 0.5 else np.geomspace
    nu = spacing(highest * log_uniform(rng, 1e-4, 0.9), highest, int(log_uniform(rng, 3, 5000)))
    source = random_source(rng, drawn)
    return judge_band(rng, drawn.lens, plane_of(drawn.lens), source, nu, size)


def judge_band(
    rng: np.random.Generator,
    lens: lf.Lens,
    plane: _core.Plane,
    source: dict[str, Array],
    nu: Array,
    size: int,
) -> Tally:
    tally, tol = Tally(), random_tol(rng)
    columns = {name: np.full(nu.size, column[0]) for name, column in source.items()} | {"nu": nu}
    answers = tally.ask(cases_in_plane(lens, columns), "surface", tol)
    for i in {0, nu.size - 1, *rng.integers(nu.size, size=max(0, size - 2)).tolist()}:
        tally.compare(
            answers[np.array([i])], other_surface(plane, source | {"nu": nu[i : i + 1]}, tol)
        )
    return tally


def other_surface(plane: _core.Plane, source: dict[str, Array], tol: float) -> Answers:
    """It has other cells and a shorter lift, so it shares no node with the first."""
    values = np.empty(1, np.complex128)
    columns = [source[name] for name in ("kappa", "beta_x", "beta_y", "nu")]
    errors = _core.LiftedLens(plane, variant=1).fill(columns, values, tighter(tol), 1, None)
    witness = exact("another surface", values, errors)
    return replace(witness, allowed=np.minimum(errors, 1e-4))


def random_shear(rng: np.random.Generator, kappa: float, least: float) -> tuple[lf.Lens, Array]:
    """One that makes the far phase a minimum, a saddle or a maximum, and its curvatures there."""
    curvatures = rng.choice([1, 1, -1], 2) * np.array(
        [log_uniform(rng, least, 1), rng.uniform(0.5, 1.8)]
    )
    shear = lf.Shear((curvatures[1] - curvatures[0]) / 2, 0, 1 - curvatures.mean())
    return shear.rotated(rng.uniform(0, math.pi)) / -kappa, np.sort(abs(curvatures))


def random_compound(rng: np.random.Generator, *, is_gentle: bool) -> Drawn:
    """One to three parts, and a shear half of the time or if there is only one."""
    gravity = rng.random() < 0.6
    kappa = -1.0 if gravity else float(signed(rng, 0.03, 3 if is_gentle else 300))
    parts, centres, singular = list[lf.Lens](), list[complex](), list[complex]()
    for k in range(rng.choice([1, 2, 2, 3])):
        part, is_singular = (
            _random_mass(rng, is_gentle) if gravity else (_random_clump(rng, is_gentle), False)
        )
        centre = complex(*rng.normal(size=2)) * (1 if is_gentle else log_uniform(rng, 0.01, 3))
        if k and rng.random() < 0.15:
            centre = centres[0]
        if (
            is_gentle
            and is_singular
            and any(0 < abs(centre - other) < 2.2 * PATCH for other in singular)
        ):
            continue
        weight = 1 if not k else log_uniform(rng, 0.003, 1) if gravity else signed(rng, 0.01, 1)
        parts.append(
            float(weight) * part.rotated(rng.uniform(0, math.pi)).shifted(centre.real, centre.imag)
        )
        centres.append(centre)
        singular += [centre] if is_singular and centre not in singular else []
    curvatures = np.ones(2)
    if len(parts) == 1 or rng.random() < 0.5:
        shear, curvatures = random_shear(rng, kappa, least=0.4 if is_gentle else 0.02)
        parts.append(shear)
    return Drawn(sum(parts[1:], parts[0]), kappa, centres, singular, (curvatures[0], curvatures[1]))


def _random_mass(rng: np.random.Generator, is_gentle: bool) -> tuple[lf.Lens, bool]:
    """The lens, and whether its centre is singular."""
    core, q = float(log_uniform(rng, 0.4 if is_gentle else 0.01, 2)), rng.uniform(0.2, 1)
    kind = rng.integers(7)
    if kind < 2:
        return lf.SIE(q) if kind else lf.PowerLaw(
            rng.uniform(0.8 if is_gentle else 0.5, 1.8), q
        ), True
    mass = [lf.PointMass(), lf.PointMass(), lf.SIS(), lf.NFW(max(core, 0.1)), lf.CIS(core)][
        kind - 2
    ]
    return mass.scaled(1, max(q, 0.5)) if rng.random() < 0.3 else mass, not isinstance(mass, lf.CIS)


def _random_clump(rng: np.random.Generator, is_gentle: bool) -> lf.Lens:
    clump = [lf.Lorentzian(), lf.SimG(int(rng.integers(2, 7))), lf.Gaussian(), _RING][
        rng.integers(4)
    ]
    width = float(log_uniform(rng, 0.7 if is_gentle else 0.1, 2))
    return clump.scaled(width, width * rng.uniform(0.6 if is_gentle else 0.25, 1))


def random_source(rng: np.random.Generator, drawn: Drawn) -> dict[str, Array]:
    """Where the lens has a caustic, nearly half of the sources lie on it or beside it."""
    beta = log_uniform(rng, 1e-2, 10) * np.exp(2j * np.pi * rng.random())
    if rng.random() < 0.45 and (on_caustic := point_of_caustic(rng, drawn)) is not None:
        beta = on_caustic + signed(rng, 1e-9, 0.03) * (rng.random() < 0.6)
    return {
        "kappa": np.array([drawn.kappa]),
        "beta_x": np.array([beta.real]),
        "beta_y": np.array([beta.imag]),
    }


def point_of_caustic(rng: np.random.Generator, drawn: Drawn) -> complex | None:
    """The source of a point at which a random ray from a centre crosses a critical curve."""
    plane, kappa = plane_of(drawn.lens), drawn.kappa
    start, direction = rng.choice(np.array(drawn.centres)), np.exp(2j * np.pi * rng.random())

    def determinant(r: Array) -> Array:
        z = start + np.atleast_1d(r) * direction
        xx, xy, yy = -kappa * plane.local(z.real, z.imag)[3:]
        return np.asarray((1 + xx) * (1 + yy) - xy * xy)

    radii = np.geomspace(0.01, 20, 60)
    crossings = np.flatnonzero(np.diff(np.sign(determinant(radii))))
    if not crossings.size:
        return None
    k = rng.choice(crossings)
    z = np.array(
        [start + direction * optimize.brentq(lambda r: determinant(r)[0], radii[k], radii[k + 1])]
    )
    return complex(z[0] - kappa * complex(*plane.local(z.real, z.imag)[1:3, 0]))
