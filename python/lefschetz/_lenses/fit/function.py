"""A lens from a Python function: add poles until only rounding is left, then measure the rest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar, overload

import numpy as np

from ..._base.arguments import ComplexArray, RealArray
from ..._base.blas import one_thread
from ..lens import Lens
from ..pole_sum import PoleSum
from .plane_function import from_plane_function, takes_two_arguments
from .poles import EPSILON, MAX_PAIRS, Fit, Problem, new_poles
from .survey import Shape, Survey, survey, zoom

Fitted = TypeVar("Fitted", bound=PoleSum)

# The error of a fit is measured afterwards, so only _CHECK_DENSITY and MARGIN decide whether
# `fit_error` is right. The other constants decide how close the fit comes, and how soon.
# Relative to the function's size: the error at which a fit is finished, and the one below
# which a lack of progress is put down to rounding.
_GOAL = 1e-14
_NEAR_ROUNDING = 1e-12
# The least height of a pole in units of the shape's width. Poles crowd towards a kink.
_LEAST_HEIGHT = 1e-7
# A further pair of poles must shrink the error by this factor to be worth its cost.
_PENALTY_PER_PAIR = 1.05
# An oscillating shape may take this many pairs before its error starts to fall.
_PAIRS_WITHOUT_GAIN = 30
# Up to this many pairs they are added singly, so that a simple rational function is found.
_LOW_ORDER = 4
# The poles of the best fit are moved up to this many more times.
_SETTLING_STEPS = 6
# An error above this comes of a kink, and not of rounding.
_SMOOTH = 1e-9
# Removing poles may raise the error by this factor.
_PRUNING_LOSS = 4.0
# On a half line, the next pole behind its end, in units of the distance of the nearest so far.
_INWARD = np.array([-0.2 + 0.1j])
# Points for each pair of poles: to fit its four unknowns, to compare fits, to measure the last.
_FIT_DENSITY, _TRIAL_DENSITY, _CHECK_DENSITY = 10, 23, 199
# A finite search can only fall short of the supremum, above all where it is rounding noise.
MARGIN = 1.25
# The distances beyond the range of a fit, in units of that range, at which its error is measured.
_BEYOND_REACH = np.geomspace(1e-3, 1e6, 100)


@dataclass(frozen=True)
class _Trial:
    problem: Problem
    fit: Fit
    x: RealArray
    residual: RealArray

    @property
    def error(self) -> float:
        return float(np.abs(self.residual).max())

    @property
    def score(self) -> float:
        return self.error * _PENALTY_PER_PAIR ** len(self.fit.poles)


@overload
def from_function(f: Callable[[Any], Any]) -> PoleSum: ...
@overload
def from_function(f: Callable[[Any, Any], Any]) -> Lens: ...
def from_function(f: Callable[..., Any]) -> Lens:
    """The lens psi = f(x), as a rational function with no pole on the real axis; or f(x, y).

    If f(x) has no common limit at the two infinities, the fit holds out to ``abs(x) = 1e7`` or
    more, as its `repr` says. A function that grows like a power of x is refused.

    f(x, y) is fitted by polynomials in cells. It may have cusps, and may grow as fast as r^2.

    Parameters
    ----------
    f : callable
        Takes an array or one float, and is real and finite on the whole line. In the plane the
        lens is f(r). If it needs two arguments, they are x and y, and the lens is 2D only.

    Returns
    -------
    Lens
        Its `fit_error` is the largest distance from `f`, about 1e-14 for a smooth shape.

    Examples
    --------
    >>> lf.from_function(lambda x: 1 / (1 + x**4)).fit_error < 1e-13
    True
    """
    if not callable(f):
        raise TypeError(f"f must be a function of x, not {f!r:.60}; for arrays use from_samples.")
    if takes_two_arguments(f):
        return from_plane_function(f)
    lens = fit_function(f, "a function")
    # A number other than zero that is returned for a whole array is meant as a constant.
    if not lens.poles and not (lens.constant and _ignores_its_argument(f)):
        raise ValueError(
            f"f is {lens.constant:g} wherever it was sampled, so any shape that it has is too "
            "narrow to be found. Fit it about x = 0 at a width near 1, and use scaled and shifted."
        )
    return lens


def _ignores_its_argument(f: Callable[[Any], Any]) -> bool:
    try:
        return np.ndim(f(np.ones(2))) == 0
    except Exception:  # it takes one number at a time
        return False


def fit_function(f: Callable[[Any], Any], origin: str, target: float = 0.0) -> PoleSum:
    """The fit of `f`, which stops early at the absolute error `target`."""
    surveyed = survey(f)
    reach = surveyed.reach
    if np.isinf(reach):
        return fit_surveyed(surveyed, origin, target)
    lens = fit_surveyed(surveyed, f"{origin} on |x| <= {reach:.3g}", target)
    return with_measured_range(lens, surveyed.shape, (-reach, reach))


def with_measured_range(lens: Fitted, shape: Shape, extent: tuple[float, float]) -> Fitted:
    """The fit for an `extent` that is even or starts at 0, with its error beyond."""
    distances = extent[1] * _BEYOND_REACH
    x = np.array([extent[0] - distances * (extent[0] < 0), extent[1] + distances])
    gaps = np.abs(lens._on_line(x) - shape(x.ravel()).reshape(x.shape))
    return lens._within(extent, distances, MARGIN * gaps)


@one_thread()
def fit_surveyed(surveyed: Survey, origin: str, target: float = 0.0) -> PoleSum:
    """As `fit_function`, on the range of the survey, which may start at 0."""
    psi = surveyed.psi[surveyed.allowance(surveyed.x) == 1]
    level = float(psi[-1] if surveyed.x[0] == 0 else psi[0] / 2 + psi[-1] / 2)
    height = float(np.abs(psi - level).max())
    if height == 0:
        return PoleSum((), (), level, 0.0, 0.0, origin)
    unit = replace(surveyed, shape=lambda x: (surveyed.shape(x) - level) / height)
    unit = replace(unit, psi=(surveyed.psi - level) / height)
    goal = max(_GOAL + EPSILON * abs(level) / height, target / height)
    fit = _grow(unit, goal)
    lens = fit.lens(height, level, origin)
    # The terms may be summed in another order than they are here, and then round otherwise.
    rounding = EPSILON * (abs(level) + height * float(np.linalg.norm([1, *fit.sizes])) / 2)
    return replace(lens, error=_distance(lens, surveyed) + rounding)


def _grow(surveyed: Survey, goal: float) -> Fit:
    """The best of a sequence of fits with ever more poles."""
    poles, missed = np.array([surveyed.centre + 1j * surveyed.width]), np.empty(0)
    best: _Trial | None = None
    while True:
        for _ in range(2):
            poles = _problem(surveyed, poles, missed).relocated(poles)
        trial = _trial(surveyed, _problem(surveyed, poles, missed), poles)
        x, residual = trial.x, trial.residual
        if best is None or trial.error <= goal or trial.score < best.score:
            best = trial

        extra = 2 + len(poles) // 8 if best.error < _NEAR_ROUNDING else _PAIRS_WITHOUT_GAIN
        spare = min(MAX_PAIRS, len(best.fit.poles) + extra) - len(poles)
        if best.error <= goal or spare <= 0:
            return _pruned(surveyed, _settled(surveyed, best, missed, goal), goal)
        step = 1 + len(poles) // (16 if best.error < 1e2 * _NEAR_ROUNDING else 5)
        added = trial.problem.lifted(new_poles(x, residual, min(step, spare)))
        missed = np.concatenate([missed, added.real, x[[np.argmax(np.abs(residual))]]])
        if len(poles) == _LOW_ORDER:
            added = np.concatenate([added, _tail_poles(surveyed)])
        elif surveyed.x[0] == 0 and len(poles) > _LOW_ORDER and spare > len(added):
            # The centre is a branch point, and poles are slow to move towards it by themselves.
            added = np.append(added, trial.problem.lifted(np.abs(poles).min() * _INWARD))
        poles = np.concatenate([poles, added])


def _trial(surveyed: Survey, problem: Problem, poles: ComplexArray) -> _Trial:
    return _measured(surveyed, problem, problem.without_multiple_poles(problem.solve(poles)))


def _measured(surveyed: Survey, problem: Problem, fit: Fit) -> _Trial:
    """The fit, with its residual at points that it did not use."""
    fresh = _points(surveyed, fit.poles, _TRIAL_DENSITY)
    x, first = np.unique(np.concatenate([surveyed.x, fresh]), return_index=True)
    residual = np.concatenate([surveyed.psi, surveyed.shape(fresh)])[first] - fit(x)
    return _Trial(problem, fit, x, residual * _weights(surveyed, x))


def _settled(surveyed: Survey, best: _Trial, missed: RealArray, goal: float) -> _Trial:
    """Near rounding each step scatters the error tenfold, so the best of several is taken."""
    trial = best
    for _ in range(_SETTLING_STEPS):
        if best.error <= goal or best.error > _SMOOTH:
            break
        poles = trial.problem.relocated(trial.fit.poles)
        trial = _trial(surveyed, _problem(surveyed, poles, missed), poles)
        best = min(best, trial, key=lambda each: each.score)
    return best


def _pruned(surveyed: Survey, best: _Trial, goal: float) -> Fit:
    """Without needless poles, which often lie close to the axis, where they slow the integrals."""
    allowance = max(2 * best.fit.cost, len(best.problem.x) * (goal / 4) ** 2)
    smaller = _measured(surveyed, best.problem, best.problem.pruned(best.fit, allowance))
    # A pole that does little at the fitted points may still be needed between them.
    return smaller.fit if smaller.error <= _PRUNING_LOSS * max(best.error, goal) else best.fit


def _tail_poles(surveyed: Survey) -> ComplexArray:
    """Ever higher poles, as far out as the shape has tails. Finding them one by one is slow."""
    extent = (
        np.abs(surveyed.x - surveyed.centre)[np.abs(surveyed.psi) > _NEAR_ROUNDING].max()
        / surveyed.width
    )
    powers = np.arange(3, min(np.log(max(extent, 1)), MAX_PAIRS / 2))
    return np.asarray(surveyed.centre + 1j * surveyed.width * np.exp(powers))


def _problem(surveyed: Survey, poles: ComplexArray, missed: RealArray) -> Problem:
    """Least squares at the points that suit these poles, and at those that earlier fits missed."""
    tail = np.abs(poles - surveyed.centre).max() * np.geomspace(10, 1e4, 7)
    tails = np.clip(surveyed.centre + np.concatenate([-tail, tail]), surveyed.x[0], surveyed.x[-1])
    x = np.concatenate([_points(surveyed, poles, _FIT_DENSITY), missed, tails, surveyed.x[[0, -1]]])
    # A coefficient c adds rounding of about epsilon * c to every point.
    ridge = np.sqrt(len(x)) * EPSILON / 4

    def least_height(at: RealArray) -> RealArray:
        return _LEAST_HEIGHT * np.maximum(surveyed.width, np.abs(at - surveyed.centre))

    return Problem(x, surveyed.shape(x), _weights(surveyed, x), ridge, least_height)


def _weights(surveyed: Survey, x: RealArray) -> RealArray:
    """1, but less beside a jump: no fit can follow one, and trying would spoil it elsewhere."""
    distances = np.abs(x[:, None] - surveyed.jumps) / surveyed.width
    nearness = np.clip(distances.min(axis=1, initial=1), _LEAST_HEIGHT, 1)
    return np.asarray(nearness / surveyed.allowance(x))


def _points(surveyed: Survey, poles: ComplexArray, density: int) -> RealArray:
    """Points x at equal steps of the sum of arg(x - pole) over the poles.

    They are to these fractions what Chebyshev points are to polynomials: least squares on them
    comes close to the least maximum error.
    """
    if surveyed.x[0] == 0:  # a pole left of the half line acts on the scale of its distance
        poles = np.where(poles.real < 0, 1j * np.abs(poles), poles)
    guides = np.append(poles, surveyed.centre + 1j * surveyed.width * np.array([0.3, 1, 10]))
    knots = guides.real[:, None] + guides.imag[:, None] * np.sinh(np.linspace(-7, 7, 22))
    x = np.unique(np.clip(knots, surveyed.x[0], surveyed.x[-1]))
    angle = np.arctan((x[:, None] - guides.real) / guides.imag).sum(axis=1)
    count = density * len(guides)
    steps = angle[0] + (angle[-1] - angle[0]) * (np.arange(count) + 0.5) / count
    return np.asarray(np.interp(steps, angle, x))


def _distance(lens: PoleSum, surveyed: Survey) -> float:
    """The largest distance of the finished lens from the function, sought at new points."""

    def gap(x: RealArray) -> RealArray:
        return np.asarray(np.abs(lens.psi(x) - surveyed.shape(x)) / surveyed.allowance(x))

    x = np.union1d(surveyed.x, _points(surveyed, np.array(lens.poles), _CHECK_DENSITY))
    gaps = gap(x)
    peak = zoom(gap, x, int(np.argmax(gaps)))[1].max()
    return float(MARGIN * max(gaps.max(), peak))
