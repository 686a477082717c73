"""Batches of cases for `field_1d`: unrelated points, intervals and sweeps."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

import lefschetz as lf
from bench.soak.lenses import (
    Array,
    Specimen,
    gaussian_specimen,
    log_uniform,
    random_specimen,
    signed,
)
from bench.soak.quadrature import oscillatory_integral
from bench.soak.sources import FREQUENCIES, random_sources
from bench.soak.tally import (
    WHOLE_LINE,
    Answers,
    Cases,
    Tally,
    exact,
    random_tol,
    rounding_floor,
    tighter,
)

# The named methods trace a rational fit to the Gaussian, which is within this of it.
_FIT_ERROR = 1e-13


def points(rng: np.random.Generator, size: int) -> Tally:
    """Unrelated points on the whole line."""
    specimen = random_specimen(rng)
    return _cross_check(rng, specimen, _cases(specimen, random_sources(rng, specimen, size)))


def gaussians(rng: np.random.Generator, size: int) -> Tally:
    """Lenses that only the short flow takes quickly. It lays its path from left to right, so the
    mirrored lens gets another, and serves as the witness."""
    specimen, tol, tally = gaussian_specimen(rng), random_tol(rng), Tally()
    sources = random_sources(rng, specimen, size)
    mirror = Specimen(tuple(term.mirrored() for term in specimen.terms))
    witness = tally.ask(_cases(mirror, {**sources, "beta": -sources["beta"]}), "auto", tighter(tol))
    cases = _cases(specimen, sources)
    answers = tally.ask(cases, "auto", tol)
    tally.compare(answers, replace(witness, source="its mirror image"))
    _sample_by_brute_force(rng, tally, specimen, cases, [answers])
    return tally


def short_flows(rng: np.random.Generator, size: int) -> Tally:
    """A Gaussian too faint to matter sends a rational lens along the short flow, which the
    thimbles then check."""
    specimen, tol, tally = random_specimen(rng), random_tol(rng), Tally()
    cases = _cases(specimen, random_sources(rng, specimen, size))
    flowed = replace(cases, positional=(specimen.lens + 1e-300 * lf.Gaussian().scaled(100),))
    witness = tally.ask(_for_named_method(specimen, cases), "contour", tighter(tol))
    tally.compare(tally.ask(flowed, "auto", tol), witness)
    return tally


def intervals(rng: np.random.Generator, size: int) -> Tally:
    """Finite and half-infinite intervals; a third of the sources have an image at an end."""
    specimen = random_specimen(rng)
    sources = random_sources(rng, specimen, size)
    limits = _random_limits(rng, specimen)
    end = next(limit for limit in limits if math.isfinite(limit))
    at_end = end - sources["kappa"] * specimen.derivatives(np.array(end), 1)[1]
    at_end += signed(rng, 1e-16, 1e-1, size) * (rng.random(size) < 0.7)
    chosen = (rng.random(size) < 1 / 3) & (abs(at_end) < 1e3)
    sources["beta"] = np.where(chosen, at_end, sources["beta"])
    return _cross_check(rng, specimen, _cases(specimen, sources, limits))


def sweeps(rng: np.random.Generator, size: int) -> Tally:
    """A dense grid of beta, kappa or nu, whose points share contours, against single points."""
    specimen = random_specimen(rng)
    base = {name: column[0] for name, column in random_sources(rng, specimen, 240).items()}
    name = rng.choice(list(base))
    offsets = np.linspace(-1, 1, size) if rng.random() < 0.7 else rng.uniform(-1, 1, size)
    if name == "nu":
        swept = np.clip(base["nu"] * log_uniform(rng, 1.001, 1e4) ** offsets, *FREQUENCIES)
    else:
        swept = base[name] + offsets * log_uniform(rng, 0.1, 300) / math.sqrt(base["nu"])
        swept = np.clip(swept, -specimen.strongest, specimen.strongest)
    sources = {**{key: np.full(size, value) for key, value in base.items()}, name: swept}
    limits = _random_limits(rng, specimen) if rng.random() < 0.2 else WHOLE_LINE
    cases, tol, tally = _cases(specimen, sources, limits), random_tol(rng), Tally()
    answers = tally.ask(cases, "auto", tol)
    witness = _for_named_method(specimen, cases)
    tally.compare(answers, tally.ask(witness, "contour", tighter(tol)))
    return tally


def _cases(
    specimen: Specimen, sources: dict[str, Array], limits: tuple[float, float] = WHOLE_LINE
) -> Cases:
    floor = rounding_floor(**sources, limits=limits)
    fixed = {} if limits == WHOLE_LINE else {"limits": limits}
    return Cases(lf.field_1d, (specimen.lens,), sources, floor, fixed)


def _for_named_method(specimen: Specimen, cases: Cases) -> Cases:
    if specimen.is_rational:
        return cases
    strength = cases.columns["nu"] * abs(cases.columns["kappa"])
    return replace(cases, floor=cases.floor + _FIT_ERROR * strength)


def _random_limits(rng: np.random.Generator, specimen: Specimen) -> tuple[float, float]:
    spread = rng.choice([0, *rng.normal(size=4), *signed(rng, 1e-3, 100, 3)], 2, replace=False)
    lower, upper = np.sort(specimen.positions(rng, 2, spread)).tolist()
    return [(lower, upper), (lower, upper), (lower, math.inf), (-math.inf, upper)][rng.integers(4)]


def _cross_check(rng: np.random.Generator, specimen: Specimen, cases: Cases) -> Tally:
    """The default against the improved flow on all cases, and the slower witnesses on some."""
    tol, tally = random_tol(rng), Tally()
    named = _for_named_method(specimen, cases)
    answers = tally.ask(cases, "auto", tol)
    witness = tally.ask(named, "image-flow", tighter(tol))
    tally.compare(answers, witness)
    for method, share in (("contour", 30), ("image-flow", 30), ("domain-flow", 300)):
        sample = np.flatnonzero(rng.random(len(cases)) < 1 / share)
        if method != "image-flow" or tol > tighter(tol):
            tally.compare(tally.ask(named[sample], method, tol), witness[sample])
    _sample_by_brute_force(rng, tally, specimen, cases, [answers, witness])
    return tally


def _sample_by_brute_force(
    rng: np.random.Generator, tally: Tally, specimen: Specimen, cases: Cases, answers: list[Answers]
) -> None:
    for i in np.flatnonzero(rng.random(len(cases)) < 1 / 2000):
        point = {name: float(column[i]) for name, column in cases.columns.items()}
        if reference := _brute_force(specimen, cases.fixed.get("limits", WHOLE_LINE), **point):
            tally.counts["brute force"] += 1
            for each in answers:
                tally.compare(each[np.array([i])], reference)


def _brute_force(
    specimen: Specimen, limits: tuple[float, float], kappa: float, beta: float, nu: float
) -> Answers | None:
    def phase(z: Array) -> Array:
        return np.asarray(nu * ((z - beta) ** 2 / 2 - kappa * specimen.derivatives(z, 0)[0]))

    reach = max(specimen.reach, abs(beta) + 1)
    while abs(kappa * specimen.derivatives(np.array([-reach, reach]), 1)[1]).max() > 0.3 * (
        reach - abs(beta)
    ):
        reach *= 1.3
    valley = np.exp(0.5j) * 12 / math.sqrt(nu)  # shallow enough for a Gaussian
    outcome = oscillatory_integral(phase, limits, reach, (-valley, valley))
    if outcome is None:
        return None
    factor = np.sqrt(nu / (2j * np.pi))
    return exact(
        "brute force", np.array([factor * outcome[0]]), np.array([abs(factor) * outcome[1]])
    )
