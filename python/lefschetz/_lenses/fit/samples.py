"""A lens from samples: add poles for as long as they explain more than noise would."""

from __future__ import annotations

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

import numpy as np

from ..._base.arguments import RealArray
from ..._base.blas import one_thread
from ..pole_sum import PoleSum
from .anchors import Anchors, anchors_beyond, with_range
from .data import Samples, condensed, rounding
from .function import fit_function
from .poles import EPSILON, Fit, Problem, basis, new_poles, triangle

# Samples rarely support more pairs of poles than this, and the time grows steeply with them.
_MAX_PAIRS = 48
# Polishing pays only for few pairs, whose misfit is above this share of the range of psi.
_POLISHED_PAIRS, _HEAVY_NOISE = 8, 3e-3
# A pair of poles must lower chi^2 by this much. One that merely fits the largest fluctuation in
# a thousand samples of noise lowers it by about 15.
_PENALTY_PER_PAIR = 25.0
# A fit that is as near as this, relative to the range of psi, has only rounding left.
_ROUNDING = 4e-15
# The expected size of a coefficient, relative to the range of psi: larger ones only cancel.
_COEFFICIENT = 30.0
# The least height of a pole, in units of the gap between the samples below it.
_LEAST_HEIGHT = 0.7
# The chance that noise carries the fit beyond its error, shared among the fit's parameters.
_CHANCE = 0.05
# The expected size of the terms that a fit lacks, relative to those that it has.
_LACKING = 0.1
# The noise about a sample is judged from this many neighbours on each side.
_NEIGHBOURS = 10
# Even noise has local variances up to about this many times their mean, by chance alone.
_EVEN_NOISE = 2.0
# The relative error to which a cusp is followed; each further digit takes ten pairs of poles.
_CUSP = 1e-7
# A cusp is suspected if the even fit has at least this many times the error of the one-sided fit.
_CUSP_ERROR_RATIO = 5.0
# Past the best order so far, this many more are tried: if only noise is left, and otherwise.
_ORDERS_IN_NOISE, _ORDERS_IN_SIGNAL = 3, 14
# A residual counts as white noise while the correlation of its neighbours is below this.
_WHITE_CORRELATION = 0.2
# The mean size of normal noise, in deviations; and a size that none of a million draws reaches.
_MEAN_SIZE, _LARGEST_DRAW = 0.8, 6.0

# The fit of the whole line; of a radial profile and its mirror image; of x >= 0 alone.
_Extent = Literal["line", "even", "outward"]


@one_thread()
def fit_samples(samples: Samples, sigma: float | None, origin: str, *, radial: bool) -> PoleSum:
    """The lens. `sigma` is the stated noise of a sample of weight 1; `origin` is for its `repr`."""
    step = rounding(samples) if sigma is None else 0.0
    sigma = max(sigma or 0.0, step / np.sqrt(12))
    lens = (_fit_radial if radial else _fit)(samples, sigma, origin)
    # Unlike noise, rounding does not average out where psi is flat.
    lens = replace(lens, error=lens.error + step / 2)
    last = float(samples.x[-1])
    return with_range(lens, (-last if radial else float(samples.x[0]), last))


def _fit_radial(samples: Samples, sigma: float, origin: str) -> PoleSum:
    """The even fit; or, if the profile has a cusp, the fit of one side taken at |x|."""
    mirrored = _fit(samples, sigma, origin, "even")
    one_side = _fit(samples, sigma, origin, "outward")
    if mirrored.error < _CUSP_ERROR_RATIO * one_side.error:
        return mirrored
    target = max(one_side.error / 4, _CUSP * np.ptp(samples.psi))
    cusp = fit_function(lambda x: one_side.psi(np.abs(x)), origin, target)
    cusp = replace(cusp, error=cusp.error + one_side.error, origin=origin)
    return min(mirrored, cusp, key=lambda lens: lens.error)


@dataclass(frozen=True)
class _Trial:
    """A fit, its weighted residuals, and the variance of the noise about each sample."""

    problem: Problem
    fit: Fit
    residual: RealArray
    variance: RealArray
    anchors: Anchors

    @property
    def noise_variance(self) -> float:
        """The variance where it matters: a fit chases the noise where that is largest."""
        squares = self.residual**2 + np.finfo(np.float64).tiny
        return float(np.average(self.variance, weights=squares))

    def score(self, variance: float) -> float:
        """Mallows's C_p, with a penalty that allows for the freedom of a pole to move."""
        misfit = float(self.residual @ self.residual)
        offsets = self.fit(self.anchors.x) - self.anchors.levels
        straying = float(np.sum((offsets / self.anchors.slack(np.sqrt(variance))) ** 2))
        return misfit / variance + straying + _PENALTY_PER_PAIR * len(self.fit.poles)


