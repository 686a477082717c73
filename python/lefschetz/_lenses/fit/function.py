"""A lens from a Python function: add poles until only rounding is left, then measure the rest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.arguments import ComplexArray, RealArray
from ..pole_sum import PoleSum
from .poles import EPSILON, MAX_PAIRS, Fit, Problem, new_poles
from .survey import Survey, survey, zoom

# Relative to the function's size: the error at which a fit is finished, and the one below
# which a lack of progress is put down to rounding.
_GOAL = 1e-14
_NEAR_ROUNDING = 1e-12
# The least height of a pole in units of the shape's width. Poles crowd towards a kink.
_CLEARANCE = 1e-7
# A further pair of poles must shrink the error by this factor to be worth its cost.
_PRICE_OF_A_PAIR = 1.05
# An oscillating shape may take this many pairs before its error starts to fall.
_PATIENCE = 30
# Up to this many pairs they are added singly, so that a simple rational function is found.
_LOW_ORDER = 4
# Points for each pair of poles: to fit its four unknowns, to compare fits, to measure the last.
_FIT_DENSITY, _TRIAL_DENSITY, _CHECK_DENSITY = 10, 23, 199
# A finite search can only fall short of the supremum, above all where it is rounding noise.
_MARGIN = 1.25


@dataclass(frozen=True)
class _Trial:
    problem: Problem
    fit: Fit
    error: float

    @property
    def score(self) -> float:
        return self.error * _PRICE_OF_A_PAIR ** len(self.fit.poles)


def from_function(f: Callable[[Any], Any]) -> PoleSum:
    """The lens psi = `f`(x), as a rational function with no pole on the real axis.

    `f` takes an array or one float, and is real and finite on the whole line. In the plane the
    lens is f(r). Its `fit_error` is the largest distance from `f`, about 1e-14 for a smooth shape.
    If `f` has no common limit at the two infinities, the fit holds out to |x| = 1e7 or more,
    as its `repr` says. A function that grows like a power of x is refused.
    """
    if not callable(f):
        raise TypeError(f"f must be a function of x, not {f!r:.60}; for arrays use from_samples.")
    return fit_function(f, "a function")


def fit_function(f: Callable[[Any], Any], origin: str, enough: float = 0.0) -> PoleSum:
    """The fit of `f`, which stops early at the absolute error `enough`."""
    seen = survey(f)
    if np.isfinite(seen.reach):
        origin += f" on |x| <= {seen.reach:.3g}"
    level = float(seen.psi[0] / 2 + seen.psi[-1] / 2)
    height = float(np.abs(seen.psi - level).max())
    if height == 0:
        return PoleSum((), (), level, 0.0, 0.0, origin)
    unit = replace(seen, shape=lambda x: (seen.shape(x) - level) / height)
    unit = replace(unit, psi=(seen.psi - level) / height)
    goal = max(_GOAL + EPSILON * abs(level) / height, enough / height)
    fit = _grow(unit, goal)
    lens = fit.lens(height, level, origin)
    # The terms may be summed in another order than they are here, and then round otherwise.
    rounding = EPSILON * (abs(level) + height * float(np.linalg.norm([1, *fit.sizes])) / 2)
    return replace(lens, error=_distance(lens, seen) + rounding)


def _grow(seen: Survey, goal: float) -> Fit:
    """The best of a sequence of fits with ever more poles."""
    poles, missed = np.array([seen.centre + 1j * seen.width]), np.empty(0)
    best: _Trial | None = None
    while True:
        for _ in range(2):
            poles = _problem(seen, poles, missed).relocated(poles)
        problem = _problem(seen, poles, missed)
        fit = problem.without_multiple_poles(problem.solve(poles))

        fresh = _points(seen, fit.poles, _TRIAL_DENSITY)
        x, first = np.unique(np.concatenate([seen.x, fresh]), return_index=True)
        residual = np.concatenate([seen.psi, seen.shape(fresh)])[first] - fit(x)
        residual *= _weights(seen, x)
        trial = _Trial(problem, fit, float(np.abs(residual).max()))
        if best is None or trial.error <= goal or trial.score < best.score:
            best = trial

        patience = 2 + len(poles) // 8 if best.error < _NEAR_ROUNDING else _PATIENCE
        room = min(MAX_PAIRS, len(best.fit.poles) + patience) - len(poles)
        if best.error <= goal or room <= 0:
            # Idle poles often lie close to the axis, where they cost the most.
            allowance = max(2 * best.fit.cost, len(best.problem.x) * (goal / 4) ** 2)
            return best.problem.pruned(best.fit, allowance)
        step = 1 + len(poles) // (16 if best.error < 1e2 * _NEAR_ROUNDING else 5)
        added = problem.lifted(new_poles(x, residual, min(step, room)))
        missed = np.concatenate([missed, added.real, x[[np.argmax(np.abs(residual))]]])
        if len(poles) == _LOW_ORDER:
            added = np.concatenate([added, _ladder(seen)])
        poles = np.concatenate([poles, added])


def _ladder(seen: Survey) -> ComplexArray:
    """Ever higher poles, for as far as the shape has tails: to find them one by one is slow."""
    extent = np.abs(seen.x - seen.centre)[np.abs(seen.psi) > _NEAR_ROUNDING].max() / seen.width
    rungs = np.arange(3, min(np.log(max(extent, 1)), MAX_PAIRS / 2))
    return np.asarray(seen.centre + 1j * seen.width * np.exp(rungs))


def _problem(seen: Survey, poles: ComplexArray, missed: RealArray) -> Problem:
    """Least squares at the points that suit these poles, and at those that earlier fits missed."""
    tail = np.abs(poles - seen.centre).max() * np.geomspace(10, 1e4, 7)
    tails = np.clip(seen.centre + np.concatenate([-tail, tail]), seen.x[0], seen.x[-1])
    x = np.concatenate([_points(seen, poles, _FIT_DENSITY), missed, tails, seen.x[[0, -1]]])
    # A coefficient c adds rounding of about epsilon * c to every point.
    ridge = np.sqrt(len(x)) * EPSILON / 4

    def clearance(at: RealArray) -> RealArray:
        return _CLEARANCE * np.maximum(seen.width, np.abs(at - seen.centre))

    return Problem(x, seen.shape(x), _weights(seen, x), ridge, clearance)


def _weights(seen: Survey, x: RealArray) -> RealArray:
    """1, but less beside a jump, so that what no fit can follow does not spoil the rest."""
    distances = np.abs(x[:, None] - seen.jumps) / seen.width
    return np.asarray(np.clip(distances.min(axis=1, initial=1), _CLEARANCE, 1))


def _points(seen: Survey, poles: ComplexArray, density: int) -> RealArray:
    """Points at equal steps of the angles under which the poles see the line.

    They are to these fractions what Chebyshev points are to polynomials: least squares on them
    comes close to the least maximum error.
    """
    guides = np.append(poles, seen.centre + 1j * seen.width * np.array([0.3, 1, 10]))
    knots = guides.real[:, None] + guides.imag[:, None] * np.sinh(np.linspace(-7, 7, 22))
    x = np.unique(np.clip(knots, seen.x[0], seen.x[-1]))
    angle = np.arctan((x[:, None] - guides.real) / guides.imag).sum(axis=1)
    count = density * len(guides)
    steps = angle[0] + (angle[-1] - angle[0]) * (np.arange(count) + 0.5) / count
    return np.asarray(np.interp(steps, angle, x))


def _distance(lens: PoleSum, seen: Survey) -> float:
    """The largest distance of the finished lens from the function, sought at new points."""

    def gap(x: RealArray) -> RealArray:
        return np.asarray(np.abs(lens.psi(x) - seen.shape(x)))

    x = np.union1d(seen.x, _points(seen, np.array(lens.poles), _CHECK_DENSITY))
    gaps = gap(x)
    peak = zoom(gap, x, int(np.argmax(gaps)))[1].max()
    return float(_MARGIN * max(gaps.max(), peak))
