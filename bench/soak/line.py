"""Batches of cases for `field_1d`: unrelated points, intervals, sweeps, clumps and derivatives."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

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
_MOST_WITNESSES = 250  # of one sweep


def points(rng: np.random.Generator, size: int) -> Tally:
    """Unrelated points on the whole line."""
    specimen = random_specimen(rng)
    return _cross_check(rng, specimen, _cases(specimen, random_sources(rng, specimen, size)))


def few_fringes(rng: np.random.Generator, size: int) -> Tally:
    """Points at low frequency, which the default method takes along the turned axis."""
    specimen = random_specimen(rng)
    sources = random_sources(rng, specimen, size)
    phase = 1 + sources["beta"] ** 2 / 4 + abs(sources["kappa"])
    sources["nu"] = np.clip(log_uniform(rng, 0.01, 300, size) / phase, *FREQUENCIES)
    return _cross_check(rng, specimen, _cases(specimen, sources))


def derivatives(rng: np.random.Generator, size: int) -> Tally:
    """The derivatives, in sweeps or at unrelated points, against those along other contours.

    All are measured in their natural sizes. The field among them is held against `field_1d`.
    """
    specimen, tol, tally = random_specimen(rng), random_tol(rng), Tally()
    sources = random_sources(rng, specimen, size)
    if rng.random() < 0.4:
        name, base = rng.choice(list(sources)), {key: c[0] for key, c in sources.items()}
        sources = {key: np.full(size, value) for key, value in base.items()}
        sources[name] = base[name] * np.linspace(1, 1 - log_uniform(rng, 1e-4, 0.9), size)
    part = int(rng.integers(4))

    def derivative(lens: lf.Lens, *, kappa: Array, beta: Array, nu: Array, **options: Any) -> Any:
        found, errors = lf.derivatives_1d(lens, kappa=kappa, beta=beta, nu=nu, **options)
        phase = 1 + beta**2 + abs(kappa) + 1 / nu
        natural = (1, nu * np.sqrt(phase), nu * np.sqrt(phase), phase)[part]
        return found[part] / natural, errors[part] / natural

    derivative.__name__ = f"derivative_{part}"
    fields = _cases(specimen, sources)
    cases = replace(fields, function=derivative)
    witness = _for_named_method(specimen, cases if part else fields)
    tally.compare(tally.ask(cases, "auto", tol), tally.ask(witness, "image-flow", tighter(tol)))
    return tally


def clumps(rng: np.random.Generator, size: int) -> Tally:
    """A row of clumps: an even light curve against sources in no order, and against brute force."""
    (lens, half), tol, tally = random_row(rng), random_tol(rng), Tally()
    kappa, nu = float(signed(rng, 0.01, 10, 1)[0]), float(log_uniform(rng, 0.3, 300))
    beta = half * rng.uniform(-1.5, 1.5) + np.linspace(0, log_uniform(rng, 1, 50), size)
    floor, fixed = rounding_floor(kappa, beta, nu, WHOLE_LINE), {"kappa": kappa, "nu": nu}
    cases = Cases(lf.field_1d, (lens,), {"beta": beta}, floor, fixed)
    answers, some = tally.ask(cases, "auto", tol), rng.permutation(size)[: size // 4]
    others = tally.ask(cases[some], "auto", tighter(tol))
    tally.compare(answers[some], others)
    if reference := _windowed_sum(lens, kappa, float(beta[some[0]]), nu):
        tally.counts["brute force"] += 1
        tally.compare(others[np.array([0])], reference)
    return tally


def random_row(rng: np.random.Generator) -> tuple[lf.Lens, float]:
    """A row of clumps, and half of its length."""
    profiles = [lf.Gaussian(), lf.Lorentzian(), lf.SimG(2), lf.Rational([0, 1], [1, 0, 1])]
    kinds, count = rng.choice(len(profiles), rng.integers(1, 3)), int(log_uniform(rng, 21, 400))
    half = count * log_uniform(rng, 0.1, 5)
    parts = [
        rng.normal() * profiles[rng.choice(kinds)].scaled(log_uniform(rng, 0.3, 3)).shifted(x)
        for x in rng.uniform(-half, half, count)
    ]
    return sum(parts[1:], parts[0]), half


def _windowed_sum(lens: lf.Lens, kappa: float, beta: float, nu: float) -> Answers | None:
    """The trapezoid rule on the real axis, under a smooth window; None if it takes too long."""
    from scipy.special import erfc

    x = beta + np.linspace(-100, 100, 2001)
    deflection = 2 * abs(kappa * np.gradient(lens.psi(x), x)).max()
    soft, band = 1.6 / math.sqrt(nu), nu * deflection + 150
    reach = band / nu + 7 * soft
    step = 2 * np.pi / (nu * (reach + 6 * soft) + 2 * band)
    if deflection > 90 or (count := int((reach + 6 * soft) / step)) > 30_000:
        return None
    u = step * np.arange(-count, count)
    waves = np.exp(1j * nu * (u * u / 2 - kappa * lens.psi(beta + u)))
    value = np.sqrt(nu / (2j * np.pi)) * step * np.sum(waves * erfc((abs(u) - reach) / soft)) / 2
    rounding = 1e-12 + 2e-16 * nu * (reach**2 + deflection * abs(beta))
    return exact("brute force", np.array([value]), np.array([rounding]))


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
    some = np.unique(np.linspace(0, size - 1, _MOST_WITNESSES).astype(int))
    witness = _for_named_method(specimen, cases[some])
    tally.compare(answers[some], tally.ask(witness, "contour", tighter(tol)))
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