def _fit(samples: Samples, sigma: float, origin: str, extent: _Extent = "line") -> PoleSum:
    """The lens, with an error that holds up to the last sample from the first, or from r = 0."""
    level = float(samples.psi[-1])
    height = float(np.abs(samples.psi - level).max())
    if height <= sigma / len(samples):  # no shape could show through such noise
        error = height - NormalDist().inv_cdf(_CHANCE / 2) * sigma / len(samples) ** 0.5
        return PoleSum((), (), level, 0.0, error, origin)
    unit = replace(samples, psi=(samples.psi - level) / height)
    few = condensed(unit)
    if extent == "even":
        few = _mirrored(few)
    floor = max(sigma / height, _ROUNDING / 4 + EPSILON * abs(level) / height)
    best, neighbour = _choose(few, anchors_beyond(few, both_ends=extent != "outward"), floor)

    knots = np.union1d(few.x, [samples.x[0] if extent == "line" else 0, samples.x[-1]])
    between = np.interp(np.arange(4 * len(knots) - 3) / 4, np.arange(len(knots)), knots)
    # Mirrored samples count twice in the fit, but carry no more information.
    scatter = _deviation(best, between) * np.sqrt(2 if extent == "even" else 1)
    scatter *= -NormalDist().inv_cdf(_CHANCE / (4 * len(best.fit.poles) + 1) / 2)
    bias = np.abs(best.fit(between) - neighbour.fit(between))
    # Where only noise is left, the neighbour differs mostly by the noise that it has fitted.
    spread = np.hypot(scatter, bias) if _is_white(best.residual) else scatter + bias
    lens = best.fit.lens(height, level, origin)
    error = height * (spread.max() + _unresolved(best) + _ROUNDING)
    error += _unexplained(lens, samples, height * np.sqrt(best.noise_variance))
    return replace(lens, error=float(error))


def _mirrored(samples: Samples) -> Samples:
    image = samples[int(np.searchsorted(samples.x, 0, side="right")) :][::-1]
    return Samples(
        np.append(-image.x, samples.x),
        np.append(image.psi, samples.psi),
        np.append(image.weights, samples.weights),
    )


