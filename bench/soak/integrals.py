"""Batches of cases for `integrate` and `cuspoid`."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import polynomial as poly

import lefschetz as lf
from bench.soak.lenses import Array, log_uniform, random_denominator, signed
from bench.soak.quadrature import Function, oscillatory_integral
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


def cuspoids(rng: np.random.Generator, size: int) -> Tally:
    """A grid or a cloud of (x1, x2); the other arguments put a degenerate point within it."""
    order = int(rng.integers(1, 7))
    base = _random_phase(rng, order + 2)[1 : order + 1]
    spread = log_uniform(rng, 1e-6, 10)
    if rng.random() < 0.5:
        offsets = spread * rng.normal(size=(2, size)) * log_uniform(rng, 1e-6, 1, size)
    else:
        rows = np.arange(size) // 51
        offsets = spread * np.array([np.arange(size) % 51 / 25 - 1, rows / rows.max() - 0.5])
    x = [np.full(size, value) for value in base]
    x[:2] = [column + offset for column, offset in zip(x, offsets, strict=False)]
    phases = np.array([np.zeros(size), *x, np.zeros(size), np.ones(size)]).T
    floor = rounding_floor(x[1] if order > 1 else 0.0, x[0], 1.0, WHOLE_LINE)
    cases = Cases(lf.cuspoid, tuple(x), {}, floor)
    tally, answers = _cross_check(rng, cases)
    i = rng.integers(size)
    _check_by_brute_force(tally, answers, i, phases[i], WHOLE_LINE, np.ones_like)
    return tally


def integrals(rng: np.random.Generator, size: int) -> Tally:
    """A polynomial phase at many frequencies, with any limits and perhaps a rational amplitude."""
    phase = signed(rng, 0.1, 10) * _random_phase(rng, int(rng.integers(2, 9)))
    # The floor takes the phase to be of order one at its images, with nu as the large number.
    phase /= max(1, poly.polyval(_reach(phase) / 2, abs(phase)))
    lower, upper = np.sort(rng.choice([0, *rng.normal(size=4)], 2, replace=False)).tolist()
    limits = (lower if rng.random() < 0.4 else -math.inf, upper if rng.random() < 0.4 else math.inf)
    above = rng.normal(size=rng.integers(1, 4)).round(2)
    below = random_denominator(rng) if rng.random() < 0.5 else np.ones(1)
    above *= abs(poly.polyval(np.linspace(-2, 2, 41), below)).min()
    nu = log_uniform(rng, 1e-3, 1e4, size)
    fixed = {"limits": limits, "amplitude": lf.Rational(above, below)}
    floor = rounding_floor(1.0, 0.0, nu, limits)
    tally, answers = _cross_check(
        rng, Cases(lf.integrate, (phase.tolist(),), {"nu": nu}, floor, fixed)
    )

    def amplitude(z: Array) -> Array:
        return np.asarray(poly.polyval(z, above) / poly.polyval(z, below))

    i = rng.integers(size)
    _check_by_brute_force(tally, answers, i, np.longdouble(nu[i]) * phase, limits, amplitude)
    return tally


def _random_phase(rng: np.random.Generator, degree: int) -> Array:
    """x^degree + ..., without the next power, and often with stationary points that coincide."""
    roots = rng.normal(size=degree - 1) + 0j
    roots[: rng.integers(degree)] = roots[0]
    for k in range(degree - 2, 0, -2):
        if rng.random() < 0.4:
            roots[k - 1 : k + 1] = roots[k].real + np.array([1j, -1j]) * log_uniform(rng, 1e-3, 2)
    slope = poly.polyfromroots((roots - roots.mean()) * log_uniform(rng, 0.1, 1.5)).real
    phase = np.asarray(poly.polyint(degree * slope))
    phase[-2:] = 0, 1
    return phase


def _reach(phase: Array) -> float:
    """Fujiwara's bound on the stationary points."""
    slope = poly.polyder(phase)
    return float(2 * (abs(slope[:-1] / slope[-1]) ** (1 / np.arange(len(slope) - 1, 0, -1))).max())


def _cross_check(rng: np.random.Generator, cases: Cases) -> tuple[Tally, Answers]:
    tol, tally = random_tol(rng), Tally()
    answers = tally.ask(cases, "auto", tol)
    witness = tally.ask(cases, "image-flow", tighter(tol))
    tally.compare(answers, witness)
    for method, share in (("contour", 10), ("domain-flow", 100)):
        sample = np.flatnonzero(rng.random(len(cases)) < 1 / share)
        tally.compare(tally.ask(cases[sample], method, tol), witness[sample])
    return tally, answers


def _check_by_brute_force(
    tally: Tally,
    answers: Answers,
    index: np.integer | int,
    phase: Array,
    limits: tuple[float, float],
    amplitude: Function,
) -> None:
    degree, sign = len(phase) - 1, float(np.sign(phase[-1]))
    length = 2 * float(100 / abs(phase[-1])) ** (1 / degree)
    turn = np.exp(0.5j * np.pi * sign / degree)
    valleys = -length * turn ** ((-1) ** degree), length * turn
    reach = max(_reach(phase), 1.6)  # past every pole of the amplitude
    outcome = oscillatory_integral(
        lambda z: poly.polyval(z, phase), limits, reach, valleys, amplitude
    )
    if outcome is not None:
        tally.counts["brute force"] += 1
        tally.compare(
            answers[np.array([index])], exact("brute force", *map(np.atleast_1d, outcome))
        )
