"""Batches of cases for `field_2d`: round lenses, asymmetric ones, and maps and spectra."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

import lefschetz as lf
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.plane_brute_force import brute_force
from bench.soak.tally import (
    WHOLE_LINE,
    Cases,
    Tally,
    random_tol,
    rounding_floor,
    tighter,
)

# The part is too faint to matter, but sends a round lens through the polar assembly.
_NOT_ROUND = 1e-300 * lf.Lorentzian().scaled(1, 0.9)


def round_lenses(rng: np.random.Generator, size: int) -> Tally:
    """Each is held against itself in another unit of length, and against its rays where few do."""
    lens, gravity = random_lens(rng, is_round=True)
    sources = random_sources(rng, lens, gravity, size, strongest=1e6, farthest=1e3, highest=1e6)
    cases, tol, tally = cases_in_plane(lens, sources), random_tol(rng), Tally()
    answers = tally.ask(cases, "auto", tol)

    # Scaling by a power of two is exact. The sum keeps a point mass from its closed form.
    kappa, x, y, nu = sources.values()
    doubled = (0.5 * lens + 0.5 * lens.rotated(1e-17)).scaled(2)
    twice = {"kappa": 4 * kappa, "beta_x": 2 * x, "beta_y": 2 * y, "nu": nu / 4}
    witness = tally.ask(
        replace(cases_in_plane(doubled, twice), floor=cases.floor), "auto", tighter(tol)
    )
    tally.compare(answers, replace(witness, source="its double"))

    few = np.flatnonzero(nu * (x * x + y * y + abs(kappa) ** (2 if gravity else 1)) < 100)
    if few.size:
        by_rays = tally.ask(cases_in_plane(lens + _NOT_ROUND, sources)[few], "polar", tol)
        tally.compare(answers[few], replace(by_rays, source="its rays"))
    return tally


def asymmetric_lenses(rng: np.random.Generator, size: int) -> Tally:
    """The polar assembly against the lifted plane, with the lens and the sources turned."""
    lens, gravity = random_lens(rng, is_round=False)
    sources = random_sources(rng, lens, gravity, size, strongest=100, farthest=100, highest=300)
    cases, tol, tally = cases_in_plane(lens, sources), random_tol(rng), Tally()
    answers = tally.ask(cases, "polar", tol)
    angle = rng.uniform(0, 2 * math.pi)
    beta = (sources["beta_x"] + 1j * sources["beta_y"]) * np.exp(1j * angle)
    turned = cases_in_plane(
        lens.rotated(angle), {**sources, "beta_x": beta.real, "beta_y": beta.imag}
    )
    witness = tally.ask(turned, "surface", max(tighter(tol), 1e-11))
    # The turn itself is rounded, which moves the phase as rounding does.
    blur = cases.floor * np.maximum(1, abs(witness.values))
    tally.compare(
        answers, replace(witness, source="the lifted plane", errors=witness.errors + blur)
    )
    point = {name: float(column[0]) for name, column in sources.items()}
    if not gravity and rng.random() < 0.3 and (reference := brute_force(lens, point)):
        tally.counts["brute force"] += 1
        tally.compare(answers[np.array([0])], reference)
    return tally


def beside_folds(rng: np.random.Generator, size: int) -> Tally:
    """The same for lone sources at a high nu, where images are about to be born between rays."""
    (lens, gravity), tally = random_lens(rng, is_round=False), Tally()
    kappa = -1.0 if gravity else float(signed(rng, 0.3, 50))
    folds = np.concatenate([*lf.caustics(lens, kappa=kappa, dim=2), rng.normal(0, 2, (9, 2))])
    for x, y in rng.choice(folds, size) + log_uniform(rng, 1e-3, 1) * rng.normal(size=(size, 2)):
        nu = min(log_uniform(rng, 3, 300), 1e4 / (abs(kappa) + x * x + y * y))
        point = {"kappa": kappa, "beta_x": x, "beta_y": y, "nu": nu}
        cases = cases_in_plane(lens, {name: np.array([value]) for name, value in point.items()})
        answers = tally.ask(cases, "polar", tol := random_tol(rng))
        tally.compare(answers, tally.ask(cases, "surface", max(tighter(tol), 1e-11)))
    return tally


def sweeps(rng: np.random.Generator, size: int) -> Tally:
    """Some points of a map or of a spectrum, against the same points alone."""
    is_round = bool(rng.random() < 0.7)
    lens, gravity = random_lens(rng, is_round=is_round)
    limits = (1e4, 100, 1e4) if is_round else (10, 3, 30)
    base = {k: c[0] for k, c in random_sources(rng, lens, gravity, 1, *limits).items()}
    if rng.random() < 0.5:
        swept = {"nu": base["nu"] * np.geomspace(log_uniform(rng, 1e-4, 0.9), 1, 500)}
    else:
        half = log_uniform(rng, 0.1, 30 if is_round else 6) / math.sqrt(max(base["nu"], 0.1))
        across, down = np.meshgrid(*2 * [np.linspace(-half, half, 80)])
        swept = {"beta_x": base["beta_x"] + across.ravel(), "beta_y": base["beta_y"] + down.ravel()}
    count = next(iter(swept.values())).size
    cases = cases_in_plane(lens, {**{k: np.full(count, v) for k, v in base.items()}, **swept})
    tol, tally = random_tol(rng), Tally()
    answers = tally.ask(cases, "auto", tol)
    for i in [count - 1, *rng.integers(count, size=size - 1)]:
        alone = tally.ask(cases[np.array([i])], "auto", max(tighter(tol), 1e-11))
        tally.compare(answers[np.array([i])], replace(alone, source="itself alone"))
    return tally


def cases_in_plane(lens: lf.Lens, sources: dict[str, Array]) -> Cases:
    beta = np.hypot(sources["beta_x"], sources["beta_y"])
    floor = rounding_floor(sources["kappa"], beta, sources["nu"], WHOLE_LINE)
    return Cases(lf.field_2d, (lens,), sources, floor)


def random_lens(rng: np.random.Generator, *, is_round: bool) -> tuple[lf.Lens, bool]:
    """The lens, and whether it is gravitational."""
    gravity = bool(rng.random() < 0.5)
    parts: list[lf.Lens] = []
    for k in range(rng.choice([1, 1, 2, 3])):
        core = float(log_uniform(rng, 0.01, 2))
        masses = [lf.PointMass(), lf.PointMass(), lf.SIS(), lf.CIS(core), lf.NFW(max(core, 0.1))]
        ring = lf.Rational([0, 0, 1], [1, 0, 0, 0, 1])
        clumps = [lf.Lorentzian(), lf.SimG(int(rng.integers(2, 7))), lf.Gaussian(), ring]
        part: lf.Lens = masses[rng.integers(5)] if gravity else clumps[rng.integers(4)]
        if k:
            weight = log_uniform(rng, 0.01, 1) if gravity else signed(rng, 0.01, 1)
            part = float(weight) * (part if gravity else part.scaled(log_uniform(rng, 0.05, 2)))
        if not is_round and (not k or rng.random() < 0.5):
            part = part.scaled(1, log_uniform(rng, 0.3, 1)).rotated(rng.uniform(0, math.pi))
        parts.append(part.shifted(*rng.normal(size=2)) if k and not is_round else part)
    if gravity and rng.random() < 0.4:
        shear = [0, 0] if is_round else rng.uniform(-0.4, 0.4, 2)
        parts.append(lf.Shear(shear[0], shear[1], rng.uniform(-0.3, 0.3)))
    return sum(parts[1:], parts[0]), gravity


def random_sources(
    rng: np.random.Generator,
    lens: lf.Lens,
    gravity: bool,
    size: int,
    strongest: float,
    farthest: float,
    highest: float,
) -> dict[str, Array]:
    """One kappa for all; a third of the sources lie on or beside a caustic."""
    kappa = -1.0 if gravity else float(signed(rng, 1e-3, strongest))
    beta = log_uniform(rng, 1e-3, farthest, size) * np.exp(2j * np.pi * rng.random(size))
    if curves := lf.caustics(lens, kappa=kappa, dim=2):
        on_caustics = np.concatenate(curves) @ [1, 1j]
        beside = rng.choice(on_caustics, size) + signed(rng, 1e-12, 0.1, size) * (
            rng.random(size) < 0.7
        )
        beta = np.where((rng.random(size) < 1 / 3) & (abs(beside) < farthest), beside, beta)
    nu = log_uniform(rng, 1e-4 if highest > 300 else 1e-2, highest, size)
    if highest <= 300:  # the rays grow in number with nu |beta|^2 and with nu kappa
        nu = np.minimum(nu, 3000 / (abs(kappa) + np.minimum(abs(beta), 10) ** 2))
    return {"kappa": np.full(size, kappa), "beta_x": beta.real, "beta_y": beta.imag, "nu": nu}