def _choose(samples: Samples, anchors: Anchors, floor: float) -> tuple[_Trial, _Trial]:
    """The fit of the best order, and a neighbour in order, whose distance shows its bias."""
    most = min(_MAX_PAIRS, (len(np.unique(samples.x)) - 2) // 4)
    poles = np.empty(0, dtype=np.complex128)
    residual = samples.psi - np.median(samples.psi[[0, -1]])
    sigma, variance = floor, np.inf
    trials: list[_Trial] = []
    while True:
        problem = _problem(samples, anchors, sigma)
        added = new_poles(samples.x, residual, min(1 + len(poles) // 8, most - len(poles)))
        fit = problem.improve(problem.lifted(np.concatenate([poles, added])))
        if len(fit.poles) <= _POLISHED_PAIRS and fit.cost > _HEAVY_NOISE**2 * len(samples):
            fit = problem.polished(fit)
        poles = fit.poles
        fit = problem.without_multiple_poles(fit, most)
        trials.append(_trial(samples, anchors, problem, fit, floor))
        residual = _smoothed(trials[-1].residual)
        variance = min(variance, trials[-1].noise_variance)
        # The priors are weighed against the noise that the next order is likely to leave.
        sigma = max(floor, np.sqrt(variance) / (1 if _is_white(trials[-1].residual) else 3))
        best = int(np.argmin([trial.score(variance) for trial in trials]))
        is_noise = _is_white(trials[best].residual) or variance <= 2 * floor**2
        extra_orders = _ORDERS_IN_NOISE if is_noise else _ORDERS_IN_SIGNAL
        if len(poles) >= most or not added.size or len(trials) - 1 - best >= extra_orders:
            break
    neighbours = trials[best + 1 :] or trials[-2:-1] or trials
    # Poles that an earlier order spent on the noise are needless, and lie close to the axis.
    problem, fit = trials[best].problem, trials[best].fit
    fit = problem.pruned(fit, fit.cost, _PENALTY_PER_PAIR * variance)
    chosen = _trial(samples, anchors, problem, fit, floor)
    chosen = min(chosen, trials[best], key=lambda trial: trial.score(variance))
    return chosen, min(neighbours, key=lambda trial: trial.score(variance))


def _trial(samples: Samples, anchors: Anchors, problem: Problem, fit: Fit, floor: float) -> _Trial:
    residual = samples.weights * (samples.psi - fit(samples.x))
    freedom = max(len(samples) - 4 * len(fit.poles) - 1, 1)
    local = _local_mean(residual**2) * len(samples) / freedom
    if local.max() < _EVEN_NOISE * local.mean():
        local[:] = residual @ residual / freedom
    return _Trial(problem, fit, residual, np.maximum(local, floor**2), anchors)


def _local_mean(values: RealArray) -> RealArray:
    window = np.ones(2 * _NEIGHBOURS + 1)
    sums, counts = (np.convolve(v, window) for v in (values, np.ones(len(values))))
    return np.asarray(sums / counts)[_NEIGHBOURS:-_NEIGHBOURS]


def _smoothed(residual: RealArray) -> RealArray:
    """The residual averaged over the length at which it stands out most from white noise."""
    lengths = [n for n in (1, 3, 9, 27, 81) if n <= len(residual)]
    sums = (np.convolve(residual, np.ones(n) / np.sqrt(n), mode="same") for n in lengths)
    return max(sums, key=lambda values: float(np.abs(values).max()))


def _is_white(residual: RealArray) -> bool:
    """Whether neighbours are too weakly correlated for a shape to be hiding in the residual."""
    return bool(residual[1:] @ residual[:-1] <= _WHITE_CORRELATION * (residual @ residual))


def _problem(samples: Samples, anchors: Anchors, sigma: float) -> Problem:
    """Least squares on the samples, whose noise is `sigma`, and loosely on the anchors."""
    knots = np.union1d(samples.x, anchors.x)
    gaps, middles = np.diff(knots), (knots[1:] + knots[:-1]) / 2

    def least_height(at: RealArray) -> RealArray:
        # A low pole in or beside a gap, or beyond the last sample, would be a peak that no sample
        # constrains.
        beside = _LEAST_HEIGHT * gaps - np.maximum(np.abs(at[:, None] - middles) - gaps / 2, 0)
        beyond = np.maximum(samples.x[0] - at, at - samples.x[-1])
        return np.asarray(np.maximum(beside.max(axis=1), beyond))

    return Problem(
        np.concatenate([samples.x, anchors.x]),
        np.concatenate([samples.psi, anchors.levels]),
        np.concatenate([samples.weights, sigma / anchors.slack(sigma)]),
        sigma / _COEFFICIENT,
        least_height,
    )


def _deviation(trial: _Trial, x: RealArray) -> RealArray:
    """The standard deviation of the fit at `x`, to first order in coefficients and poles."""
    problem, poles = trial.problem, trial.fit.poles

    def tangents(at: RealArray) -> RealArray:
        # Each column is the change that a coefficient or a pole of the expected size would make.
        # The cubes stand for the poles that the shape has and the fit lacks; they matter in a gap.
        u = poles.imag / (at[:, None] - poles)
        moved = np.hstack([trial.fit.sizes * u**2, _LACKING * trial.fit.sizes * u**3])
        return np.hstack([_COEFFICIENT * basis(at, poles), moved.real, moved.imag])

    sigma = np.sqrt(trial.noise_variance)
    columns = problem.weights[:, None] * tangents(problem.x)
    q, r = np.linalg.qr(np.vstack([columns, sigma * np.eye(columns.shape[1])]))
    noise = np.full(len(q), sigma)
    noise[: len(trial.variance)] = np.sqrt(np.maximum(trial.variance, trial.variance.mean()))
    spread = np.linalg.solve(r, triangle(noise[:, None] * q).T)
    return np.asarray(np.linalg.norm(tangents(x) @ spread, axis=1))


def _unresolved(trial: _Trial) -> float:
    """The size of the terms that are as narrow as the samples allow: a kink may lie under them."""
    poles, x = trial.fit.poles, trial.problem.x[: len(trial.residual)]
    narrow = poles.imag < 2 * trial.problem.least_height(poles.real)
    # A kink draws poles far below the others; a smooth shape that is coarsely sampled does not.
    narrow &= poles.imag < np.average(poles.imag, weights=trial.fit.sizes + EPSILON) / 4
    narrow &= (x[0] < poles.real) & (poles.real < x[-1])
    return float(trial.fit.sizes[narrow].max(initial=0))


def _unexplained(lens: PoleSum, samples: Samples, floor: float) -> float:
    """By how much the worst sample misses the lens beyond what the noise about it accounts for."""
    residual = samples.weights * np.abs(samples.psi - lens.psi(samples.x))
    usual = np.maximum(_local_mean(residual) / _MEAN_SIZE, floor)
    return float(np.max(np.where(residual > _LARGEST_DRAW * usual, residual / samples.weights, 0)))
